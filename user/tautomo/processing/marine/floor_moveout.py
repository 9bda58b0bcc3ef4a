"""What the moveout of the sea floor's reflection says of the near offset, or of the velocity.

It is a hyperbola of the water's velocity only in true times and offsets.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array
from tautomo.processing.marine import near_traces
from tautomo.processing.marine.near_traces import Section
from tautomo.processing.step import Dataset
from tautomo.signal.significance import critical_z
from tautomo.survey.sea import Sea

RESOLVED = 0.05  # periods: one standard deviation of a time that is read from a stacked wavelet

_CHANNELS, _SHOTS = 9, 60  # on which the moveout is measured


class Estimate(NamedTuple):
    value: float
    error: float  # one standard deviation; infinite if the water is too shallow to tell


def offset_bias(data: Dataset, sea: Sea, velocity: float, intercept: float) -> Estimate:
    """How much longer (m) the true offsets are than the stated ones.

    The direct wave has this `velocity` (m/s), and reaches zero offset at the `intercept` (s).
    """

    def times(section: Section, longer: float) -> Array:
        return _floor_times(sea, section, velocity, intercept - longer / velocity, longer)

    longer, error = _fit(data, replace(sea, delay=intercept), times, 0.0)
    return Estimate(longer, float(np.hypot(error, RESOLVED * sea.period * velocity)))


def moveout_velocity(data: Dataset, sea: Sea, late: float) -> Estimate:
    """The velocity (m/s) above the floor, if the offsets are right and times `late` (s)."""

    def times(section: Section, velocity: float) -> Array:
        return _floor_times(sea, section, velocity, late, 0.0)

    return _fit(data, replace(sea, delay=late), times, sea.velocity)


def _floor_times(sea: Sea, section: Section, velocity: float, late: float, longer: float) -> Array:
    vertical = (sea.picks - late) ** 2 - ((sea.offsets + longer) / velocity) ** 2
    vertical = np.interp(section.midpoints, sea.midpoints, np.maximum(vertical, 0))
    return late + np.sqrt(vertical + ((section.offsets + longer) / velocity) ** 2)


def _fit(
    data: Dataset, sea: Sea, times: Callable[[Section, float], Array], value: float
) -> Estimate:
    """The value at which the `times` of a section follow the reflection, from a first guess."""
    # Out to 45 degrees, short of the critical angle of all but a floor of rock.
    reach = sea.velocity * np.median(sea.times) - np.median(sea.offsets)
    channels = np.unique(np.linspace(0, max(reach / sea.spacing, 0), _CHANNELS).astype(int))
    sections = [near_traces.section(data, channel, _SHOTS) for channel in channels]
    half = 1.5 * sea.period
    for _ in range(2):
        rates = np.array([np.mean(times(s, value + 1) - times(s, value)) for s in sections])
        if len(sections) <= 2 or not rates.any():  # Two would fit any value without a misfit.
            return Estimate(value, np.inf)
        waves = [near_traces.stack(s.around(times(s, value), half, half)) for s in sections]
        by_phase, by_envelope = _lags(np.array(waves), data.time.d, sea.period)
        change, other = (rates @ each / (rates @ rates) for each in (by_phase, by_envelope))
        value += float(change)
    # Beds under the floor change its wavelet with angle. That bends the lags, and parts the
    # phase from the envelope.
    scatter = np.std(by_phase - change * rates) / abs(rates).max()
    return Estimate(value, float(np.hypot(critical_z() * scatter, (change - other) / 2)))


def _lags(waves: Array, step: float, period: float) -> tuple[Array, Array]:
    """How much later (s) each of waves[offset, time] is than the first, by phase and by envelope.

    Each is compared with the one before it, so that no cycle is skipped.
    """
    waves = waves * np.hanning(waves.shape[1]) ** 0.5
    steps = np.zeros((2, len(waves)))
    for number in range(1, len(waves)):
        lags, fit = near_traces.correlation(waves[number], waves[number - 1], step)
        near = abs(lags) < period / 2
        steps[:, number] = [lags[np.argmax(near * each)] for each in (fit.real, abs(fit))]
    by_phase, by_envelope = steps.cumsum(axis=1)
    return by_phase, by_envelope
