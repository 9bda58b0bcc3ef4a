"""The table of picked moveout."""

from dataclasses import dataclass, fields

import numpy as np

from tautomo.core.field import Array
from tautomo.earth.dips import slope_of, true_dip


@dataclass(frozen=True)
class Picks:
    """One entry for each ray parameter picked at each reflection point.

    The point lies on `reflector` (a number) at `position` and zero-offset depth `z` (m), where
    the image has the relative `amplitude`. `dip_vector` points down dip, and its length is the dip
    (radians). At the offset ray parameter `p_vector` (s/m) the event lies `moveout` (m) deeper.
    `weight` runs from 0 to 1. An entry with p = 0 only marks where a reflector is.

    The three vectors are [entry, lateral axis]. On a line they may be given as [entry], and
    `x`, `dip` and `p` give them back in that form.
    """

    reflector: Array
    position: Array
    z: Array
    dip_vector: Array
    amplitude: Array
    p_vector: Array
    moveout: Array
    weight: Array

    def __post_init__(self) -> None:
        for name in ("position", "dip_vector", "p_vector"):
            if np.ndim(vector := getattr(self, name)) == 1:
                object.__setattr__(self, name, vector[:, None])

    def __len__(self) -> int:
        return self.z.size

    @property
    def x(self) -> Array:
        """The distance (m) along the first lateral axis."""
        return self.position[:, 0]

    @property
    def dip(self) -> Array:
        """The true dip (radians), positive where the reflector deepens with `x`."""
        return true_dip(self.dip_vector)

    @property
    def slope(self) -> Array:
        """The gradient[entry, lateral axis] of the reflector's depth."""
        return slope_of(self.dip_vector)

    @property
    def p(self) -> Array:
        """The length of the ray parameter (s/m)."""
        return np.linalg.norm(self.p_vector, axis=1)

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
        location = sum(_ranks(coordinate) for coordinate in self.position.T)
        return self.select((self.p == 0) | ((location + self.reflector) % factor == 0))

    def point_numbers(self) -> Array:
        """For each entry, the number of its reflection point, by reflector, then y, then x."""
        number = _ranks(self.reflector)
        for coordinate in self.position.T[::-1]:
            number = _ranks(number * len(self) + _ranks(coordinate))
        return number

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
        """The usual distance (m) from one reflection point to the next, along the lateral axes."""
        steps = np.concatenate([np.diff(np.unique(coordinate)) for coordinate in self.position.T])
        return float(np.median(steps)) if steps.size else float("nan")


def _ranks(values: Array) -> Array:
    """The place of each value among the distinct ones, in increasing order."""
    return np.unique(values, return_inverse=True)[1]
