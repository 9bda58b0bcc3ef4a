"""Fits and statistics that stray picks do not sway."""

import numpy as np
from scipy.ndimage import median_filter

from tautomo.core.field import Array
from tautomo.survey.traces import group_medians


def row_quantiles(values: Array, share: float) -> Array:
    """`np.quantile` along the last axis. numpy selects one rank many times faster than two."""
    rank, part = divmod(share * (values.shape[-1] - 1), 1)
    ranked = np.partition(values, int(rank), axis=-1)
    below = ranked[..., int(rank)]
    return below + part * (ranked[..., int(rank) + 1 :].min(axis=-1) - below) if part else below


def robust_deviation(misfit: Array) -> float:
    """The standard deviation of Gaussian misfits that have this median size."""
    return 1.4826 * float(np.median(np.abs(misfit)))


def cauchy_weights(misfit: Array, scale: float) -> Array:
    """The weights of equations in reweighted least squares. Their squares halve at `scale`."""
    return 1 / np.hypot(1, misfit / scale)


def fit_line(x: Array, y: Array) -> tuple[float, float]:
    """Theil and Sen's slope and intercept. `scipy.stats` takes half a second to import."""
    first, second = np.triu_indices(len(x), 1)
    slope = float(np.median((y[second] - y[first]) / (x[second] - x[first])))
    return slope, float(np.median(y - slope * x))


def slope_of_medians(x: Array, y: Array, parts: list[Array]) -> float:
    """The slope from the median point of one part of the points to that of the other, if any."""
    run, rise = (np.median(each[parts[1]]) - np.median(each[parts[0]]) for each in (x, y))
    return float(rise / run) if run else 0.0


def median_curve(key: Array, times: Array) -> tuple[Array, Array]:
    """Median keys, rising, and median times in some thirty ranges of the key."""
    ranges = np.floor(10 * np.pi * (key - key.min()) / (np.ptp(key) or 1))
    first = np.unique(ranges, return_index=True)[1]
    return group_medians(key, ranges)[first], group_medians(times, ranges)[first]


def running_median(offset: Array, time: Array) -> Array:
    """For each time, the median of those at about the same offset."""
    order = np.argsort(offset, kind="stable")
    curve = np.empty(len(time))
    curve[order] = median_filter(time[order], min(len(time) // 30, 51) | 1, mode="nearest")
    return curve
