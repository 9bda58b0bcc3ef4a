"""The uncertainty of a model, and the sizes of the errors that no measurement shows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tautomo.core.field import Array, Field

# Each of these causes has a measured shape, and this size. benchmarks/band.py fits the sizes on the
# tuning earths; the last three and the structure's, which few earths test, only roughly.
SIZES = {
    "shared moveout": 1.6,  # of the picks' scatter, at the widest ray parameter
    "halves": 0.5,  # of half their difference, since the posterior holds part of that too
    "misplaced structure": 0.3,  # of a pick spacing
    "thin beds": 0.045,  # of a wavelength
    "unfocused rock": 0.2,  # of its thickness
    "salt": 0.04,  # of a wavelength in the salt
    "water": 0.002,  # of the depth
}

_THIN_COVER = 0.1  # of the usual coverage: the rays of one or two reflectors


@dataclass(frozen=True)
class Uncertainty:
    """Fields [*lateral, depth] on the velocity's grid.

    `coverage` is the weighted number of rays through each cell. `velocity_error` (m/s) is a
    standard deviation, and so is each of the independent `causes` (m) of error in the depth given
    to a vertical time. `checkerboard` is a relative change of velocity, and `recovered` is what the
    picks' rays would find of it.
    """

    coverage: Field
    velocity_error: Field
    checkerboard: Field
    recovered: Field
    causes: Mapping[str, Field]

    @classmethod
    def of(cls, fields: Mapping[str, Field]) -> "Uncertainty":
        """From what `fields` gives."""
        causes = dict(fields)
        names = ("coverage", "velocity_error", "checkerboard", "recovered")
        return cls(**{name: causes.pop(name) for name in names}, causes=causes)

    def fields(self) -> dict[str, Field]:
        """The maps and the causes, by name."""
        maps = (self.coverage, self.velocity_error, self.checkerboard, self.recovered)
        names = ("coverage", "velocity_error", "checkerboard", "recovered")
        return {**dict(zip(names, maps, strict=True)), **self.causes}

    def mapped(self, change: Callable[[Field], Field]) -> "Uncertainty":
        """With each field changed alike."""
        return Uncertainty.of({name: change(field) for name, field in self.fields().items()})

    @cached_property
    def depth_error(self) -> Field:
        """The standard deviation (m) from all the causes."""
        variance = sum(cause.data**2 for cause in self.causes.values())
        return Field(np.sqrt(variance), self.coverage.axes, "Depth uncertainty", "m")

    @property
    def measured(self) -> Field:
        """1 where rays measure the velocity, and 0 where it only follows the trend."""
        rays = self.coverage.data
        usual = np.median(rays[rays > 0]) if rays.any() else 1.0
        share = np.clip(rays / (_THIN_COVER * usual), 0, 1).astype(np.float32)
        return Field(share, self.coverage.axes, "Measured")

    def adding(self, cause: str, depth: Array, velocity: Array | float = 0.0) -> "Uncertainty":
        """With one more cause, whose errors (m, m/s) are multiplied by any size that it has."""
        size, error = SIZES.get(cause, 1.0), self.velocity_error
        shift = np.broadcast_to(np.float32(size * np.abs(depth)), error.data.shape)
        return replace(
            self,
            velocity_error=error.with_data(np.hypot(error.data, size * velocity)),
            causes={**self.causes, cause: Field(shift, error.axes, cause, "m")},
        )
