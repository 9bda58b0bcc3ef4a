"""Shots of a towed line that fired early or late, found against the shots on either side."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter

from tautomo.core.field import Array
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.signal.filters import phase_shift
from tautomo.signal.onsets import normalized, period_of

# Quantiles of offset. A trigger delays them all alike, while the geology under them differs.
_OFFSETS = np.linspace(0, 0.5, 6)
_ALIKE = 0.5  # correlation of two shots, below which their lag means nothing
_NEIGHBOURS = 7  # shots, whose median outvotes three that are wrong
_FINE = 8  # steps to a sample, at which a lag is read


@dataclass(frozen=True)
class AlignTriggers(Step[Array]):
    """Its estimate is how late (s) each trace's shot fired."""

    name = "triggers"
    effect = Effect.SHIFTS

    def estimate(self, data: Dataset) -> Array | Skip:
        shots = data.sorting.shots
        if len(shots) < _NEIGHBOURS:
            return Skip("")
        lags, period = _lags_between_shots(data)
        # Dips give lags that last from shot to shot. A trigger's is undone by the next one.
        times = np.r_[0, np.cumsum(lags - median_filter(lags, _NEIGHBOURS, mode="mirror"))]
        late = times - median_filter(times, _NEIGHBOURS, mode="nearest")
        late[abs(late) < period / 4] = 0  # Less than that still stacks, and may be the geology's.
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


def _lags_between_shots(data: Dataset) -> tuple[Array, float]:
    """How much later (s) each shot is than the one before it, and the dominant period (s)."""
    traces, shots = data.traces, data.sorting.shots
    size = fft.next_fast_len(2 * traces.time.n, real=True)
    hertz = fft.rfftfreq(size, traces.time.d)
    period = period_of(traces, np.array([shot[0] for shot in shots]))
    cross = np.zeros((len(shots) - 1, len(hertz)), np.complex64)
    pairs = np.zeros(len(shots) - 1)
    for offset in np.quantile(traces.offset[data.sorting.live], _OFFSETS, method="nearest"):
        numbers = np.array([shot[abs(traces.offset[shot] - offset).argmin()] for shot in shots])
        samples = normalized(traces, numbers, period)
        samples /= np.linalg.norm(samples, axis=1, keepdims=True) + 1e-30
        spectra = fft.rfft(samples, size) * phase_shift(hertz, traces.delay[numbers])
        paired = abs(np.diff(traces.offset[numbers])) < data.sorting.bins.offset.d / 4
        cross += paired[:, None] * spectra[1:] * spectra[:-1].conj()
        pairs += paired
    lags = np.zeros(len(cross))
    times = fft.fftfreq(_FINE * size, 1 / (size * traces.time.d))
    for number in np.flatnonzero(pairs):
        correlation = _FINE * fft.irfft(cross[number], _FINE * size) / pairs[number]
        if correlation.max() > _ALIKE:
            lags[number] = times[correlation.argmax()]
    return lags, period
