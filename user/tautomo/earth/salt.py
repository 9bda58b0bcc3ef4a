"""A fast body among the sediments: salt, or basalt or carbonate. All is in m and s."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import sample
from tautomo.earth.model import EarthModel
from tautomo.earth.tau import map_horizons

# Tomography finds smaller steps by itself. Salt is 1.5 to 2.2 times as fast as what covers it.
LEAST_CONTRAST, USUAL_CONTRAST = 1.4, 1.9
EDGE = 3  # depth samples over which resampling blurs a body


@dataclass(frozen=True)
class Salt:
    """The depths of a body's `top` and `base` at each `distance`, and its `velocity`.

    Depths are NaN where they are not known. Where the base is the top there is no body.
    """

    distance: Axis
    top: Array
    base: Array
    velocity: float

    @classmethod
    def of(cls, outline: Field, velocity: float) -> Self:
        """From `outline`."""
        return cls(outline.axes[0], outline.data[0], outline.data[1], velocity)

    @classmethod
    def held_by(cls, model: EarthModel, share: Field) -> Self:
        """The body that fills the `share[distance, depth]` of a model's cells."""
        depth, distance = model.axes
        inside = share.data >= 0.5
        cover = np.where(np.cumsum(inside, axis=1) == inside, 1 - share.data, 0).sum(axis=1)
        top = np.where(inside.any(axis=1), depth.o + depth.d * (cover - 0.5), np.nan)
        velocity = float(np.median(model.velocity.data[share.data >= share.data.max()]))
        return cls(distance, top, top + depth.d * share.data.sum(axis=1), velocity)

    @property
    def outline(self) -> Field:
        """The top and the base, as horizons."""
        axes = (self.distance, Axis(2, 1, 1, "Horizon"))
        return Field(np.array([self.top, self.base], np.float32), axes, "Depth", "m")

    @property
    def thickness(self) -> Array:
        """Zero where there is no body, or no base is known."""
        return np.nan_to_num(np.maximum(self.base - self.top, 0))

    def continued(self, depths: Array) -> Array:
        """One of the surfaces, bridged across its gaps and level beyond its ends."""
        known = np.isfinite(depths)
        return np.interp(self.distance.values, self.distance.values[known], depths[known])

    def flooded(self) -> Self:
        """With no base: the body goes on for ever below its top."""
        return replace(self, base=self.top + np.inf)

    def share(self, depth: Axis) -> Field:
        """Of each cell[distance, depth] that the body fills."""
        above_base, above_top = (
            np.clip(np.nan_to_num(depth.index(z), nan=-1)[:, None] - np.arange(depth.n) + 0.5, 0, 1)
            for z in (self.top + self.thickness.clip(max=2 * depth.last), self.top)
        )
        return Field((above_base - above_top).astype("f"), (depth, self.distance), "Salt")

    def within(self, sediments: EarthModel) -> EarthModel:
        """A model with the body put in."""
        share = self.share(sediments.depth)
        slowness = share.data / self.velocity + (1 - share.data) / sediments.velocity.data
        velocity = sediments.velocity.with_data(np.asarray(1 / slowness, np.float32))
        inside = {
            name: field.with_data(np.where(share.data < 0.5, field.data, declaration.in_salt))
            for name, (declaration, field) in sediments.volumes().items()
            if declaration.in_salt is not None
        }
        return replace(sediments.with_parts(inside), velocity=velocity, salt=share)

    def carried(self, old: EarthModel, sediments: EarthModel, velocity: float) -> Self:
        """A body in the `old` model's image, at the same vertical times among new sediments."""
        times = map_horizons(self.outline, old)
        top = map_horizons(times, sediments).data[0]
        base = top + (times.data[1] - times.data[0]) * velocity / 2
        return replace(self, top=top, base=base, velocity=velocity)


def with_top(model: EarthModel, top: Array) -> Salt:
    """A body under top[distance], with no base yet and the usual velocity for its cover."""
    return Salt(model.axes[1], top, top * np.nan, USUAL_CONTRAST * velocity_above(model, top))


def velocity_above(model: EarthModel, top: Array) -> float:
    """The median (m/s) just over top[distance]."""
    (depth, distance), known = model.axes, np.isfinite(top)
    above = top[known] - EDGE * depth.d
    return float(np.median(sample(model.velocity, above, distance.values[known])))


def sediments_of(model: EarthModel) -> EarthModel:
    """The model with the nearest sediment in place of its body."""
    if model.salt is None:
        return model
    steps = [axis.d for axis in reversed(model.axes)]
    nearest = tuple(ndimage.distance_transform_edt(model.salt.data > 0, steps, False, True))
    filled = {
        name: field.with_data(field.data[nearest]) for name, (_, field) in model.volumes().items()
    }
    return replace(model.with_parts(filled), salt=None)
