"""A towed line's time zero, near offset and group interval, from the waves that stay in the water.

If the times are t late, and the true offsets a longer than the headers say, the direct wave reaches
zero offset at t + a / v. It cannot tell the two apart, but the sea floor's reflection can. Without
a direct wave, any of the three faults gives that reflection another velocity than water has.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tautomo.earth.materials import WATER
from tautomo.processing.marine.detection import (
    USUAL_WATER,
    FirstLook,
    first_look,
    from_time_zero,
    has_tow_depth,
    multiple_delay,
)
from tautomo.processing.marine.floor_moveout import (
    RESOLVED,
    Estimate,
    moveout_velocity,
    offset_bias,
)
from tautomo.processing.marine.sea_floor import follows_water
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.signal.onsets import has_agc
from tautomo.signal.significance import critical_z, excess

_SEAS = 25.0  # m/s, one standard deviation: polar water has 1450 and tropical water 1545
_MEASURED = 7.0  # m/s, likewise: a wavelet changes along the few channels that give a velocity
_UNSEEN = Skip("Neither a direct wave nor a sea floor confirms time zero and the offsets.")


class WaterArrivals(NamedTuple):
    """The water's `velocity` (m/s), by the direct wave or else by the floor's moveout.

    The direct wave, if there is one, reaches zero offset at the `intercept` (s).
    """

    velocity: float
    intercept: float | None


class _Found(NamedTuple):
    look: FirstLook
    velocity: Estimate
    intercept: float | None
    longer: Estimate  # m: the true offsets less the stated ones, by the floor's moveout


@dataclass(frozen=True)
class CheckWaterArrivals(Step[_Found]):
    name = "time-zero"
    effect = Effect.SHIFTS

    timed: bool = False  # by the user, whose time zero then holds
    water: float | None = None  # m/s, if the user has given it

    def estimate(self, data: Dataset) -> _Found | Skip:
        if isinstance(look := first_look(data), Skip):
            return _UNSEEN
        data = from_time_zero(data)
        sea, direct = look.sea, look.direct
        nearest = float(np.median(sea.offsets))
        if direct.seen and direct.velocity:
            intercept = direct.lag + nearest * (1 / sea.velocity - 1 / direct.velocity)
            longer = offset_bias(data, sea, direct.velocity, intercept)
            return _Found(look, Estimate(direct.velocity, 0.0), intercept, longer)
        velocity = unknown = Estimate(0.0, np.inf)
        if follows_water(look.near, look.farther, sea):
            late = direct.lag if direct.seen else multiple_delay(data, sea)
            velocity = moveout_velocity(data, sea, late or 0.0)
        return _Found(look, velocity, None, unknown)

    def apply(self, data: Dataset, found: _Found) -> Dataset:
        recorded = data.traces
        data = self._checked(data, found)
        # The search for the sea need not look again at the same traces.
        return data.with_finding(found.look) if data.traces is recorded else data

    def _checked(self, data: Dataset, found: _Found) -> Dataset:
        velocity, error = found.velocity
        if np.isfinite(error):
            data = data.with_finding(WaterArrivals(velocity, found.intercept))
        gained = has_agc(data.traces, data.sorting.nearest, found.look.sea.period)
        if gained and _is_at_sea(data, found.look):
            doubt = (
                "the traces were towed and have had AGC, so their ghosts, wavelet and multiples "
                "cannot be measured. Give the shots without it, or check=n if those are gone"
            )
            return self.doubted(data, doubt)
        if np.isinf(error):
            return self.skipped(data, _UNSEEN.why)
        wave = "the sea floor's moveout" if found.intercept is None else "the direct wave"
        speed = f"{data.remarks.rough_length(velocity)}/s"
        margin = critical_z() * error
        if not WATER.slowest - margin <= velocity <= WATER.fastest + margin:
            doubt = (
                f"{wave} gives the water a velocity of {speed}. Check the group interval, the near "
                "offset and time zero (geometry=, dt=, t0=), or give check=n"
            )
            return self.doubted(data, doubt) if _is_at_sea(data, found.look) else data
        deviation = np.linalg.norm([error, _MEASURED, 0.0 if self.water else _SEAS])
        scale = excess(velocity - (self.water or USUAL_WATER), float(deviation)) / velocity
        if scale:
            text = (
                f"By {wave} the water's velocity is {speed}, which is unexpected. The offsets may "
                f"be wrong instead, so the depths are allowed an error of {scale:.1%} (vwater=)."
            )
            data = self.skipped(data, text, scale_error=scale)
        if found.intercept is None:
            text = f"No direct wave is clear, and {wave} has the velocity {speed} (check=)."
            return self.skipped(data, "" if scale else text)
        if found.look.direct.is_ghosted:
            return self._check_near_offset(data, found.longer, velocity)
        return self._check_intercept(data, found, found.intercept)

    def _check_near_offset(self, data: Dataset, longer: Estimate, velocity: float) -> Dataset:
        """A raw source's delay is part of the intercept, and goes with the wavelet's phase."""
        if abs(longer.value) > critical_z() * longer.error:
            return self._with_offsets(data, longer.value, longer.error / velocity)
        if np.isinf(longer.error):
            return self.skipped(data, "The water is too shallow to confirm the near offset.")
        within = data.remarks.rough_length(round(critical_z() * longer.error))
        text = f"The sea floor's moveout confirms the near offset to within {within} (check=)."
        return self.skipped(data, text)

    def _check_intercept(self, data: Dataset, found: _Found, intercept: float) -> Dataset:
        resolved = RESOLVED * found.look.sea.period
        if abs(intercept) < critical_z() * resolved:
            text = (
                f"The direct wave reaches zero offset at {1e3 * intercept:z.1f} ms, which "
                "confirms time zero and the near offset (check=)."
            )
            return self.skipped(data, text, timing_error=excess(intercept, resolved))

        # One of the two is wrong, if the floor rules out the other and not that one too.
        whole = found.velocity.value * intercept
        if_time, if_offsets = abs(found.longer.value), abs(found.longer.value - whole)
        limit = critical_z() * found.longer.error
        corrected = data.with_finding(WaterArrivals(found.velocity.value, 0.0))
        if if_offsets < limit < if_time:
            return self._with_offsets(corrected, whole)
        if if_time < limit < if_offsets and not self.timed:
            return self._with_time_zero(corrected, intercept)
        doubt = (
            f"the direct wave reaches zero offset at {1e3 * intercept:.0f} ms. Either time "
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


def _is_at_sea(data: Dataset, look: FirstLook) -> bool:
    return has_tow_depth(data) or multiple_delay(from_time_zero(data), look.sea) is not None


def _misstated(data: Dataset, longer: float) -> str:
    return f"{data.remarks.rough_length(abs(longer))} too {'short' if longer > 0 else 'long'}"
