"""Which side of its shots an end-on spread lay on, found by trying both.

On the wrong side, the traces of a supposed CMP gather come from midpoints up to a spread apart, so
they stack worse wherever the earth changes along the line. Where it does not, the side is moot.
"""

from dataclasses import dataclass

import numpy as np

from tautomo.core.field import Array
from tautomo.processing.step import Dataset, Skip, Step
from tautomo.runtime.jit import thread_map
from tautomo.signal.nmo import VelocityRange, semblance
from tautomo.signal.onsets import FEWEST_PICKS, with_agc
from tautomo.signal.significance import is_gain

_GATHERS = 24
_ROUNDING = 0.01  # of a semblance, so that binning alone never turns a line that has no noise


@dataclass(frozen=True)
class ChooseSide(Step[float]):
    """Its estimate is how many times more coherent the gathers are on the other side."""

    name = "side"

    period: float  # s, the dominant one

    def estimate(self, data: Dataset) -> float | Skip:
        gains = _coherence_gains(data, self.period)
        return float(np.exp(gains.mean())) if is_gain(gains - _ROUNDING) else Skip("")

    def apply(self, data: Dataset, gain: float) -> Dataset:
        text = (
            f"The receivers are moved to the other side of their shots, where the gathers are "
            f"{gain:.1f} times as coherent. Correct the headers' direction (geometry=, check=)."
        )
        data.remarks.warnings.append(text)
        return self.applied(data.with_offsets(-data.signed_offset), text, gain=gain)


def _coherence_gains(data: Dataset, period: float) -> Array:
    """At some midpoints, the logarithm of the semblance on the other side over that on this one."""
    traces, bins = data.traces, data.sorting.bins
    live = np.flatnonzero(data.sorting.live)
    sides = traces.midpoint[live], 2 * traces.source[live] - traces.midpoint[live]

    def coherence(numbers: Array) -> float:
        samples = with_agc(traces, numbers, period)
        panel = semblance([(samples, traces.offset[numbers])], traces.time, period, VelocityRange())
        return float(np.maximum(panel, 0).max(axis=1).sum()) + 1e-30

    def gain(place: float) -> float:
        near = [live[abs(side - place) <= bins.midpoint.d] for side in sides]
        # Both gathers get one trace at each of the same offsets.
        _, first, second = np.intersect1d(
            bins.slot[near[0]], bins.slot[near[1]], return_indices=True
        )
        if len(first) < FEWEST_PICKS:
            return np.nan
        return float(np.log(coherence(near[1][second]) / coherence(near[0][first])))

    places = np.quantile(traces.source[live], np.linspace(0.1, 0.9, _GATHERS))
    apart = 3 * bins.midpoint.d  # so that no two gathers share a trace
    places = apart * np.unique(np.rint(places / apart))
    gains = np.array(list(thread_map(gain, places)))
    return gains[np.isfinite(gains)]
