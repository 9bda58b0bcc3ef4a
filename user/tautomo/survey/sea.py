"""The water of a marine line, and the sea floor as its reflection shows it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tautomo.core.field import Array, Axis, Field

_STEEPEST = 0.5  # sine of the floor's dip; a steeper pick is a diffraction's flank
_END_PICKS = 12  # which give the slope at an end of the line
_END_REACH = 2.5  # times their span, over which that slope holds


@dataclass(frozen=True)
class Sea:
    """What a raw marine line shows of its water, in m and s.

    The floor's reflection is picked at `midpoints`, which increase, on traces of `offsets`.
    Each of the `picks` is later than the ray's time by the wavelet's `delay`.
    """

    velocity: float
    period: float  # the dominant one, as recorded
    spacing: float  # of the channels
    midpoints: Array
    offsets: Array
    picks: Array
    delay: float
    delay_error: float = 0.0  # where no direct wave or multiple gives the delay
    zero_phase: bool = False  # the traces are, so the picks are peaks
    ghosted: bool = False  # the direct wave shows ghosts
    direct: Array | None = None  # the direct wave's samples up to the floor's reflection, if any
    multiples: Field | None = None  # [midpoint, time]: those removed, over what was left
    given_floor: Field | None = None  # depths below sea level, and NaN where the picks hold

    @cached_property
    def times(self) -> Array:
        """The floor's two-way time at zero offset, at each midpoint."""
        squared = (self.picks - self.delay) ** 2 - (self.offsets / self.velocity) ** 2
        return np.sqrt(np.maximum(squared, (self.period / 2) ** 2))

    @cached_property
    def _ends(self) -> list[tuple[float, float]]:
        """At each end of the picks, their slope (s/m) and how far (m) it is taken to go on."""
        ends = []
        for part in (slice(_END_PICKS), slice(-_END_PICKS, None)):
            midpoints, times = self.midpoints[part], self.times[part]
            known = len(self.midpoints) >= 2 * _END_PICKS and np.ptp(midpoints) > 0
            slope = float(np.polyfit(midpoints, times, 1)[0]) if known else 0.0
            to_half_depth = times.min() / (2 * abs(slope) + 1e-12)
            ends.append((slope, min(_END_REACH * np.ptp(midpoints), to_half_depth) or 1.0))
        return ends

    @property
    def incidence(self) -> float:
        """The typical angle (radians) at which the picked rays meet the floor."""
        return float(np.median(np.arctan2(self.offsets / self.velocity, self.times)))

    def arrival(self, midpoints: Array, offsets: Array | float = 0.0, bounces: int = 1) -> Array:
        """The ray's time, after so many `bounces` on a floor that is locally flat."""
        time = np.interp(midpoints, self.midpoints, self.times)
        for end, (slope, reach) in zip((np.minimum, np.maximum), self._ends, strict=True):
            beyond = end(midpoints - end(*self.midpoints[[0, -1]]), 0)
            time = time + slope * reach * np.tanh(beyond / reach)
        return np.hypot(bounces * time, offsets / self.velocity)

    def floor(self, distance: Axis) -> Field:
        """The floor's depth (m), with each pick moved up dip to its reflection point.

        Beyond the picks, under the first shots' cable, its slope goes on and levels out.
        """
        reach = self.velocity * self.arrival(distance.values) / 2
        smooth = gaussian_filter1d(reach, 2 * self.spacing / distance.d, mode="nearest")
        sine = np.clip(np.gradient(smooth, distance.d), -_STEEPEST, _STEEPEST)
        place = np.maximum.accumulate(distance.values - reach * sine)
        depth = np.interp(distance.values, place, reach * np.sqrt(1 - sine**2))
        if self.given_floor:
            given = np.interp(
                distance.values, self.given_floor.axes[0].values, self.given_floor.data
            )
            depth = np.where(np.isnan(given), depth, given)
        return Field(depth.astype(np.float32), (distance,), "Sea floor", "m")
