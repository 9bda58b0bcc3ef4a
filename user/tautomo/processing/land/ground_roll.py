"""Ground roll and air waves, found by their group velocity and removed in time and frequency.

At each frequency such a wave passes a geophone only briefly, at the time offset / velocity. Only
there is a trace turned down, and only if it is far louder than the reflections are at that time
and frequency on other traces. No trace is mixed with another, so aliasing and statics do not
matter, and reflections keep their low frequencies wherever the noise has not come or has gone.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import maximum_filter1d

from tautomo.core.exhibit import Exhibit
from tautomo.core.field import Array, Axis, Field
from tautomo.earth.materials import GROUND
from tautomo.processing.land.first_breaks import FirstBreaks
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.signal.significance import FALSE_ALARM

_OVERLAP = 4  # windows over each sample; squared Hann windows then add up to 3/2
_WINDOW = 5.0  # periods of the first arrivals: about two of ground roll
_VELOCITY_STEP, _VELOCITIES = 0.1, 40  # in log velocity, down to a fiftieth of the first arrivals'
_RELATIVE_VELOCITIES = np.exp(-_VELOCITY_STEP * (np.arange(_VELOCITIES) + 0.5))
_PERSISTENT = 10  # windows, of which a reflection fills four
_FEWEST_CELLS = 12  # for a median
_SLOW = 0.6  # of the first arrivals' velocity; a direct wave in rock is faster
_LOUD = 2.5  # times the reflections' median amplitude, which 1% of them pass
_SPREADING = 1.5  # the power of time by which reflections fade
_LINGERS = 3  # half windows by which a wave train outlasts its group arrival
# The quantile of a strong event, and the share of it that lasts: under 0.4 for lone reflections.
_STRONG, _LOUDER = 0.9, 0.7
_FAINT = 0.05  # of the reflections' strongest frequency


@dataclass(frozen=True)
class Spectrogram:
    """Hann windows on the axis `time`, one every `hop` samples."""

    time: Axis
    hop: int

    @classmethod
    def of(cls, time: Axis, length: float) -> "Spectrogram":
        """With windows about `length` (s) long."""
        return cls(time, fft.next_fast_len(max(round(length / time.d / _OVERLAP), 2), real=True))

    @property
    def centres(self) -> Array:
        """The time (s) of each window."""
        count = -(-self.time.n // self.hop) + _OVERLAP - 1
        return self.time.o + self.time.d * self.hop * (np.arange(count) + 1 - _OVERLAP / 2)

    @property
    def frequencies(self) -> Array:
        return fft.rfftfreq(_OVERLAP * self.hop, self.time.d)

    def forward(self, samples: Array) -> Array:
        """Spectra[trace, window, frequency] of samples[trace, time]."""
        lead = (_OVERLAP - 1) * self.hop
        padded = np.pad(samples, ((0, 0), (lead, lead + -self.time.n % self.hop)))
        frames = sliding_window_view(padded, _OVERLAP * self.hop, axis=1)[:, :: self.hop]
        return fft.rfft(frames * self._window)

    def inverse(self, spectra: Array) -> Array:
        frames = fft.irfft(spectra, _OVERLAP * self.hop) * (self._window / np.float32(1.5))
        parts = frames.reshape(*frames.shape[:2], _OVERLAP, self.hop)
        count = parts.shape[1] - _OVERLAP + 1
        total = sum(parts[:, _OVERLAP - 1 - k :, k][:, :count] for k in range(_OVERLAP))
        return np.reshape(total, (len(spectra), -1))[:, : self.time.n]

    @property
    def _window(self) -> Array:
        return np.hanning(_OVERLAP * self.hop + 1)[:-1].astype(np.float32)


@dataclass(frozen=True)
class _Cells:
    """Amplitude[trace, window, frequency] of some traces, and for each [trace, window] its time
    (s), the number of its velocity, and whether it is clear of the first arrivals.
    """

    amplitude: Array
    time: Array
    velocity: Array
    behind: Array


class GroundRoll(NamedTuple):
    """The reflections' `level`[window, frequency], and the `excess`[velocity, frequency] over it.

    The velocities fall from the `fastest` (m/s), which is the first arrivals'.
    """

    frames: Spectrogram
    fastest: float
    level: Array
    excess: Array

    @property
    def worst(self) -> Array:
        """A mask of the `excess` that is noise, and within 20 dB of the greatest."""
        return self.excess > max(_chance_amplitude(), self.excess.max() / 10)

    @property
    def speeds(self) -> Array:
        """The velocities (m/s) of that, falling."""
        return self.fastest * _RELATIVE_VELOCITIES[self.worst.any(axis=1)]


@dataclass(frozen=True)
class RemoveGroundRoll(Step[GroundRoll]):
    name = "ground roll"
    effect = Effect.REMOVES

    always: bool = False  # even if it is not evident

    def estimate(self, data: Dataset) -> GroundRoll | Skip:
        breaks = data.get(FirstBreaks)
        sample = data.sorting.sample
        offset, delay = data.traces.offset[sample], data.traces.delay[sample]
        frames = Spectrogram.of(data.traces.time, _WINDOW * breaks.period)
        middle = np.median(offset, keepdims=True)
        fastest = float((middle / breaks.layers.times(middle))[0])
        time = frames.centres + delay[:, None]
        amplitude = np.abs(frames.forward(data.read(sample)))
        velocity = _velocity_numbers(fastest, offset, time)
        cells = _Cells(amplitude, time, velocity, breaks.precede(offset, time))
        level, excess = _measure(cells)
        slow = _RELATIVE_VELOCITIES < _SLOW
        evident = (excess > _chance_amplitude(excess.size)) & slow[:, None]
        evident &= _rivals_reflections(cells, ~slow, evident)
        if evident.any() or (self.always and (excess > _chance_amplitude()).any()):
            return GroundRoll(frames, fastest, level, excess)
        return Skip("No ground roll or air wave stands out from the reflections (groundroll=).")

    def apply(self, data: Dataset, roll: GroundRoll) -> Dataset:
        frames, fastest, level, excess = roll
        noisy = maximum_filter1d(
            maximum_filter1d(excess > _chance_amplitude(), 3, axis=0), 3, axis=1
        )
        below = np.cumsum(np.pad(noisy, ((1, 0), (0, 0))), axis=0, dtype=np.int8)
        half = 2 * frames.hop * frames.time.d
        ceiling = (_LOUD * maximum_filter1d(level, 3, axis=0)).astype(np.float32)

        def attenuated(samples: Array, offset: Array, delay: Array) -> Array:
            spectra = frames.forward(samples)
            time = frames.centres + delay[:, None]
            slowest = _velocity_numbers(fastest, offset, time + half)
            quickest = _velocity_numbers(fastest, offset, time - _LINGERS * half)
            passing = below[slowest + 1] > below[quickest]
            # The end of the record spreads a wave that it cuts off over all frequencies.
            cut_off = frames.centres > frames.time.last - half
            passing[:, cut_off] = passing[:, cut_off].any(axis=2, keepdims=True)
            loudness = np.minimum(np.abs(spectra) / ceiling, 1e6) * passing
            return frames.inverse(spectra / (1 + np.square(np.square(loudness))))

        worst, speeds = roll.worst, roll.speeds
        # What seems slower than any wave is not travelling: it rings on near the source.
        ringing = " So is the ringing near the source." if speeds[-1] < GROUND.slowest else ""
        speeds = np.maximum(speeds, GROUND.slowest)
        highest = float(frames.frequencies[worst.any(axis=0)][-1] + frames.frequencies[1] / 2)
        length = data.remarks.rough_length
        text = (
            f"Ground roll and air waves, mostly of {length(speeds[-1])}/s to "
            f"{length(speeds[0])}/s, up to {highest:.0f} Hz and {20 * np.log10(excess.max()):.0f} "
            f"dB above the reflections, are removed where they pass (groundroll=).{ringing}"
        )
        clean = data.by_trace(attenuated, data.traces.offset, data.traces.delay).stored()
        return self.applied(
            clean.with_finding(roll),
            text,
            exhibits=(_exhibit(roll, data.get(FirstBreaks).period),),
            slowest=float(speeds[-1]),
            fastest=float(speeds[0]),
            highest=highest,
        )


def _chance_amplitude(trials: int = 1) -> float:
    """Times their median: what the amplitudes of random reflections pass only as a false alarm."""
    return float(np.sqrt(np.log2(trials / FALSE_ALARM)))  # by Rayleigh's distribution


def _velocity_numbers(fastest: float, offset: Array, time: Array) -> Array:
    """Which of the scanned velocities takes a wave to each `offset` at `time`[trace, window]."""
    slower = np.log(fastest * np.maximum(time, 1e-9) / np.maximum(offset[:, None], 1e-9))
    return np.clip(slower / _VELOCITY_STEP, 0, _VELOCITIES - 1).astype(int)


def _measure(cells: _Cells) -> tuple[Array, Array]:
    """The reflections' amplitude[window, frequency], and the excess[velocity, frequency] over it.

    Each is a median that leaves out what the other has shown to be noise.
    """
    excess = np.zeros((_VELOCITIES, cells.amplitude.shape[2]))
    for quantile in (0.3, 0.5):
        clean = (
            cells.behind[..., None]
            & (maximum_filter1d(excess, 3, 0) < _chance_amplitude())[cells.velocity]
        )
        reflections = _reflections(cells, clean, quantile)
        # Where reflections have no energy, any noise would seem loud.
        floor = _FAINT * reflections.max(axis=1, keepdims=True)
        ratio = cells.amplitude / np.maximum(reflections, floor)
        excess = np.array([_persistent(cells, ratio, number) for number in range(_VELOCITIES)])
    return reflections, excess


def _rivals_reflections(cells: _Cells, fast: Array, evident: Array) -> Array:
    """Whether a [velocity, frequency] rivals the strong events at `fast` velocities.

    A few reflections in silence also stand far above the median.
    """
    gained = cells.amplitude * np.maximum(cells.time, 0)[..., None] ** _SPREADING
    events = gained[cells.behind & fast[cells.velocity]]
    louder = np.ones((_VELOCITIES, gained.shape[2]), bool)
    if len(events) >= _FEWEST_CELLS:
        ratio = gained / np.maximum(np.quantile(events, _STRONG, axis=0), 1e-30)
        for number in np.flatnonzero(evident.any(axis=1)).tolist():
            louder[number] = _persistent(cells, ratio, number) > _LOUDER
    return louder


def _persistent(cells: _Cells, ratio: Array, velocity: int) -> Array:
    """The `ratio`[frequency] that persists at a velocity, which a reflection only crosses."""
    for reach in range(4):  # near the source, few traces have any one velocity
        own = cells.behind & (np.abs(cells.velocity - velocity) <= reach)
        if len(windows := np.flatnonzero(own.any(axis=0))) >= _PERSISTENT:
            break
    else:
        return np.zeros(ratio.shape[2])
    ranked = [np.sort(ratio[own[:, window], window], axis=0) for window in windows]
    by_time = np.array([each[(len(each) - 1) // 2] + each[len(each) // 2] for each in ranked]) / 2
    early = by_time[: max(len(windows) // 3, _PERSISTENT)]  # for it may die out
    return np.maximum(np.quantile(by_time, 0.4, axis=0), np.quantile(early, 0.3, axis=0))


def _reflections(cells: _Cells, clean: Array, quantile: float) -> Array:
    """Where noise covers nearly every trace, as it does early on, they follow spreading."""
    count = clean.sum(axis=0)
    ranked = np.sort(np.where(clean, cells.amplitude, np.inf), axis=0)
    level = np.take_along_axis(ranked, (quantile * count).astype(int)[None], 0)[0]
    enough = count >= np.maximum(_FEWEST_CELLS, cells.behind.sum(axis=0)[:, None] / 4)
    time = np.median(cells.time, axis=0)
    time = np.maximum(time, 2 * (time[1] - time[0]))
    for column, known in zip(level.T, enough.T, strict=True):
        level_with_gain = (column * time**_SPREADING)[known] if known.any() else np.zeros(1)
        usual = np.quantile(level_with_gain, 0.75)
        filled = np.interp(time, time[known], level_with_gain) if known.any() else usual
        column[:] = np.minimum(
            filled / time**_SPREADING, usual / np.maximum(time, time[-1] / 4) ** _SPREADING
        )
    return np.maximum(level, 1e-9 * cells.amplitude.max())


def _exhibit(roll: GroundRoll, period: float) -> Exhibit:
    frames, fastest, _, excess = roll
    velocities = fastest * _RELATIVE_VELOCITIES
    count = np.searchsorted(frames.frequencies, 3 / period)
    speed = Axis(4 * _VELOCITIES, velocities[-1], np.ptp(velocities) / (4 * _VELOCITIES - 1))
    rows = np.abs(np.log(speed.values[:, None] / velocities)).argmin(axis=1)
    decibels = 20 * np.log10(np.maximum(excess[rows, :count], 1))
    hertz = Axis(decibels.shape[1], 0.0, frames.frequencies[1], "Frequency", "Hz")
    axes = (replace(speed, label="Group velocity", unit="m/s"), hertz)
    caption = "How much louder than the reflections the line is, by offset over time and frequency."
    return Exhibit("Slow noise", caption, (Field(decibels.T, axes, "Excess", "dB"),))
