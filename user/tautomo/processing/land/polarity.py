"""Reversed stations are turned over, and dead ones are named."""

from dataclasses import dataclass

import numpy as np

from tautomo.core.field import Array
from tautomo.processing.land.first_breaks import FirstBreaks
from tautomo.processing.step import Dataset, Effect, Skip, Step

_NAMED = 8  # stations of a kind, in one sentence


@dataclass(frozen=True)
class Polarity(Step[Array]):
    name = "polarity"
    effect = Effect.SCALES

    turn_over: bool = True  # Dead stations are named either way.

    def estimate(self, data: Dataset) -> Array | Skip:
        """A mask of the reversed stations."""
        backward = data.get(FirstBreaks).picks.reversed
        if self.turn_over and backward.any():
            return backward
        why = "every station's first motion agrees" if self.turn_over else "polarity=n"
        return Skip(f"No station is turned over ({why}).{_dead_stations(data)}")

    def apply(self, data: Dataset, backward: Array) -> Dataset:
        sign = (-1) ** data.get(FirstBreaks).stations.of_traces(backward.astype(np.float32))
        text = f"Reversed, and turned over: {_named(data, backward)} (polarity=)."
        data = data.by_trace(np.multiply, sign[:, None])
        return self.applied(data, text + _dead_stations(data), reversed=int(backward.sum()))


def _dead_stations(data: Dataset) -> str:
    dead = data.get(FirstBreaks).stations.sums(1, np.flatnonzero(data.sorting.live)) == 0
    if not dead.any():
        return ""
    return f" Dead, and filled in from their neighbours: {_named(data, dead)}."


def _named(data: Dataset, chosen: Array) -> str:
    """Such as 'the receiver at x = 4656 m'."""
    stations = data.get(FirstBreaks).stations
    parts = []
    for kind, own in stations.kinds.items():
        if len(places := stations.x[own][chosen[own]]):
            listed = ", ".join(map(data.remarks.rough_length, places[:_NAMED]))
            more = f" and {len(places) - _NAMED} more" if len(places) > _NAMED else ""
            noun = kind if len(places) == 1 else f"{kind}s"
            parts.append(f"the {noun} at x = {listed}{more}")
    return "; ".join(parts)
