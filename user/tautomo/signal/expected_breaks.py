"""Where a line's other first breaks say that each one should be."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from tautomo.core.field import Array
from tautomo.signal.layers import concave_curve, too_late
from tautomo.signal.robust import robust_deviation, row_quantiles
from tautomo.signal.significance import critical_z
from tautomo.survey.stations import Stations
from tautomo.survey.traces import Traces

_NEIGHBOURS = 9  # picks, whose median outvotes four wrong ones
_ROUNDS = 2
_OFFSET_RANGE = 200  # the longest offset over the shortest that is told apart


class ExpectedBreaks(NamedTuple):
    """Each trace's `time` (s), and the `tolerance` (s) beyond which a pick is of another event."""

    time: Array
    tolerance: float

    def agree(self, time: Array) -> Array:
        """Whether each trace's pick is of the expected event."""
        return np.abs(time - self.time) < self.tolerance


def expected_breaks(
    traces: Traces, stations: Stations, time: Array, period: float
) -> ExpectedBreaks:
    """From the finite picks among `time` (s), of first arrivals with this `period` (s).

    It is the sum of a curve of offset that only flattens, a delay for each of the two stations,
    and the median of what those leave at the nearest picks, the reciprocal ones among them.
    """
    offset = traces.offset
    picked = np.flatnonzero(np.isfinite(time))
    if not len(picked):
        return ExpectedBreaks(time, period / 2)
    delay = np.zeros(len(time))
    for _ in range(_ROUNDS):
        curve = _curve(offset, time - delay, picked, period)
        delay = _delays(traces, stations, time - curve, picked)
    expected = delay + _curve(offset, time - delay, picked, period)
    expected += _missed_by_shot(time - expected, stations, picked, period)
    left = time - expected
    kept = picked[np.abs(left[picked]) < _tolerance(left[picked], period)]
    expected += row_quantiles(left[neighbours(traces, kept, np.arange(len(time)))], 0.5)
    return ExpectedBreaks(expected, _tolerance((time - expected)[picked], period))


def neighbours(traces: Traces, among: Array, numbers: Array) -> Array:
    """The traces [number, neighbour] `among` some whose ends are nearest, either way round."""
    ends = np.sort(np.c_[traces.source, traces.receiver], axis=1)
    ranks = 1 + np.arange(np.clip(len(among), 1, _NEIGHBOURS))
    return among[KDTree(ends[among]).query(ends[numbers], ranks)[1]]


def _curve(offset: Array, time: Array, picked: Array, period: float) -> Array:
    """The usual first break at each trace's offset."""
    first = picked[~too_late(offset[picked], time[picked], period)]
    return concave_curve(offset[first], time[first], period / 4)(offset)


def _delays(traces: Traces, stations: Stations, anomaly: Array, picked: Array) -> Array:
    """Each trace's, by the weathering at its ends, by its trigger, and by any misplaced shots."""
    ahead = traces.receiver > traces.source
    terms, _ = stations.decompose(anomaly[picked], picked, ahead[picked])
    delay = stations.of_traces(terms)
    for side in np.unique(ahead[picked]):
        delay[ahead == side] += np.median((anomaly - delay)[picked[ahead[picked] == side]])
    shots, receivers = stations.kinds.values()
    terms[shots] = np.interp(stations.x[shots], stations.x[receivers], terms[receivers])
    weathering = stations.of_traces(terms)
    delay -= weathering
    share = _share_of_delay(traces.offset, weathering, picked, (anomaly - delay)[picked])
    return delay + share * weathering


def _missed_by_shot(left: Array, stations: Stations, picked: Array, period: float) -> Array:
    """For each trace, where its shot's picks crowd within half a period, if that is not at zero.

    Most picks of a noisy shot may be on noise. Those scatter, and the rest still line up.
    """
    shot = stations.source[picked]
    apart = np.ptp(left[picked]) + period  # so that one sort keeps the shots apart
    keys = np.sort(left[picked] + shot * apart)
    shot = np.sort(shot)
    crowd = np.searchsorted(keys, keys + period / 4) - np.searchsorted(keys, keys - period / 4)
    order = np.lexsort((crowd, shot))
    densest = order[np.r_[np.diff(shot[order]) > 0, True]]
    mode = np.zeros(stations.sources)
    mode[shot[densest]] = keys[densest] - shot[densest] * apart
    return np.where(np.abs(mode) > period / 2, mode, 0)[stations.source]


def _share_of_delay(offset: Array, delay: Array, picked: Array, anomaly: Array) -> Array:
    """How much of its stations' `delay` each trace has, by regression in each octave of offset.

    A direct wave does not cross the weathering, so thick weathering does not delay it.
    """
    octave = np.log2(1 + _OFFSET_RANGE * offset / offset.max()).astype(int)
    own, count = delay[picked], octave.max() + 1
    shared = np.bincount(octave[picked], own * np.clip(anomaly, -2 * abs(own), 2 * abs(own)), count)
    whole = np.bincount(octave[picked], own**2, count)
    return np.clip((shared + 1e-30) / (whole + 1e-30), 0, 1)[octave]


def _tolerance(misfit: Array, period: float) -> float:
    """Within half a period (s), a pick is on the same cycle however well the others fit."""
    return max(critical_z() * robust_deviation(misfit), period / 2)
