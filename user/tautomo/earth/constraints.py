"""What an interpreter knows beyond the seismic data."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.sparse import csr_array

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Field
from tautomo.core.resample import resample, sample, sample_at
from tautomo.core.units import formatted, formatted_range
from tautomo.earth.materials import GROUND
from tautomo.earth.model import EarthModel
from tautomo.earth.tau import vertical_time

log = logging.getLogger(__name__)

SLOWEST, FASTEST = GROUND.slowest, 8000.0  # m/s: the default bounds, which hold all the crust


@dataclass(frozen=True)
class Wells:
    """A row for each `depth` (m below the datum) known at a distance `x` (m) along the line.
    In a survey, `x` and `y` (m) are along its two lateral axes.

    A row has the two-way vertical `time` (s) to that depth, or else NaN and the number, from 1,
    of the `horizon` that lies there. Where no horizon is given it is 0.

    `name` is each row's well; without it, rows at one position are one well. `sonic` numbers
    the integrated sonic log of that well that a row comes from, and is 0 for other rows. Each log's
    times hold only up to a constant of its own.
    """

    x: Array
    depth: Array
    time: Array
    horizon: Array
    name: Array | None = None
    sonic: Array | None = None
    y: Array | None = None

    def __len__(self) -> int:
        return self.x.size

    def position(self, rank: int) -> Array:
        """Each row's, as [row, lateral axis] (m), in a model with `rank` lateral axes."""
        return _position(self.x, self.y, rank, "wells")

    @property
    def well_names(self) -> Array:
        """`name`, or names made from the positions."""
        if self.name is not None:
            return self.name
        places = zip(*(each for each in (self.x, self.y) if each is not None), strict=True)
        names = ["well at " + ", ".join(formatted(each, "m") for each in place) for place in places]
        return np.array(names, str)

    @classmethod
    def joined(cls, parts: Sequence["Wells"]) -> "Wells":
        """The rows of several parts in turn. All have the same columns."""
        names = [name for name, rows in vars(parts[0]).items() if rows is not None]
        return cls(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in names})

    def select(self, which: Array) -> "Wells":
        """The rows chosen by a mask or by indices."""
        columns = {column.name: getattr(self, column.name) for column in fields(self)}
        return replace(self, **{k: rows[which] for k, rows in columns.items() if rows is not None})

    def timed(self, horizons: Field, velocity: Field | EarthModel) -> "Wells":
        """Give markers the times of their horizons[horizon, *lateral] in `velocity`."""
        *lateral, numbers = horizons.axes
        position = self.position(len(lateral))
        depth = sample(horizons, *position.T, numbers.values[self.horizon - 1])
        time = sample_at(vertical_time(velocity), np.nan_to_num(depth), position)
        marked = np.isnan(self.time) & np.isfinite(depth)
        return replace(self, time=np.where(marked, time, self.time))

    def within(self, model: Field) -> Array:
        """Which rows lie in a model[*lateral, depth], whose axes are in m."""
        depth, *lateral = model.axes
        inside = self.depth <= depth.last
        for axis, coordinate in zip(lateral, self.position(len(lateral)).T, strict=True):
            inside &= (coordinate >= axis.o) & (coordinate <= axis.last)
        return inside

    def require_within(self, model: Field) -> None:
        """Refuse wells that all miss the model, and warn if some rows do."""
        inside = self.within(model)
        depth, *lateral = model.axes
        named = zip("xy", lateral, strict=False)
        spans = [f"{name} = {formatted_range(axis.o, axis.last)}" for name, axis in named]
        extent = f"{', '.join(spans)}, down to {formatted(depth.last)}"
        if inside.all():
            return
        if not inside.any():
            raise InputError(
                f"no well lies in the model, which spans {extent}; check the units, and note "
                "that x alone is distance along the line: map coordinates need y too"
            )
        log.warning(
            "warning: %d of %d well depths lie outside the model (%s) and are not used",
            *(np.sum(~inside), inside.size, extent),
        )

    def require_horizons(self, count: int) -> None:
        """Refuse markers that name a horizon beyond the `count` that are given."""
        highest = int(self.horizon.max(initial=0))
        if highest > count:
            raise InputError(
                f"a well marker lies on horizon {highest}, but {count} horizons are given; "
                "give them with horizons=, or give the marker's TWT"
            )


NO_WELLS = Wells(np.empty(0), np.empty(0), np.empty(0), np.empty(0, int))


@dataclass(frozen=True)
class HeadWaves:
    """First breaks, less their time in the weathering: `time` (s) = `lengths` @ slowness.

    `lengths[path, point]` (m) share each path among points at `x` and `z` (m), and in a survey `y`.
    `error` is in s.
    """

    x: Array
    z: Array
    lengths: csr_array
    time: Array
    error: Array
    y: Array | None = None

    def position(self, rank: int) -> Array:
        """Each point's, as [point, lateral axis] (m), in a model with `rank` lateral axes."""
        return _position(self.x, self.y, rank, "first breaks")


def _position(x: Array, y: Array | None, rank: int, what: str) -> Array:
    coordinates = [x] if y is None else [x, y]
    if x.size and len(coordinates) != rank:
        needed = "x and y in a cube" if rank > 1 else "only x, the distance, on a line"
        raise InputError(f"the {what} must have {needed}")
    return np.transpose(coordinates).reshape(x.size, rank)


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """Bounds on the velocity (m/s), wells, and a region that keeps its starting velocity:
    where `fixed[*lateral, depth]` (axes in m) is 1.
    """

    vmin: float = SLOWEST
    vmax: float = FASTEST
    fixed: Field | None = None
    wells: Wells = NO_WELLS
    head_waves: HeadWaves | None = None

    def __post_init__(self) -> None:
        if not 0 < self.vmin < self.vmax:
            raise InputError(
                f"the velocity is bounded by {self.vmin:g} and {self.vmax:g} m/s; "
                "give 0 < vmin < vmax"
            )

    def timed(self, horizons: Field, velocity: Field | EarthModel) -> "Constraints":
        """The same, with the wells' markers timed as in `Wells.timed`."""
        return replace(self, wells=self.wells.timed(horizons, velocity))

    def fixing(self, region: Field) -> "Constraints":
        """The same, with a further `region[*lateral, depth]` that keeps its start."""
        own = resample(self.fixed, *region.axes).data if self.fixed else 0
        return replace(self, fixed=region.with_data(np.maximum(region.data, own)))

    def violated_by(self, velocity: Field) -> bool:
        """Whether a velocity (m/s) goes beyond the bounds, by more than rounding."""
        return velocity.data.min() < 0.999 * self.vmin or velocity.data.max() > 1.001 * self.vmax
