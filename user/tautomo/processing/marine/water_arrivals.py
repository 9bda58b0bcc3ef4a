"""Time zero and the near offset of a towed line, from the two waves that stay in the water.

If the times are t late, and the true offsets a longer than the headers say, the direct wave reaches
zero offset at t + a / v. It cannot tell the two apart. The sea floor's reflection can, since it is
a hyperbola only in true times and offsets.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array
from tautomo.earth.materials import WATER
from tautomo.processing.marine import near_traces
from tautomo.processing.marine.detection import first_look, from_time_zero, has_tow_depth
from tautomo.processing.marine.near_traces import Section
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.survey.sea import Sea

_CHANNELS, _SHOTS = 9, 60  # on which the floor's moveout is measured
_RESOLVED = 0.05  # periods: one standard deviation of a time that is read from a stacked wavelet
_LEAST_DECAY = 0.25  # power of offset: half that of a line source, whose wave fades least
_SIGNIFICANT = 3.0  # standard deviations
_UNSEEN = Skip("No clear direct wave confirms time zero and the near offset.")


class WaterArrivals(NamedTuple):
    """The direct wave's `velocity` (m/s), and its `intercept` (s) at zero offset.

    By the floor's reflection the true offsets are `longer` (m) than stated, to within `error`.
    A `ghosted` wave is a raw source's, whose own delay is part of the intercept. One that
    hardly fades with offset has been `gained`.
    """

    velocity: float
    intercept: float
    longer: float
    error: float
    period: float
    ghosted: bool
    gained: bool


@dataclass(frozen=True)
class CheckWaterArrivals(Step[WaterArrivals]):
    name = "time-zero"
    effect = Effect.SHIFTS

    timed: bool = False  # by the user, whose time zero then holds

    def estimate(self, data: Dataset) -> WaterArrivals | Skip:
        muted = _muted_until(data)
        data = from_time_zero(data)
        look = first_look(data)
        if isinstance(look, Skip) or not (look.direct.seen and look.direct.velocity):
            return _UNSEEN
        sea, direct, velocity = look.sea, look.direct, look.direct.velocity
        nearest = float(np.median(sea.offsets))
        if muted > nearest / sea.velocity + direct.lag - sea.period / 2:
            return _UNSEEN  # What a mute leaves of it is too late.
        intercept = direct.lag + nearest * (1 / sea.velocity - 1 / velocity)
        longer, error = _offset_bias(data, sea, velocity, intercept)
        gained = direct.decay is not None and direct.decay < _LEAST_DECAY
        return WaterArrivals(
            velocity, intercept, longer, error, sea.period, direct.is_ghosted, gained
        )

    def apply(self, data: Dataset, found: WaterArrivals) -> Dataset:
        data = data.with_finding(found)
        if not WATER.admits(found.velocity):
            return data
        if found.gained and has_tow_depth(data):
            doubt = (
                "the traces were towed and have had AGC, so their ghosts, wavelet and multiples "
                "cannot be measured. Give the shots without it, or check=n if those are gone"
            )
            return self.doubted(data, doubt)
        if found.ghosted:
            # The conversion to zero phase finds such a line's time zero.
            if abs(found.longer) > _SIGNIFICANT * found.error:
                return self._with_offsets(data, found.longer, found.error / found.velocity)
            return self.skipped(data, "The sea floor's moveout confirms the near offset (check=).")
        if abs(found.intercept) < _SIGNIFICANT * _RESOLVED * found.period:
            text = (
                f"The direct wave reaches zero offset at {1e3 * found.intercept:z.1f} ms, which "
                "confirms time zero and the near offset (check=)."
            )
            return self.skipped(data, text)

        # One of the two is wrong, if the floor rules out the other and not that one too.
        whole = found.velocity * found.intercept
        if_time, if_offsets = abs(found.longer), abs(found.longer - whole)
        limit = _SIGNIFICANT * found.error
        corrected = found._replace(intercept=0.0)
        if if_offsets < limit < if_time:
            return self._with_offsets(data.with_finding(corrected), whole)
        if if_time < limit < if_offsets and not self.timed:
            return self._with_time_zero(data.with_finding(corrected), found.intercept)
        doubt = (
            f"the direct wave reaches zero offset at {1e3 * found.intercept:.0f} ms. Either time "
            f"zero is wrong by that much, or the offsets are {_misstated(data, whole)}. Correct "
            "the first with t0= or the second with geometry=, or give check=n"
        )
        return self.doubted(data, doubt)

    def _with_time_zero(self, data: Dataset, late: float) -> Dataset:
        text = (
            f"Time zero is corrected: the direct wave and the sea floor's reflection both come "
            f"{1e3 * abs(late):.1f} ms {'late' if late > 0 else 'early'} (t0=, check=)."
        )
        data.remarks.warnings.append(text)
        return self.applied(data.with_traces(delay=data.traces.delay - late), text, late=late)

    def _with_offsets(self, data: Dataset, longer: float, error: float = 0.0) -> Dataset:
        text = (
            f"The receivers are moved, since the direct wave and the sea floor's reflection show "
            f"that the offsets are {_misstated(data, longer)} (geometry=, check=)."
        )
        data.remarks.warnings.append(text)
        signed = np.copysign(np.maximum(data.traces.offset + longer, 0), data.signed_offset)
        return self.applied(data.with_offsets(signed), text, timing_error=error, longer=longer)


def _muted_until(data: Dataset) -> float:
    """The usual time (s) of the first sample that is not zero on the shots' nearest traces."""
    shots = data.sorting.shots
    numbers = np.array([shot[0] for shot in shots[:: 1 + len(shots) // _SHOTS]])
    first = (data.traces.read(numbers) != 0).argmax(axis=1)
    return float(np.median(data.traces.times(numbers)[np.arange(len(numbers)), first]))


def _misstated(data: Dataset, longer: float) -> str:
    return f"{data.remarks.rough_length(abs(longer))} too {'short' if longer > 0 else 'long'}"


def _offset_bias(data: Dataset, sea: Sea, velocity: float, intercept: float) -> tuple[float, float]:
    """How much longer (m) the true offsets are than the stated ones, and its standard error."""

    def floor_times(section: Section, longer: float) -> Array:
        late = intercept - longer / velocity
        vertical = (sea.picks - late) ** 2 - ((sea.offsets + longer) / velocity) ** 2
        vertical = np.interp(section.midpoints, sea.midpoints, np.maximum(vertical, 0))
        return late + np.sqrt(vertical + ((section.offsets + longer) / velocity) ** 2)

    # Out to 45 degrees, short of the critical angle of all but a floor of rock.
    reach = velocity * np.median(sea.times) - np.median(sea.offsets)
    channels = np.unique(np.linspace(0, max(reach / sea.spacing, 0), _CHANNELS).astype(int))
    sections = [near_traces.section(data, channel, _SHOTS) for channel in channels]
    rates = np.array([np.mean(floor_times(each, 1) - floor_times(each, 0)) for each in sections])
    if len(sections) < 3 or not rates.any():
        return 0.0, np.inf
    half = 1.5 * sea.period
    waves = np.array([near_traces.stack(s.around(floor_times(s, 0), half, half)) for s in sections])
    lags, fit = near_traces.correlation(waves, waves[0] * np.hanning(waves.shape[1]), data.time.d)
    near = abs(lags) < sea.period / 2
    by_phase, by_envelope = (lags[np.argmax(near * each, axis=1)] for each in (fit.real, abs(fit)))
    longer, other = (rates @ (each - each[0]) / (rates @ rates) for each in (by_phase, by_envelope))
    # Beds under the floor change its wavelet with angle. That bends the lags, and parts the
    # phase from the envelope.
    scatter = np.std(by_phase - longer * rates) / abs(rates).max()
    errors = [_SIGNIFICANT * scatter, (longer - other) / 2, _RESOLVED * sea.period * velocity]
    return float(longer), float(np.linalg.norm(errors))
