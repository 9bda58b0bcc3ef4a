"""Statics, band-pass, mute, gain and balance, chosen once from a sample of the whole line.

Apart from the statics, every step is a zero-phase filter or a smooth positive weight.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from tautomo.field import Array, Axis
from tautomo.survey import signal
from tautomo.survey.binning import Bins
from tautomo.survey.mute import Mute, first_arrivals, fit_mute
from tautomo.survey.options import SurveyOptions
from tautomo.survey.statics import choose_datum, datum_statics
from tautomo.survey.traces import Remarks, Traces, group_medians

_WATER = 1500.0  # m/s
_STEEPEST_GAIN = 2.5
_NARROWEST_ROLL = 3.0  # Hz
_BURST_PERIODS = 4.0  # the window in which a burst of noise is measured
_LOUDEST = 1.25  # times the typical trace's strongest event


@dataclass(frozen=True)
class Balance:
    """The mean amplitude wanted at each offset (m), and the most that is allowed anywhere."""

    offsets: Array
    levels: Array
    ceiling: float = np.inf


@dataclass(frozen=True)
class Conditioner:
    """Reads traces and returns them conditioned, on `time`, which starts at zero."""

    traces: Traces
    time: Axis
    period: float  # s, dominant
    shift: Array  # s, of each trace: its delay and statics
    band: tuple[float, float]  # Hz
    mute: Mute | None
    datum: float | None  # m above sea level
    scale: float  # brings the samples near one
    power: float = 0.0  # of time, in the gain
    balance: Balance | None = None

    def mute_weights(self, offsets: Array) -> Array:
        """Weights[offset, time]."""
        if self.mute is None:
            return np.ones((len(offsets), self.time.n), np.float32)
        return self.mute.weights(offsets, self.time)

    def __call__(self, numbers: Array) -> Array:
        """Samples[trace, time]."""
        raw = self.traces.read(numbers) * np.float32(self.scale)
        samples = signal.filter_and_shift(
            raw, self.time.d, self.band, self.shift[numbers], self.time.n
        )
        offsets = self.traces.offset[numbers]
        live = self.mute_weights(offsets)
        samples = samples * live
        samples *= (np.maximum(self.time.values, self.period) ** self.power).astype(np.float32)
        if self.balance is not None:
            wanted = np.interp(offsets, self.balance.offsets, self.balance.levels)
            level = _mean_amplitude(samples, live)
            samples *= np.divide(wanted, level, out=np.ones(len(level)), where=level > 0)[:, None]
            excess = np.maximum(self.loudness(samples) / self.balance.ceiling, 1)
            samples /= uniform_filter1d(excess, 2 * int(self.period / self.time.d) + 1)
        return samples

    def loudness(self, samples: Array) -> Array:
        """The amplitude over several periods around each sample."""
        return signal.envelope(samples, _BURST_PERIODS * self.period / self.time.d)


def design_conditioner(
    traces: Traces, bins: Bins, sample: Array, options: SurveyOptions, remarks: Remarks
) -> Conditioner:
    """Settle what `options` leave open from the traces numbered in `sample`, and say so."""
    raw = traces.read(sample)
    scale = 1 / float(np.median(np.abs(raw).max(axis=1)))
    raw *= np.float32(scale)
    raw -= np.median(raw, axis=1, keepdims=True)  # a recorder's bias would hide the first arrivals
    frequency, spectrum = signal.typical_spectrum(raw, traces.times(sample))
    period = signal.dominant_period(frequency, spectrum)
    arrivals = first_arrivals(raw, traces.time, period) + traces.delay[sample]
    mute = fit_mute(arrivals, traces.offset[sample], bins.slot[sample], period)
    datum, statics = _choose_statics(traces, mute, options, remarks)
    if mute is not None:
        mute = replace(mute, start=mute.start + float(np.median(statics[sample])))
    conditioner = Conditioner(
        traces,
        record_time(traces),
        period,
        shift=traces.time.o + traces.delay + statics,
        band=signal.signal_band(frequency, spectrum),
        mute=_choose_mute(mute, period, options, remarks),
        datum=datum,
        scale=scale,
    )
    low, high = options.band or _above_ground_roll(conditioner, sample)
    remarks.notes.append(f"Zero-phase band-pass from {low:g} to {high:g} Hz (band=).")
    conditioner = replace(conditioner, band=(low, high))
    power = _fit_gain(conditioner, sample) if options.gain is None else options.gain
    remarks.notes.append(f"Gain of time to the power {power:g}, the same on every trace (gain=).")
    conditioner = replace(conditioner, power=power)
    if options.balance:
        conditioner = _with_balance(conditioner, sample, bins.slot[sample])
        remarks.notes.append(
            "Traces balanced, and bursts such as ground roll turned down to the level of the "
            "strongest reflections (balance=)."
        )
    return conditioner


def record_time(traces: Traces) -> Axis:
    """The time axis from zero to the end of the latest trace."""
    end = traces.time.last + float(traces.delay.max())
    return Axis(int(end / traces.time.d + 1e-3) + 1, 0.0, traces.time.d, "Time", "s")


def _choose_statics(
    traces: Traces, mute: Mute | None, options: SurveyOptions, remarks: Remarks
) -> tuple[float | None, Array]:
    if traces.heights is None or not options.statics:
        why = "no elevations or source depths are given" if options.statics else "statics=n"
        remarks.notes.append(f"No statics ({why}): depth 0 is the level of the spread.")
        return None, np.zeros(len(traces.offset))
    datum = choose_datum(traces.heights) if options.datum is None else options.datum
    velocity = options.vrepl or max(mute.velocity if mute else 0.0, _WATER)
    statics = datum_statics(traces, traces.heights, datum, velocity)
    remarks.notes.append(
        f"Depth 0 is a flat datum {datum:.1f} m above sea level (datum=). Statics of "
        f"{1e3 * statics.min():.0f} to {1e3 * statics.max():.0f} ms move sources and receivers "
        f"to it at {velocity:.0f} m/s (vrepl=, statics=)."
    )
    if np.abs(statics).max() > 0.1:
        remarks.warnings.append(
            "Statics exceed 100 ms. They are vertical shifts, so shallow velocities will be biased."
        )
    return datum, statics


def _choose_mute(
    found: Mute | None, period: float, options: SurveyOptions, remarks: Remarks
) -> Mute | None:
    if not options.mute:
        remarks.notes.append("No mute (mute=n).")
        return None
    if options.vmute is not None:
        found = Mute(options.vmute, found.start if found else period, period)
    if found is None:
        remarks.warnings.append(
            "No direct wave was found and nothing is muted; if there is one, give vmute=."
        )
        return None
    if options.tmute is not None:
        found = replace(found, start=options.tmute)
    remarks.notes.append(
        f"Direct and head waves muted up to {found.start:.3f} s + offset / {found.velocity:.0f} "
        f"m/s, with a {1e3 * found.taper:.0f} ms taper (tmute=, vmute=)."
    )
    return found


def _above_ground_roll(conditioner: Conditioner, sample: Array) -> tuple[float, float]:
    """The band, with its low cut raised over what only the near offsets hold."""
    low, high = conditioner.band
    offsets = conditioner.traces.offset[sample]
    (frequency, near), (_, far) = (
        signal.typical_spectrum(conditioner(sample[chosen]), conditioner.time.values)
        for chosen in (offsets <= np.quantile(offsets, 0.25), offsets >= np.quantile(offsets, 0.4))
    )
    edge = min(signal.ground_roll_edge(frequency, near, far, low), 0.65 / conditioner.period)
    return (float(np.floor(edge)) if edge > low + _NARROWEST_ROLL else low), high


def _fit_gain(conditioner: Conditioner, sample: Array) -> float:
    """The power of time that levels the strongest events. Quiet zones have no say."""
    time = conditioner.time
    offsets = conditioner.traces.offset[sample]
    near = sample[offsets <= np.median(offsets)]
    level = conditioner.loudness(conditioner(near)).mean(axis=0)
    spread = level * time.values**2  # the most that spreading could explain
    events = level >= 0.7 * maximum_filter1d(level, 2 * (time.n // 16) + 1)
    events &= (spread > 0.1 * spread.max()) | (level > 0.3 * level.max())
    events[: max(level.argmax(), 1)] = False
    events[int(0.8 * time.n) :] = False  # records run on past the last reflection
    times = time.values[events]
    if len(times) == 0 or times[-1] < 1.5 * times[0]:
        return 1.0
    slope = np.polyfit(np.log(times), np.log(level[events]), 1)[0]
    return round(float(np.clip(-slope, 0, _STEEPEST_GAIN)), 1)


def _with_balance(conditioner: Conditioner, sample: Array, slots: Array) -> Conditioner:
    offsets = conditioner.traces.offset[sample]
    level = _mean_amplitude(conditioner(sample), conditioner.mute_weights(offsets))
    # Offsets that are weak all along the line stay weak: they may hold only noise.
    wanted = np.minimum(group_medians(level, slots), np.median(level))
    order = np.argsort(offsets)
    balance = Balance(offsets[order], wanted[order])
    balanced = replace(conditioner, balance=balance)(sample)
    ceiling = _LOUDEST * float(np.median(conditioner.loudness(balanced).max(axis=1)))
    return replace(conditioner, balance=replace(balance, ceiling=ceiling or np.inf))


def _mean_amplitude(samples: Array, live: Array) -> Array:
    return np.abs(samples).sum(axis=1) / np.maximum(live.sum(axis=1), 1)
