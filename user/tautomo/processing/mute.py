"""Muting the direct wave, with the head waves that overtake it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis
from tautomo.processing.direct_wave import DirectWave
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.signal.direct_wave import Mute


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
        if len(offsets) == 2:
            raise InputError("topmute= needs two offsets on one side of the source; add a row")
        slopes = np.diff(times) / np.diff(offsets)
        if offsets[1] > 0:
            offsets = np.r_[offsets[0] - 1, offsets]
            times = np.r_[times[0] + slopes[-1], times]
        elif offsets[-2] < 0:
            offsets = np.r_[offsets, offsets[-1] + 1]
            times = np.r_[times, times[-1] - slopes[0]]
        return cls(np.inf, 0.0, taper, offsets, times)

    def edge(self, offsets: Array) -> Array:
        if self.offsets[0] >= 0:
            offsets = abs(offsets)
        slopes = np.diff(self.times) / np.diff(self.offsets)
        piece = np.clip(np.searchsorted(self.offsets, offsets) - 1, 0, len(slopes) - 1)
        return self.times[piece] + slopes[piece] * (offsets - self.offsets[piece])


class MuteWeights(NamedTuple):
    """Gives weights[signed offset, time] that are zero in the mute and soon one behind it."""

    mute: Mute | None
    time: Axis

    @classmethod
    def of(cls, data: Dataset) -> "MuteWeights":
        return cls(data.find(Mute), data.time)

    def __call__(self, offsets: Array) -> Array:
        if self.mute is None:
            return np.ones((len(offsets), self.time.n), np.float32)
        return self.mute.on(offsets, self.time, lift=4)


@dataclass(frozen=True)
class TopMute(Step[Mute]):
    name = "mute"
    effect = Effect.REMOVES

    velocity: float | None = None
    start: float | None = None
    knots: tuple[Array, Array] | None = None  # the signed offsets and times of a drawn mute

    def estimate(self, data: Dataset) -> Mute | Skip:
        if self.knots:
            return DrawnMute.through(*self.knots, data.period)
        direct = data.find(DirectWave)
        if self.velocity is not None:
            mute = Mute(self.velocity, direct.mute.start if direct else data.period, data.period)
        elif direct:
            mute = direct.mute
        else:
            data.remarks.warnings.append(
                "No direct wave was found and nothing is muted; if there is one, give vmute=."
            )
            return Skip("No mute (no direct wave).")
        return mute if self.start is None else replace(mute, start=self.start)

    def apply(self, data: Dataset, mute: Mute) -> Dataset:
        time, length = data.traces.time, data.remarks.rough_length
        data = data.with_finding(mute).by_trace(
            lambda samples, offsets, delay: samples * mute.on(offsets, time, delay),
            data.signed_offset,
            data.traces.delay,
        )
        taper = f"with a {1e3 * mute.taper:.0f} ms taper"
        if self.knots is None:
            _require_samples(data, "give a higher vmute=, an earlier tmute= or mute=n")
            text = (
                f"Direct and head waves muted up to {mute.start:.3f} s + offset / "
                f"{length(mute.velocity)}/s, {taper} (tmute=, vmute=)."
            )
            return self.applied(data, text, **vars(mute))
        _require_samples(data, "give earlier times in topmute=")
        offsets, times = self.knots
        text = (
            f"Muted as given, up to {times[0]:.3f} s at an offset of {length(offsets[0])} and "
            f"{times[-1]:.3f} s at {length(offsets[-1])}, {taper} (topmute=)."
        )
        return self.applied(
            data, text, offsets=offsets.tolist(), times=times.tolist(), taper=mute.taper
        )


def _require_samples(data: Dataset, remedy: str) -> None:
    if not any(data.traces.read(numbers).any() for numbers in data.sorting.sample_gathers):
        raise InputError(f"the mute leaves nothing; {remedy}")
