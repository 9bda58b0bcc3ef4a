"""The earth that a depth step sees."""

from dataclasses import dataclass

import numpy as np

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import resample


@dataclass(frozen=True)
class Medium:
    """A slowness, δ or η [depth, distance]: linear between its samples, constant beyond them."""

    values: Array
    integral: Array  # straight down from the first depth
    depth: Axis
    distance: Axis

    @classmethod
    def below(cls, field: Field, midpoint: Axis, reach: float) -> "Medium":
        """The part of an SI field within `reach` (m) of the midpoints, at their spacing."""
        depth, given = field.axes
        beyond = int(np.ceil(reach / midpoint.d))
        distance = Axis(midpoint.n + 2 * beyond, midpoint.o - beyond * midpoint.d, midpoint.d)
        if given.n > 1 and given.d < distance.d:
            samples = [cell_means(row, given, distance) for row in field.data.T]
        else:
            samples = list(resample(field, depth, distance).data.T)
        rows = np.array(samples, np.float32)
        layers = (rows[:-1] + rows[1:]) * (depth.d / 2)
        integral = np.cumsum(np.vstack([0 * rows[0], layers]), axis=0, dtype=float)
        return cls(rows, integral, depth, distance)

    def means(self, edges: Array) -> Array:
        """Means[interval, distance] between increasing depths. A slowness keeps its time."""
        index = self.depth.index(edges)
        inside = np.clip(index, 0, self.depth.n - 1)
        above = np.minimum(inside.astype(np.intp), self.depth.n - 2)
        fraction = (inside - above)[:, None]
        upper = self.values[above]
        local = upper + fraction * (self.values[above + 1] - upper)
        partial = fraction * (upper + local) / 2 + (index - inside)[:, None] * local
        integral = self.integral[above] + partial * self.depth.d
        return np.diff(integral, axis=0) / np.maximum(np.diff(edges), 1e-9)[:, None]


def cell_means(samples: Array, old: Axis, new: Axis) -> Array:
    """The mean of a profile over each cell of another axis. Its end values continue outward."""
    old_edges = old.o + old.d * (np.arange(old.n + 1) - 0.5)
    new_edges = new.o + new.d * (np.arange(new.n + 1) - 0.5)
    inside = np.clip(new_edges, old_edges[0], old_edges[-1])
    integral = np.interp(inside, old_edges, old.d * np.cumsum(np.append(0.0, samples)))
    integral += (new_edges - inside) * np.where(new_edges < inside, samples[0], samples[-1])
    return np.diff(integral) / new.d
