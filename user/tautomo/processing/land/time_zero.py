"""Time zero of a land line, from where the direct wave reaches zero offset.

An early time zero looks like nothing else but offsets that are too long. A late one looks like a
skin of slow soil that no receiver is near enough to see, and delays every trace as that would.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array
from tautomo.earth.materials import GROUND
from tautomo.processing.land.arrivals import Picked, moved_earlier
from tautomo.processing.land.spread import Spread
from tautomo.processing.step import Dataset, Effect, Step
from tautomo.signal.layers import WEATHERED, concave_curve
from tautomo.signal.robust import robust_deviation
from tautomo.signal.rough_breaks import PICK_ERROR
from tautomo.signal.significance import critical_z

# Soil of a half to a fifth of the velocity beneath it delays a reflection by 0.6 to 0.8 of what it
# adds to the intercept, and a late time zero by all of it. This is their spread.
_UNSEEN_SOIL = 0.15


class TimeZero(NamedTuple):
    """The `intercept` (s) of the nearest first breaks, if it is not zero by chance.

    If they are head waves it is the weathering's, and otherwise it `is_common` to all traces.
    """

    intercept: float = 0.0
    is_common: bool = False

    @property
    def lag(self) -> float:
        """What delays every trace alike (s)."""
        return self.intercept if self.is_common else 0.0

    @property
    def timing_error(self) -> float:
        """What is left uncertain (s) in the reflections once it is taken off."""
        return _UNSEEN_SOIL * abs(self.intercept)


@dataclass(frozen=True)
class FindTimeZero(Step[TimeZero]):
    """An error under half a period may be the picks' own lag, and is left to the statics."""

    name = "time zero"
    effect = Effect.SHIFTS

    given: bool = False  # by the user, or by statics that are applied already

    def estimate(self, data: Dataset) -> TimeZero:
        picked = data.get(Picked)
        if len(nearest := _nearest_picks(data)) < 3 or data.get(Spread).fault:
            return TimeZero()
        offset, time, error = np.transpose(nearest)
        # The weights of the times in the intercepts of a line through two, and a parabola.
        line = np.r_[np.linalg.inv(np.vander(offset[:2]))[-1], 0]
        parabola = np.linalg.inv(np.vander(offset))[-1]
        intercept = float(line @ time)
        slowness = (time[1] - time[0]) / (offset[1] - offset[0])
        if not (slowness > 0 and GROUND.admits(1 / slowness)):
            return TimeZero()
        # A curve that bends may go on bending down to zero.
        scatter = np.hypot(np.linalg.norm(parabola * error), (line - parabola) @ time)
        if intercept < 0:  # No ground can explain that, so only the picks' own error counts.
            own = np.hypot(np.linalg.norm(line * error), PICK_ERROR * picked.period)
            scatter = min(scatter, own)
        if abs(intercept) < critical_z() * scatter:
            return TimeZero()
        is_common = intercept < 0 or _is_weathering(data, slowness)
        is_overruled = self.given and abs(intercept) > picked.period / 2
        return TimeZero(intercept, is_common and not is_overruled)

    def apply(self, data: Dataset, found: TimeZero) -> Dataset:
        if abs(found.lag) <= data.get(Picked).period / 2:
            return data.with_finding(found)
        is_late = found.lag > 0
        fault = (
            f"the direct wave reaches zero offset {1e3 * abs(found.lag):.0f} ms "
            f"{'after' if is_late else 'before'} time zero"
        )
        cause = "time zero is late, or a skin of slow soil delays all traces alike"
        data = self.applied(
            moved_earlier(data, np.full(len(data.traces.offset), found.lag)),
            f"The traces are shifted, since {fault}: "
            f"{cause if is_late else 'time zero is early'} (t0=).",
            timing_error=found.timing_error,
            late=found.lag,
        )
        data = data.with_finding(TimeZero())
        if data.get(Spread).confirmed:
            return data
        return self.doubted(
            data,
            f"{fault}, and offsets that are too {'short' if is_late else 'long'} would look the "
            "same; give the time of the first sample as t0=, or correct the near offset",
        )


def _nearest_picks(data: Dataset) -> list[Array]:
    """Offset (m), time (s) and its error (s) at up to three nearest channels that have picks."""
    picked, traces = data.get(Picked), data.traces
    known = np.flatnonzero(np.isfinite(picked.picks.time))
    offset, time = traces.offset[known], picked.picks.time[known]
    recorded = time - traces.time.o - traces.delay[known]
    channel = np.rint((offset - offset.min()) / picked.interval)
    nearest = []
    for number in np.unique(channel):
        own = channel == number
        # A wave that came before the record began is picked at its start.
        if np.median(recorded[own]) > 2 * PICK_ERROR * picked.period:
            middle = np.median(time[own])
            scatter = max(robust_deviation(time[own] - middle), PICK_ERROR * picked.period)
            nearest.append(np.array([np.median(offset[own]), middle, scatter / own.sum() ** 0.5]))
        if len(nearest) == 3:
            break
    return nearest


def _is_weathering(data: Dataset, slowness: float) -> bool:
    """Whether a wave of this `slowness` (s/m) is clearly slower than the far first arrivals."""
    picked = data.get(Picked)
    known = np.isfinite(picked.picks.time)
    offset = data.traces.offset[known]
    ends = np.quantile(offset, [0.5, 1])
    times = concave_curve(offset, picked.picks.time[known], picked.period / 4)(ends)
    return bool(slowness * np.ptp(ends) > WEATHERED * np.ptp(times))
