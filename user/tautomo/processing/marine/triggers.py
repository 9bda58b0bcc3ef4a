"""Shots of a towed line that fired early or late, found against the shots on either side."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, median_filter

from tautomo.core.field import Array
from tautomo.earth.materials import WATER
from tautomo.processing.marine.near_traces import FINE
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.runtime.jit import thread_map
from tautomo.signal.filters import phase_shift
from tautomo.signal.onsets import IN_PHASE, normalized
from tautomo.signal.significance import critical_z, is_gain

# Quantiles of offset. A trigger delays them all alike, while the geology under them differs.
_OFFSETS = np.linspace(0, 0.5, 6)
_NEIGHBOURS = 7  # shots, whose median outvotes three that are wrong


@dataclass(frozen=True)
class AlignTriggers(Step[Array]):
    """Its estimate is how late (s) each trace's shot fired."""

    name = "triggers"
    effect = Effect.SHIFTS

    period: float  # s, the dominant one

    def estimate(self, data: Dataset) -> Array | Skip:
        shots = data.sorting.shots
        if len(shots) == 1:
            return Skip("")
        steps = np.diff(data.traces.source[data.sorting.nearest])
        steps = np.maximum(steps, data.sorting.bins.midpoint.d)
        pairs = _ShotPairs(data, self.period)
        lags = np.array(list(thread_map(pairs.lag, range(len(steps)))))
        # A dip gives a lag for each metre, which lasts from shot to shot.
        dips = steps * median_filter(lags / steps, _NEIGHBOURS, mode="mirror")
        sure = np.zeros(len(lags), bool)
        # A trigger's jump is at every offset. A fault's reaches each offset at another shot.
        for number in np.flatnonzero(self._beyond_phase(lags - dips)).tolist():
            jumped, smooth = pairs.correlations(number, np.r_[lags[number], dips[number]])
            sure[number] = is_gain(jumped - smooth)
        # Short runs of shots are set against their neighbours, so that no error adds up.
        times = np.r_[0, np.cumsum(lags - dips)]
        usual = median_filter(times, _NEIGHBOURS, mode="nearest")
        short = (times - usual) * maximum_filter1d(np.r_[sure, False], _NEIGHBOURS)
        long = np.r_[0, np.cumsum(sure * self._beyond_phase(np.diff(usual)))]
        late = self._beyond_phase(short + long - np.median(long))
        by_trace = np.zeros(len(data.traces.offset))
        by_trace[np.concatenate(shots)] = np.repeat(late, [len(shot) for shot in shots])
        return by_trace if late.any() else Skip("")

    def apply(self, data: Dataset, late: Array) -> Dataset:
        count = len(np.unique(data.traces.shot[late != 0]))
        text = (
            f"{count} shot(s) fired up to {1e3 * abs(late).max():.0f} ms early or late beside "
            "their neighbours, and are shifted to match them (check=)."
        )
        return self.applied(data.with_traces(delay=data.traces.delay - late), text, shots=count)

    def _beyond_phase(self, lags: Array) -> Array:
        return np.where(abs(lags) > IN_PHASE * self.period, lags, 0)


class _ShotPairs:
    """Each shot and the next, compared at a few offsets."""

    def __init__(self, data: Dataset, period: float) -> None:
        self.traces = traces = data.traces
        self.period = period
        offsets = np.quantile(traces.offset[data.sorting.live], _OFFSETS, method="nearest")
        self.numbers = np.array(
            [
                shot[abs(traces.offset[shot] - offsets[:, None]).argmin(axis=1)]
                for shot in data.sorting.shots
            ]
        )
        self.size = fft.next_fast_len(2 * traces.time.n, real=True)
        self.hertz = fft.rfftfreq(self.size, traces.time.d)

    def lag(self, number: int) -> float:
        """How much later (s) the next shot is; zero if the two are unrelated."""
        size = FINE * self.size
        correlation = fft.irfft(self._cross(number).sum(axis=0), size)
        # Unrelated traces scatter as much as all lags do here, of which half are the padding's.
        if correlation.max() <= critical_z(self.size) * np.sqrt(2) * correlation.std():
            return 0.0
        return float(fft.fftfreq(size, FINE / (size * self.traces.time.d))[correlation.argmax()])

    def correlations(self, number: int, lags: Array) -> Array:
        """Correlations[lag, offset] of the two, up to a factor."""
        return (phase_shift(self.hertz, -lags) @ self._cross(number).T).real

    def _cross(self, number: int) -> Array:
        """Cross spectra [offset, frequency], at offsets that are alike enough to stay in phase."""
        traces, numbers = self.traces, self.numbers[number : number + 2]
        samples = normalized(traces, numbers.ravel(), self.period)
        samples /= np.linalg.norm(samples, axis=1, keepdims=True) + 1e-30
        shifts = phase_shift(self.hertz, traces.delay[numbers.ravel()])
        first, second = np.split(fft.rfft(samples, self.size) * shifts, 2)
        apart = np.ptp(traces.offset[numbers], axis=0) / WATER.slowest
        return (second * first.conj())[apart < IN_PHASE * self.period / 2]
