"""A zero-phase band-pass, which also puts the traces on one time axis."""

from dataclasses import replace

import numpy as np
from scipy import fft

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.processing.step import Flow
from tautomo.signal.filters import filtered, high_cut, low_cut, phase_shift
from tautomo.signal.spectra import frequency_unit, typical_spectrum

_GROUND_ROLL = 1.25  # near offsets' spectrum over far ones'; tuned on the East Texas line
_NARROWEST_ROLL = 3.0  # round frequencies; the spectra are smoothed over 2, so less is chance
_HIGHEST_ROLL = 0.65  # of the dominant frequency; a higher cut takes the reflections too


def band_pass(flow: Flow) -> Flow:
    cleaned = flow.land and "ground roll" in flow.land.signs
    low, high = flow.options.band or (flow.band if cleaned else _above_ground_roll(flow))
    if low >= (nyquist := 0.5 / flow.time.d):
        raise InputError(f"the data end at {nyquist:g} Hz; give a lower band=")
    text = f"Zero-phase band-pass from {low:g} to {high:g} Hz (band=)."
    return _filtered(flow, (low, high)).applied("band-pass", text, low=low, high=high)


def _filtered(flow: Flow, band: tuple[float, float]) -> Flow:
    traces, time, live = flow.traces, flow.time, flow.live
    shifts = traces.time.o + traces.delay
    # A CMP's traces share an FFT length, so that what wraps round is the same on all of them.
    cmp = np.where(flow.sorting.live, flow.sorting.bins.cmp, flow.sorting.bins.midpoint.n)
    longest = np.zeros(cmp.max() + 1)
    np.maximum.at(longest, cmp, np.abs(shifts))

    def change(samples: Array, offsets: Array, shift: Array, sizes: Array) -> Array:
        passed = live(offsets)
        for size in np.unique(sizes).tolist():
            own = slice(None) if (sizes == size).all() else sizes == size
            hertz = fft.rfftfreq(size, time.d)
            responses = [high_cut(hertz, band[1]) * low_cut(hertz, band[0], order=3)]
            if shift[own].any():
                responses.append(phase_shift(hertz, shift[own]))
            passed[own] *= filtered(samples[own], *responses, size=size, count=time.n)
        return passed

    lengths = (longest / time.d).astype(int) + max(traces.time.n, time.n)
    sizes = np.array([fft.next_fast_len(n + n // 4, real=True) for n in lengths.tolist()])[cmp]
    passed = flow.by_trace(change, traces.offset, shifts, sizes).traces
    return replace(flow, traces=replace(passed, time=time, delay=np.zeros_like(traces.delay)))


def _above_ground_roll(flow: Flow) -> tuple[float, float]:
    """The recorded band, with its low cut raised over what only the near offsets hold."""
    (low, high), read = flow.band, _filtered(flow, flow.band).read
    times, unit = flow.time.values, frequency_unit(1 / flow.period)
    frequency, near = typical_spectrum(read(flow.sorting.sample_of(0, 0.2)), times, unit)
    _, far = typical_spectrum(read(flow.sorting.sample_of(0.4, 1)), times, unit)
    clear = (near < _GROUND_ROLL * far) & (frequency > low)
    edge = min(frequency[clear.argmax() - 1] if clear.any() else low, _HIGHEST_ROLL / flow.period)
    return (float(edge // unit * unit) if edge > low + _NARROWEST_ROLL * unit else low), high
