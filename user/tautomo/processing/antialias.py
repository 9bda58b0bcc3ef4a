"""A high cut on the steep arrivals behind the direct wave, where the offsets alias them.

Shallow reflections beyond their critical angle are the loudest events of a line. Migration takes
their aliased frequencies for flat events, and draws false reflectors across the whole image.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from tautomo.core.field import Array, Axis
from tautomo.processing.direct_wave import DirectWave
from tautomo.processing.mute import DrawnMute
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.signal.direct_wave import Mute
from tautomo.signal.filters import filtered, high_cut

_UNALIASED = 0.7  # cycles from one offset to the next; the migration undoes up to 0.75
# Offset over the direct wave's path in the same time: no event is steeper than that sine gives.
_STEEP = (0.7, 0.82)  # 45 and 55 degrees, between which the cut sets in
_NEGLIGIBLE = 0.01  # of the other events' energy; louder aliases must also outweigh their own band


class SteepCut(NamedTuple):
    """A high cut at `highest` (Hz) on what lies close behind a direct wave of `velocity` (m/s)."""

    highest: float
    velocity: float
    time: Axis

    def parts(self, samples: Array, offsets: Array) -> tuple[Array, Array]:
        """The traces above the cut, and how steep (0 to 1) an event can be at each sample."""
        time = self.time
        size = fft.next_fast_len(2 * time.n)
        response = 1 - high_cut(fft.rfftfreq(size, time.d), self.highest)
        slowness = (1 / (self.velocity * np.maximum(time.values, time.d))).astype(np.float32)
        sine = offsets[:, None].astype(np.float32) * slowness
        steep = ((sine - _STEEP[0]) / (_STEEP[1] - _STEEP[0])).clip(0, 1) * (samples != 0)
        return filtered(samples, response, size=size), steep

    def apply(self, samples: Array, offsets: Array) -> Array:
        high, steep = self.parts(samples, offsets)
        return samples - high * steep


class AntiAlias(Step[SteepCut]):
    name = "anti-alias"
    effect = Effect.REMOVES

    def estimate(self, data: Dataset) -> SteepCut | Skip:
        mute = data.find(Mute)
        if isinstance(mute, DrawnMute):  # It has no velocity.
            direct = data.find(DirectWave)
            mute = direct.mute if direct else None
        if mute is None:
            return Skip("No anti-alias filter (no mute to go by).")
        highest = _UNALIASED * mute.velocity / data.sorting.bins.offset.d
        cut = SteepCut(highest, mute.velocity, data.time)
        samples = data.read(data.sorting.sample)
        high, steep = cut.parts(samples, data.traces.offset[data.sorting.sample])
        rest = 1 - steep
        harmless = max(np.sum((high * rest) ** 2), _NEGLIGIBLE * np.sum((samples * rest) ** 2))
        if np.sum((high * steep) ** 2) <= harmless:
            why = "the steep arrivals are weak where the offsets alias them"
            return Skip(f"No anti-alias filter: {why}.")
        return cut

    def apply(self, data: Dataset, cut: SteepCut) -> Dataset:
        text = (
            f"Steep arrivals are cut above {cut.highest:.3g} Hz, where the offsets alias them "
            "(antialias=)."
        )
        return self.applied(data.by_trace(cut.apply, data.traces.offset), text, high=cut.highest)
