"""The top of a land line's earth: a flat datum, a floating datum, and the ground below that."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.listing import listed, unlisted
from tautomo.core.resample import resample, sample
from tautomo.earth.constraints import Constraints, HeadWaves
from tautomo.earth.model import EarthModel

_BLEND = 0.25  # of the first breaks' reach, on either side of it


@dataclass(frozen=True)
class FloatingDatum:
    """The smoothed ground, as its `depth[distance]` (m) below the flat datum.

    Traces were moved straight up from it to the flat datum at the `replacement` velocity (m/s),
    so waves and rays must go straight down again (the zero-velocity layer of Beasley and Lynn).
    """

    depth: Field
    replacement: float

    def at(self, x: Array) -> Array:
        """Its depth (m) at distances `x` (m)."""
        return np.interp(x, self.depth.axes[0].values, self.depth.data)

    def attrs(self) -> dict[str, str]:
        """Header entries, in m, which gathers carry and results inherit."""
        distance = self.depth.axes[0]
        heading = f"{self.replacement:.9g},{distance.o:.12g},{distance.d:.12g}"
        return {"floating": heading} | listed("floating", self.depth.data, "{:.6g}")

    @classmethod
    def of(cls, attrs: Mapping[str, str]) -> Self | None:
        """The floating datum in a header, if there is one."""
        if "floating" not in attrs:
            return None
        try:
            replacement, first, step = map(float, attrs["floating"].split(","))
            depths = unlisted("floating", attrs)
            if not (len(depths) and replacement > 0 and step > 0 and np.isfinite(depths).all()):
                raise ValueError("it needs a velocity, a step and depths")
        except ValueError as error:
            raise InputError(f"a floating entry of the header is wrong ({error})") from None
        distance = Axis(len(depths), first, step, "Distance", "m")
        return cls(Field(depths, (distance,), "Depth", "m"), replacement)


@dataclass(frozen=True)
class NearSurface:
    """One-way vertical `time[distance, depth]` (s) below the floating `datum`.

    First breaks tell it down to `reach` (m) below that. The weathering ends at `base`.
    """

    datum: FloatingDatum
    time: Field = Field(np.zeros((1, 1)), (Axis(1), Axis(1)))
    base: float = 0.0
    reach: float = 0.0
    head_waves: HeadWaves | None = None

    def time_to(self, x: Array, z: Array) -> Array:
        """One way (s), from the flat datum straight down to depths `z` (m)."""
        x, z = np.broadcast_arrays(x, z)
        ground = self.datum.at(x)
        last = self.time.axes[0].last

        def below_floating(z: Array) -> Array:
            outside = np.minimum(z - ground, 0) + np.maximum(z - ground - last, 0)
            return sample(self.time, z - ground, x) + outside / self.datum.replacement

        return below_floating(z) - below_floating(np.zeros_like(z))

    @classmethod
    def of(cls, attrs: Mapping[str, str]) -> Self | None:
        """What a header tells, which is only the floating datum."""
        datum = FloatingDatum.of(attrs)
        return cls(datum) if datum else None

    def attrs(self) -> dict[str, str]:
        """Header entries by which a model is known to have this top already."""
        mark = {"near_surface": f"{self.time.data.mean():.6g}"} if self.reach else {}
        return self.datum.attrs() | mark

    def over(self, model: EarthModel, distance: Axis) -> EarthModel:
        """A model with this as its top, at its own distances or, if it is a v(z), at `distance`."""
        is_profile = model.lateral[0].n == 1
        if is_profile or not self._is_top_of(model.velocity.attrs):
            model = model.from_surface(distance if is_profile else None)
            velocity = replace(model.velocity, attrs={**model.velocity.attrs, **self.attrs()})
            model = replace(model, velocity=self._blended(velocity))
        return replace(model, ground=resample(self.datum.depth, *model.lateral), water_bottom=None)

    def _is_top_of(self, attrs: Mapping[str, str]) -> bool:
        """The mark's last digit depends on rounding, which differs between processes."""
        mark = float(attrs.get("near_surface", 0))
        is_marked = not self.reach or np.isclose(mark, self.time.data.mean(), rtol=1e-4)
        return bool(is_marked) and self.datum.attrs().items() <= attrs.items()

    def _blended(self, velocity: Field) -> Field:
        """Cells take the mean slowness, so that a thin layer keeps its vertical time."""
        depth, distance = velocity.axes
        edges = np.maximum(depth.o + depth.d * (np.arange(depth.n + 1) - 0.5), 0)
        own = np.diff(self.time_to(distance.values[:, None], edges)) / np.diff(edges)
        fade = max(2 * _BLEND * self.reach, depth.d)
        share = np.clip(0.5 + (self.reach - self.below_ground(velocity)) / fade, 0, 1)
        slowness = share * own + (1 - share) / velocity.data
        return velocity.with_data(np.asarray(1 / slowness, np.float32))

    def constrain(self, known: Constraints, grid: Field) -> Constraints:
        """Hold the weathering, which no reflection resolves, and fit the first breaks below it."""
        held = Field(1.0 * (self.below_ground(grid) < self.base + grid.axes[0].d), grid.axes)
        return replace(known.fixing(held), head_waves=self.head_waves)

    def below_ground(self, grid: Field) -> Array:
        """The depth (m) of each cell [distance, depth] below the floating datum."""
        depth, distance = grid.axes
        return depth.values - self.datum.at(distance.values)[:, None]


def grounded(model: EarthModel, data: Field) -> EarthModel:
    """The model under the floating datum that CMP or migrated gathers have, if they have one."""
    top = None if model.ground else NearSurface.of(data.attrs)
    return top.over(model, data.axes[2]) if top else model
