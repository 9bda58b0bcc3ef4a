"""Finding the direct wave, and muting it with the head waves that overtake it."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.processing.step import Flow
from tautomo.signal.direct_wave import Mute, fit_mute
from tautomo.signal.robust import row_quantiles
from tautomo.signal.spectra import measure_bandwidth

_DIRECT_WAVES = (600.0, 4500.0)  # m/s; water in the wrong unit (457 or 4921) lies outside


@dataclass(frozen=True)
class DrawnMute(Mute):
    """Straight between the `times` (s) at signed `offsets` (m), and on beyond the two ends."""

    offsets: Array
    times: Array

    @classmethod
    def through(cls, offsets: Array, times: Array, taper: float) -> "DrawnMute":
        """From knots at increasing offsets. Knots on one side of the source serve both sides.

        A side with a single knot goes on beyond it with the slope of the other side.
        """
        if offsets[0] >= 0 or offsets[-1] <= 0:
            order = np.argsort(abs(offsets))
            return cls(np.inf, 0.0, taper, abs(offsets[order]), times[order])
        slopes = np.diff(times) / np.diff(offsets)
        if offsets[1] > 0:
            offsets, times = np.r_[offsets[0] - 1, offsets], np.r_[times[0] + slopes[-1], times]
        elif offsets[-2] < 0:
            offsets, times = np.r_[offsets, offsets[-1] + 1], np.r_[times, times[-1] - slopes[0]]
        return cls(np.inf, 0.0, taper, offsets, times)

    def edge(self, offsets: Array) -> Array:
        if self.offsets[0] >= 0:
            offsets = abs(offsets)
        slopes = np.diff(self.times) / np.diff(self.offsets)
        piece = np.clip(np.searchsorted(self.offsets, offsets) - 1, 0, len(slopes) - 1)
        return self.times[piece] + slopes[piece] * (offsets - self.offsets[piece])


def find_direct_wave(flow: Flow) -> Flow:
    """Scale a typical peak to one, take off the recorder's bias, and measure the first arrivals."""
    sample, remarks = flow.sorting.sample, flow.remarks
    samples = flow.read(sample)
    level = partial(_levelled, scale=np.float32(np.median(np.abs(samples).max(axis=1))))
    flow, slots = flow.by_trace(level), flow.sorting.bins.slot[sample]
    samples = level(samples)
    period, *band = measure_bandwidth(samples, flow.traces.times(sample))
    direct = fit_mute(flow.traces, sample, samples, slots, period)
    if flow.sea:  # its first arrivals are the floor's reflection, which must stay
        direct = Mute(flow.sea.velocity, period, period)
    slow, fast = _DIRECT_WAVES
    if direct and (direct.velocity < slow if remarks.unit == "ft" else direct.velocity > fast):
        remarks.warnings.append(
            f"The first arrivals travel at {remarks.rough_length(direct.velocity)}/s, which is "
            f"unusual. If the lengths are really in {'m' if remarks.unit == 'ft' else 'ft'}, "
            "give unit=."
        )
    return replace(flow, period=period, band=(band[0], band[1]), direct=direct)


def _levelled(samples: Array, scale: np.float32) -> Array:
    samples /= scale
    samples -= row_quantiles(samples, 0.5)[:, None]
    return samples


def mute(flow: Flow) -> Flow:
    options, found = flow.options, flow.direct
    if not options.mute:
        return flow.skipped("mute", "No mute (mute=n).")
    if flow.drawn_mute:
        return _as_drawn(flow, *flow.drawn_mute)
    if options.vmute is not None:
        found = Mute(options.vmute, found.start if found else flow.period, flow.period)
    if found is None:
        flow.remarks.warnings.append(
            "No direct wave was found and nothing is muted; if there is one, give vmute=."
        )
        return flow.skipped("mute", "No mute (no direct wave).")
    edge = found if options.tmute is None else replace(found, start=options.tmute)
    return _muted(flow, edge, "give a higher vmute=, an earlier tmute= or mute=n").applied(
        "mute",
        f"Direct and head waves muted up to {edge.start:.3f} s + offset / "
        f"{flow.remarks.rough_length(edge.velocity)}/s, with a {1e3 * edge.taper:.0f} ms taper "
        "(tmute=, vmute=).",
        **vars(edge),
    )


def _as_drawn(flow: Flow, offsets: Array, times: Array) -> Flow:
    edge, length = DrawnMute.through(offsets, times, flow.period), flow.remarks.rough_length
    return _muted(flow, edge, "give earlier times in topmute=").applied(
        "mute",
        f"Muted as given, up to {times[0]:.3f} s at an offset of {length(offsets[0])} and "
        f"{times[-1]:.3f} s at {length(offsets[-1])}, with a {1e3 * edge.taper:.0f} ms taper "
        "(topmute=).",
        offsets=offsets.tolist(),
        times=times.tolist(),
        taper=edge.taper,
    )


def _muted(flow: Flow, edge: Mute, remedy: str) -> Flow:
    traces, time = flow.traces, flow.traces.time
    flow = flow.by_trace(
        lambda samples, offsets, delay: samples * edge.on(offsets, time, delay),
        traces.offset,
        traces.delay,
    )
    if not any(flow.traces.read(numbers).any() for numbers in flow.sorting.sample_gathers):
        raise InputError(f"the mute leaves nothing; {remedy}")
    return replace(flow, mute=edge)
