"""The table of picked moveout."""

from dataclasses import dataclass, fields

import numpy as np

from tautomo.core.field import Array


@dataclass(frozen=True)
class Picks:
    """One entry for each ray parameter picked at each reflection point.

    The point lies on `reflector` (a number) at distance `x` and zero-offset depth `z` (m), where
    the `dip` (radians) is positive if it deepens with distance and the image has the relative
    `amplitude`. At ray parameter `p` (s/m) the event lies `moveout` (m) deeper. `weight` runs
    from 0 to 1. An entry with p = 0 only marks where a reflector is.
    """

    reflector: Array
    x: Array
    z: Array
    dip: Array
    amplitude: Array
    p: Array
    moveout: Array
    weight: Array

    def __len__(self) -> int:
        return self.x.size

    def select(self, which: Array) -> "Picks":
        """The entries chosen by a mask or by indices."""
        return Picks(*(getattr(self, column.name)[which] for column in fields(self)))

    def joined(self, other: "Picks") -> "Picks":
        """These entries, followed by the other's."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Picks(*map(np.concatenate, pairs))

    def measured(self) -> "Picks":
        """The entries that say something about moveout."""
        return self.select((self.p > 0) & (self.weight > 0))

    def thinned(self, factor: int) -> "Picks":
        """With the moveout of one point in `factor`, staggered from one reflector to the next."""
        location = np.unique(self.x, return_inverse=True)[1]
        return self.select((self.p == 0) | ((location + self.reflector) % factor == 0))

    def point_numbers(self) -> Array:
        """For each entry, the number of its reflection point, by reflector and then distance."""
        reflector, x = (np.unique(key, return_inverse=True)[1] for key in (self.reflector, self.x))
        return np.unique(reflector * len(self) + x, return_inverse=True)[1]

    def moveout_size(self, quantile: float = 0.5) -> float:
        """A weighted quantile, over the points, of the moveout (m) at the widest ray parameter."""
        picks = self.measured()
        if not len(picks):
            return float("nan")
        point = picks.point_numbers()
        order = np.lexsort((picks.p, point))
        farthest = picks.select(order[np.diff(point[order], append=-1) != 0])
        size = np.abs(farthest.moveout)
        return float(np.quantile(size, quantile, weights=farthest.weight, method="inverted_cdf"))

    def spacing(self) -> float:
        """The usual distance (m) from one reflection point to the next."""
        steps = np.diff(np.unique(self.x))
        return float(np.median(steps)) if steps.size else float("nan")
