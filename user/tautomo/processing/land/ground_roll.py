"""Ground roll and air waves, found by their group velocity and removed in time and frequency.

At each frequency such a wave passes a geophone only briefly, at the time offset / velocity. Only
there is a trace turned down, and only if it is far louder than the reflections are at that time
and frequency on other traces. No trace is mixed with another, so aliasing and statics do not
matter, and reflections keep their low frequencies wherever the noise has not come or has gone.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from tautomo.core.exhibit import Exhibit
from tautomo.core.field import Array, Axis, Field
from tautomo.processing.land.state import Land
from tautomo.processing.step import Flow
from tautomo.signal.spectrogram import Spectrogram

_WINDOW = 5.0  # periods of the first arrivals: about two of ground roll
_VELOCITY_STEP, _VELOCITIES = 0.1, 40  # in log velocity, down to a fiftieth of the first arrivals'
_LASTING = 10  # windows, of which a reflection fills four
_FEWEST_CELLS = 12  # for a median
_NOISY, _EVIDENT = 3.5, 5.0  # times the reflections' amplitude: to be removed; to run the step
_SLOW = 0.6  # of the first arrivals' velocity; a direct wave in rock is faster
_LOUD = 2.5  # times the reflections' median amplitude, which 1% of them pass
_SPREADING = 1.5  # the power of time by which reflections fade
_LINGERS = 3  # half windows by which a wave train outlasts its group arrival
# The quantile of a strong event, and the share of it that lasts: under 0.4 for lone reflections.
_STRONG, _LOUDER = 0.9, 0.7
_FAINT = 0.05  # of the reflections' strongest frequency


@dataclass(frozen=True)
class _Cells:
    """Amplitude[trace, window, frequency] of some traces, and for each [trace, window] its time
    (s), the number of its velocity, and whether it is clear of the first arrivals.
    """

    amplitude: Array
    time: Array
    velocity: Array
    behind: Array


def ground_roll(flow: Flow) -> Flow:
    if (land := flow.land) is None:
        return flow
    if flow.options.groundroll == "n":
        return flow.skipped("ground roll", "No ground roll is removed (groundroll=n).")
    traces, sample = flow.traces, flow.sorting.sample
    frames = Spectrogram.of(traces.time, _WINDOW * land.period)
    middle = np.median(traces.offset[sample], keepdims=True)
    fastest = float((middle / land.layers.times(middle))[0])

    def velocity_numbers(offset: Array, delay: Array, lag: float = 0.0) -> Array:
        time = np.maximum(frames.centres + delay[:, None] + lag, 1e-9)
        slower = np.log(fastest * time / np.maximum(offset[:, None], 1e-9))
        return np.clip(slower / _VELOCITY_STEP, 0, _VELOCITIES - 1).astype(int)

    time = frames.centres + traces.delay[sample, None]
    behind = land.behind_breaks(traces.offset[sample], time)
    amplitude = np.abs(frames.forward(flow.read(sample)))
    velocity = velocity_numbers(traces.offset[sample], traces.delay[sample])
    cells = _Cells(amplitude, time, velocity, behind)
    reflections, excess = _measure(cells)
    velocities = fastest * np.exp(-_VELOCITY_STEP * (np.arange(_VELOCITIES) + 0.5))
    evident = (excess > _EVIDENT) & (velocities < _SLOW * fastest)[:, None]
    evident &= _rivals_reflections(cells, velocities >= _SLOW * fastest, evident)
    if not (evident.any() or (flow.options.groundroll == "y" and (excess > _NOISY).any())):
        text = "No ground roll or air wave stands out from the reflections (groundroll=)."
        return flow.skipped("ground roll", text)
    noisy = maximum_filter1d(maximum_filter1d(excess > _NOISY, 3, axis=0), 3, axis=1)
    below = np.cumsum(np.pad(noisy, ((1, 0), (0, 0))), axis=0, dtype=np.int8)
    half = 2 * frames.hop * traces.time.d
    ceiling = (_LOUD * maximum_filter1d(reflections, 3, axis=0)).astype(np.float32)

    def cleaned(samples: Array, offset: Array, delay: Array) -> Array:
        spectra = frames.forward(samples)
        passing = (
            below[velocity_numbers(offset, delay, half) + 1]
            > below[velocity_numbers(offset, delay, -_LINGERS * half)]
        )
        cut_off = frames.centres > frames.time.last - half  # which spreads it over all frequencies
        passing[:, cut_off] = passing[:, cut_off].any(axis=2, keepdims=True)
        loudness = np.minimum(np.abs(spectra) / ceiling, 1e6) * passing
        return frames.inverse(spectra / (1 + np.square(np.square(loudness))))

    worst = excess > max(_NOISY, excess.max() / 10)
    speeds, hertz = velocities[worst.any(axis=1)], frames.frequencies[worst.any(axis=0)]
    length, highest = flow.remarks.rough_length, float(hertz[-1] + frames.frequencies[1] / 2)
    text = (
        f"Ground roll and air waves, mostly of {length(speeds[-1])}/s to {length(speeds[0])}/s, "
        f"up to {highest:.0f} Hz and {20 * np.log10(excess.max()):.0f} dB above the reflections, "
        "are removed where they pass (groundroll=)."
    )
    land = replace(land, signs=(*land.signs, "ground roll"))
    flow = flow.by_trace(cleaned, traces.offset, traces.delay).stored()
    return replace(flow, land=land).applied(
        "ground roll",
        text,
        exhibits=(_exhibit(land, frames, velocities, excess),),
        slowest=float(speeds[-1]),
        fastest=float(speeds[0]),
        highest=highest,
    )


def _measure(cells: _Cells) -> tuple[Array, Array]:
    """The reflections' amplitude[window, frequency], and the excess[velocity, frequency] over it.

    Each is a median that leaves out what the other has shown to be noise.
    """
    excess = np.zeros((_VELOCITIES, cells.amplitude.shape[2]))
    for quantile in (0.3, 0.5):
        clean = cells.behind[..., None] & (maximum_filter1d(excess, 3, 0) < _NOISY)[cells.velocity]
        reflections = _reflections(cells, clean, quantile)
        # Where reflections have no energy, any noise would seem loud.
        floor = _FAINT * reflections.max(axis=1, keepdims=True)
        ratio = cells.amplitude / np.maximum(reflections, floor)
        excess = np.array([_lasting(cells, ratio, number) for number in range(_VELOCITIES)])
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
            louder[number] = _lasting(cells, ratio, number) > _LOUDER
    return louder


def _lasting(cells: _Cells, ratio: Array, velocity: int) -> Array:
    """The `ratio`[frequency] that persists at a velocity, which a reflection only crosses."""
    for reach in range(4):  # near the source, few traces have any one velocity
        own = cells.behind & (np.abs(cells.velocity - velocity) <= reach)
        if len(windows := np.flatnonzero(own.any(axis=0))) >= _LASTING:
            break
    else:
        return np.zeros(ratio.shape[2])
    ranked = [np.sort(ratio[own[:, window], window], axis=0) for window in windows]
    by_time = np.array([each[(len(each) - 1) // 2] + each[len(each) // 2] for each in ranked]) / 2
    early = by_time[: max(len(windows) // 3, _LASTING)]  # for it may die out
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


def _exhibit(land: Land, frames: Spectrogram, velocities: Array, excess: Array) -> Exhibit:
    count = np.searchsorted(frames.frequencies, 3 / land.period)
    speed = Axis(4 * _VELOCITIES, velocities[-1], np.ptp(velocities) / (4 * _VELOCITIES - 1))
    rows = np.abs(np.log(speed.values[:, None] / velocities)).argmin(axis=1)
    decibels = 20 * np.log10(np.maximum(excess[rows, :count], 1))
    hertz = Axis(decibels.shape[1], 0.0, frames.frequencies[1], "Frequency", "Hz")
    axes = (replace(speed, label="Group velocity", unit="m/s"), hertz)
    caption = "How much louder than the reflections the line is, by offset over time and frequency."
    return Exhibit("Slow noise", caption, (Field(decibels.T, axes, "Excess", "dB"),))
