"""A land line's offsets, checked against its first breaks.

Shots that are misplaced along the line spoil reciprocity. A wrong group interval, or a wrong gap in
a split spread, moves each geophone's own small delay to another place from one shot to the next.
The data cannot say which of the coordinates are right, so nothing is corrected.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array
from tautomo.processing.land.arrivals import Picked
from tautomo.processing.land.triggers import reciprocity, time_anomalies
from tautomo.processing.step import Dataset, Step
from tautomo.signal.robust import slope_of_medians
from tautomo.signal.rough_breaks import PICK_ERROR
from tautomo.signal.significance import is_gain

_SHOTS = 40  # in a row; more cost time, and the answer is clear with fewer
_CELLS = 8  # to a group interval
_KERNEL = np.bartlett(_CELLS + 1)  # within which two receivers are the same
_GAPS = np.outer([-1, 1], np.arange(0.5, 8, 0.25)).ravel()  # errors of offset, in intervals
_SCALES = np.exp(np.outer([-1, 1], np.arange(0.02, 0.3, 0.004))).ravel()  # of the interval
_REMEDY = "correct the positions with geometry=, or give check=n if they are right"


class Spread(NamedTuple):
    """What is wrong with it, if anything, and whether the near offset is `confirmed`."""

    fault: str = ""
    confirmed: bool = False


class _Signature(NamedTuple):
    """Whether each trace is earlier (-1) or later (1) than the mean of the channels beside it,
    with its `shot`'s number, its `source` (m) and its signed `offset` (m).
    """

    sign: Array
    shot: Array
    source: Array
    offset: Array
    interval: float

    def agreement(self, gap: float = 0.0, scale: float = 1.0) -> Array:
        """Of each shot with the others, if the stated offsets are too long by the `gap` (m) and
        the stated interval by the factor `scale`.
        """
        near = np.abs(self.offset).min()
        length = near + (np.abs(self.offset) - near) / scale - gap
        x = self.source + np.sign(self.offset) * length
        cell = np.rint((x - x.min()) / self.interval * _CELLS).astype(int) + _CELLS
        sums = np.convolve(np.bincount(cell, self.sign), _KERNEL, "same")
        return np.bincount(self.shot, self.sign * (sums[cell] - self.sign))


@dataclass(frozen=True)
class CheckSpread(Step[Spread]):
    name = "spread"

    def estimate(self, data: Dataset) -> Spread:
        anomaly = time_anomalies(data)
        length = data.remarks.rough_length
        signature = _signature(data, anomaly)
        if not len(signature.sign):
            return Spread()
        stated = signature.agreement()
        gaps = _GAPS * signature.interval
        by_gap = np.array([signature.agreement(gap=gap) for gap in gaps])
        by_scale = np.array([signature.agreement(scale=scale) for scale in _SCALES])
        gap, scale = (each.sum(axis=1).argmax() for each in (by_gap, by_scale))
        best = max(by_gap[gap], by_scale[scale], key=np.sum)
        # Each pair of traces counts for both of its shots, so only every other shot is independent.
        if is_gain((best - stated)[::2], len(gaps) + len(_SCALES)):
            if by_gap[gap].sum() > by_scale[scale].sum():
                fault = f"the offsets are {length(abs(gaps[gap]))} too {_word(gaps[gap])}"
            else:
                excess = _SCALES[scale] - 1
                fault = f"the group interval is {abs(excess):.0%} too {_word(excess)}"
            return Spread(f"the geophones' own delays repeat from shot to shot only if {fault}")
        if shift := _shift_of_shots(data, anomaly):
            return Spread(
                f"the first breaks are reciprocal only if the offsets are {length(abs(shift))} too "
                f"{_word(-shift)} up the line and as much too {_word(shift)} down it"
            )
        return Spread(confirmed=is_gain((stated - by_gap[gap])[::2]))

    def apply(self, data: Dataset, spread: Spread) -> Dataset:
        data = data.with_finding(spread)
        return self.doubted(data, f"{spread.fault}; {_REMEDY}") if spread.fault else data


def _signature(data: Dataset, anomaly: Array) -> _Signature:
    """Of the shots in the middle of the line."""
    picked, traces = data.get(Picked), data.traces
    stations = picked.stations
    shot = stations.source - max(stations.sources - _SHOTS, 0) // 2
    numbers = np.flatnonzero(np.isfinite(anomaly) & np.isin(shot, np.arange(_SHOTS)))
    numbers = numbers[np.lexsort((traces.receiver[numbers], shot[numbers]))]
    sign = np.sign(-np.diff(anomaly[numbers], 2))
    inner = shot[numbers[:-2]] == shot[numbers[2:]]
    numbers = numbers[1:-1][inner]
    places = traces.source[numbers], data.signed_offset[numbers]
    return _Signature(sign[inner], shot[numbers], *places, picked.interval)


def _shift_of_shots(data: Dataset, anomaly: Array) -> float:
    """How far (m) up the line the shots are stated to be, if that is half a station or so."""
    picked = data.get(Picked)
    known = np.flatnonzero(np.isfinite(anomaly))
    offset, time = data.traces.offset[known], picked.picks.time[known]
    slowness = slope_of_medians(offset, time, np.array_split(np.argsort(offset), 2))
    asymmetry = reciprocity(data, anomaly).asymmetry
    least = 2 * max(PICK_ERROR * picked.period, slowness * picked.interval / 4)
    return asymmetry / (2 * slowness) if slowness > 0 and abs(asymmetry) > least else 0.0


def _word(excess: float) -> str:
    return "long" if excess > 0 else "short"
