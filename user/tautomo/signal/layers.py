"""Flat layers that explain the line's usual first breaks, by slopes and intercept times."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from tautomo.core.field import Array
from tautomo.signal.robust import cauchy_weights, robust_deviation, slope_of_medians
from tautomo.signal.significance import critical_z
from tautomo.survey.traces import group_medians

WEATHERED = 1.3  # the least slowness of weathering, over that of the rock beneath

_LEAST = 0.7  # of a refractor's velocity: the mean of the rock under it is seldom slower
_KNOTS = 24  # offsets at which the curve may bend, in geometric progression
_PULL = 0.03  # of a pick's weight, so that it tells only where there is none
_REWEIGHTINGS = 8
_MOST_PICKS = 2000  # more cost time, and change a curve of so few knots by little


class Layers(NamedTuple):
    """The `slowness` (s/m) of each layer, and the depth (m) of its `top`."""

    top: Array
    slowness: Array

    def times(self, offset: Array) -> Array:
        """Of the first arrivals (s) between points on the surface."""
        return np.min(np.outer(offset, self.slowness) + self._intercepts(), axis=1)

    def slowness_at(self, offset: float) -> float:
        """That of the layer along which the first arrival at an `offset` (m) runs."""
        return float(self.slowness[np.argmin(offset * self.slowness + self._intercepts())])

    def means(self, edges: Array) -> Array:
        """The slowness between increasing depths."""
        depths = np.r_[self.top, max(edges[-1], self.top[-1]) + 1]
        time = np.interp(edges, depths, np.r_[0, np.cumsum(np.diff(depths) * self.slowness)])
        return np.diff(time) / np.diff(edges)

    def reaching(self, offset: float) -> "Layers":
        """Only those down to the one along which the first arrival at an `offset` (m) runs."""
        count = np.sum(self.slowness >= self.slowness_at(offset))
        return Layers(self.top[:count], self.slowness[:count])

    def least_rms(self, times: Array) -> Array:
        """The lowest stacking velocity (m/s) that the layers allow at two-way `times` (s)."""
        tops = np.cumsum(np.r_[0, 2 * np.diff(self.top) * self.slowness[:-1]])
        times = np.maximum(times, 1e-9)
        spent = np.diff(np.minimum(np.r_[tops, np.inf], times[:, None]))
        return _LEAST * np.sqrt(spent @ self.slowness**-2 / times)

    def least_velocity(self, depths: Array) -> Array:
        """The lowest velocity (m/s) that a start may have at `depths` (m)."""
        return _LEAST / self.slowness[np.maximum(np.searchsorted(self.top, depths) - 1, 0)]

    def _intercepts(self) -> Array:
        return _vertical(self.slowness)[:, :-1] @ (2 * np.diff(self.top))


def fit_layers(offset: Array, time: Array, error: float) -> Layers:
    """The layers, ever faster downward, that fit most `time`s (s) to within about `error`."""
    knots, bends, _ = _fit_ramps(offset, time, error, through_zero=True)
    bends[-1] = max(bends[-1], 0.5 * bends[-3:].sum(), 0.02 * bends.sum(), 1e-9)  # never level
    slowness = np.cumsum(bends[::-1])[::-1][bends > 0]
    intercepts = np.cumsum(np.r_[0, (bends * knots)[bends > 0][:-1]])
    thickness = np.linalg.solve(2 * _vertical(slowness)[1:, :-1], intercepts[1:])
    return Layers(np.cumsum(np.r_[0, np.maximum(thickness, 0)]), slowness)


def concave_curve(offset: Array, time: Array, error: float) -> Callable[[Array], Array]:
    """As `fit_layers`, but only time as a function of offset, which may start at any time."""
    few = np.random.default_rng(0).permutation(len(time))[:_MOST_PICKS]
    knots, bends, start = _fit_ramps(offset[few], time[few], error, through_zero=False)
    corners = np.r_[0, knots]
    times = start + np.minimum(corners[:, None], knots) @ bends
    return lambda offsets: np.interp(offsets, corners, times)


def _fit_ramps(
    offset: Array, time: Array, error: float, *, through_zero: bool
) -> tuple[Array, Array, float]:
    """Offsets (m), by how much the slowness (s/m) falls at each, and the time at zero offset."""
    knots = np.geomspace(max(offset.min(), offset.max() / 200), offset.max(), _KNOTS)
    # A curve that flattens is a sum, with positive weights, of ramps that level off.
    ramps = np.minimum(np.r_[offset, knots][:, None], knots)
    if not through_zero:  # The nearest picks' line goes on to zero offset, without a bend.
        ramps[:, 0] = 0
    # The start is the difference of two more positive weights.
    ramps = np.c_[ramps, np.outer(np.ones(len(ramps)), [0, 0] if through_zero else [1, -1])]
    # Across a gap in the picks, the straight lines on either side continue until they meet.
    wanted = np.r_[time, np.full(_KNOTS, np.quantile(time, 0.9))]
    weight = np.r_[np.ones(len(time)), np.full(_KNOTS, _PULL)]
    for _ in range(_REWEIGHTINGS):
        found = nnls(ramps * weight[:, None], wanted * weight)[0]
        misfit = np.abs(wanted - ramps @ found)[: len(time)]
        weight[: len(time)] = cauchy_weights(misfit, max(error, float(np.median(misfit))))
    return knots, found[:_KNOTS], float(found[-2] - found[-1])


def too_late(offset: Array, time: Array, period: float, ends: Iterable[Array] = ()) -> Array:
    """The picks that lie behind the line of the far ones, which no first arrival does.

    Just beyond the crossover a head wave is faint, and the direct wave is picked instead. With
    the numbers of the picks' stations in `ends`, thick weathering is not mistaken for that.
    """
    far = np.argsort(offset)[len(offset) // 2 :]
    behind = time - offset * max(slope_of_medians(offset, time, np.array_split(far, 2)), 0)
    behind -= np.median(behind[far])
    for station in (*ends, *ends):
        delay = np.zeros(station.max() + 1)
        delay[station[far]] = group_medians(behind[far], station[far])
        behind -= delay[station]
    return behind > max(period / 2, critical_z() * robust_deviation(behind[far]))


def _vertical(slowness: Array) -> Array:
    """Vertical slowness[refractor, layer] of the wave along each refractor; zero from it down."""
    return np.sqrt(np.maximum(slowness**2 - slowness[:, None] ** 2, 0))
