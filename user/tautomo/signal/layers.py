"""Flat layers that explain the line's usual first breaks, by slopes and intercept times."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from tautomo.core.field import Array
from tautomo.signal.robust import cauchy_weights, slope_of_medians
from tautomo.survey.traces import group_medians

_KNOTS = 24  # offsets at which the curve may bend, in geometric progression
_PULL = 0.03  # of a pick's weight, so that it tells only where there is none
_REWEIGHTINGS = 8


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

    def _intercepts(self) -> Array:
        return _vertical(self.slowness)[:, :-1] @ (2 * np.diff(self.top))


def fit_layers(offset: Array, time: Array, error: float) -> Layers:
    """The layers, ever faster downward, that fit most `time`s (s) to within about `error`."""
    knots = np.geomspace(max(offset.min(), offset.max() / 200), offset.max(), _KNOTS)
    # A curve that flattens is a sum, with positive weights, of ramps that level off.
    ramps = np.minimum(offset[:, None], knots)
    # Across a gap in the picks, the straight lines on either side continue until they meet.
    latest = np.full(_KNOTS, np.quantile(time, 0.9))
    weight = np.ones(len(time))
    for _ in range(_REWEIGHTINGS):
        system = np.vstack([ramps * weight[:, None], _PULL * np.minimum(knots[:, None], knots)])
        bends = nnls(system, np.r_[time * weight, _PULL * latest])[0]
        misfit = np.abs(time - ramps @ bends)
        weight = cauchy_weights(misfit, max(error, float(np.median(misfit))))
    bends[-1] = max(bends[-1], 0.5 * bends[-3:].sum(), 0.02 * bends.sum(), 1e-9)  # never level
    slowness = np.cumsum(bends[::-1])[::-1][bends > 0]
    intercepts = np.cumsum(np.r_[0, (bends * knots)[bends > 0][:-1]])
    thickness = np.linalg.solve(2 * _vertical(slowness)[1:, :-1], intercepts[1:])
    return Layers(np.cumsum(np.r_[0, np.maximum(thickness, 0)]), slowness)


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
    return behind > period / 3 + 3 * np.median(np.abs(behind[far]))


def _vertical(slowness: Array) -> Array:
    """Vertical slowness[refractor, layer] of the wave along each refractor; zero from it down."""
    return np.sqrt(np.maximum(slowness**2 - slowness[:, None] ** 2, 0))
