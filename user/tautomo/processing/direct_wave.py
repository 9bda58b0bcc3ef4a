"""The first measures of a line's traces: their level, their bandwidth and their direct wave."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array
from tautomo.earth.materials import WATER
from tautomo.processing.marine.water_arrivals import WaterArrivals
from tautomo.processing.step import Dataset, Step
from tautomo.signal.direct_wave import Mute, fit_mute
from tautomo.signal.robust import row_quantiles
from tautomo.signal.spectra import Bandwidth, measure_bandwidth
from tautomo.survey.sea import Sea

_VELOCITIES = (600.0, 4500.0)  # m/s; water in the wrong unit (457 or 4921) lies outside


class DirectWave(NamedTuple):
    """The `mute` that would end just behind it."""

    mute: Mute


class _Measures(NamedTuple):
    peak: np.float32  # of a typical trace
    bandwidth: Bandwidth
    mute: Mute | None


class FindDirectWave(Step[_Measures]):
    """It also scales a typical peak to one, and takes off the recorder's bias."""

    def estimate(self, data: Dataset) -> _Measures:
        sample, remarks = data.sorting.sample, data.remarks
        samples = data.read(sample)
        peak = np.float32(np.median(np.abs(samples).max(axis=1)))
        samples = _normalized(samples, peak)
        bandwidth = measure_bandwidth(samples, data.traces.times(sample))
        mute = _mute(data, samples, bandwidth.period)
        slow, fast = _VELOCITIES
        if mute and (mute.velocity < slow if remarks.unit == "ft" else mute.velocity > fast):
            remarks.warnings.append(
                f"The first arrivals travel at {remarks.rough_length(mute.velocity)}/s, which is "
                f"unusual. If the lengths are really in {'m' if remarks.unit == 'ft' else 'ft'}, "
                "give unit=."
            )
        return _Measures(peak, bandwidth, mute)

    def apply(self, data: Dataset, found: _Measures) -> Dataset:
        data = data.by_trace(partial(_normalized, peak=found.peak)).with_finding(found.bandwidth)
        return data.with_finding(DirectWave(found.mute)) if found.mute else data


def _mute(data: Dataset, samples: Array, period: float) -> Mute | None:
    """From the `samples` of the dataset's sample of traces."""
    if sea := data.find(Sea):  # Its first arrivals are the floor's reflection, which must stay.
        return Mute(sea.velocity, period, period)
    sample = data.sorting.sample
    picked = fit_mute(data.traces, sample, samples, data.sorting.bins.slot[sample], period)
    stacked = data.find(WaterArrivals)
    if picked and WATER.admits(picked.velocity):
        return picked
    if stacked is None or stacked.intercept is None or not WATER.admits(stacked.velocity):
        return picked
    # Single traces have lost the direct wave in noise, as after AGC. Their stack still shows it.
    return Mute(stacked.velocity, stacked.intercept + period, period)


def with_statics(data: Dataset, statics: Array) -> Dataset:
    """Delay each trace (s), and the direct wave with them. The band-pass makes the shift."""
    if direct := data.find(DirectWave):
        start = direct.mute.start + float(np.median(statics[data.sorting.sample]))
        data = data.with_finding(DirectWave(replace(direct.mute, start=start)))
    return data.with_traces(delay=data.traces.delay + statics)


def _normalized(samples: Array, peak: np.float32) -> Array:
    samples /= peak
    samples -= row_quantiles(samples, 0.5)[:, None]
    return samples
