"""One power of time as the gain of every trace. Unlike AGC, it leaves quiet zones quiet."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from tautomo.processing.step import Dataset, Effect, Step
from tautomo.signal.filters import loudness

_STEEPEST = 2.5  # spreading takes up to t² where velocity grows with depth, absorption a bit more
_PARTS = 8  # of a record: each is long enough to hold a strong reflection
_SPAN = 1.5  # last time over first; over less, reflectivity changes the level more than spreading


@dataclass(frozen=True)
class Gain(Step[float]):
    name = "gain"
    effect = Effect.SCALES

    power: float | None = None

    def estimate(self, data: Dataset) -> float:
        return _fit_power(data) if self.power is None else self.power

    def apply(self, data: Dataset, power: float) -> Dataset:
        curve = (np.maximum(data.time.values, data.period) ** power).astype(np.float32)
        text = f"Gain of time to the power {power:g}, the same on every trace (gain=)."
        return self.applied(data.by_trace(lambda samples: samples * curve), text, power=power)


def _fit_power(data: Dataset) -> float:
    """The power that levels the near traces' strongest events."""
    time = data.time
    near = data.read(data.sorting.sample_of(0, 0.2))
    level = loudness(near, data.period / time.d).mean(axis=0)
    power = level**2
    # An event has at least half the power of the strongest in its part of the record.
    events = power >= maximum_filter1d(power, time.n // _PARTS | 1) / 2
    events[: max((level > level.max() / 2).argmax(), 1)] = False
    events[int(0.8 * time.n) :] = False  # records run on past the last reflection
    times = time.values[events]
    if len(times) == 0 or times[-1] < _SPAN * times[0]:
        return 1.0
    slope = np.polyfit(np.log(times), np.log(level[events]), 1)[0]
    return round(float(np.clip(-slope, 0, _STEEPEST)), 2)
