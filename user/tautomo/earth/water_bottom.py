"""Finding the layer of water that a velocity holds."""

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.earth.materials import WATER

_WATERY = 1.03  # times the water's velocity, under which a velocity's top is its own idea of water


def water_bottom_of(velocity: Field) -> Field | None:
    """The depth[*lateral] (m) at which a top layer as fast as water ends, if there is one."""
    depth, *lateral = velocity.axes
    top = float(np.median(velocity.data[..., 0]))
    if not WATER.admits(top):
        return None
    first = first_rock(velocity.data, top)
    if not first.any():
        return None
    bottom = depth.o + depth.d * np.maximum(first - 0.5, 0)
    return Field(bottom.astype(np.float32), tuple(lateral), "Water bottom", "m")


def above_fast_rock(bottom: Field, velocity: Field) -> Field:
    """A water `bottom` (m), raised wherever a velocity on its columns is too fast for water.

    A start that is too slow has "water" that an update shows to be rock.
    """
    depth = velocity.axes[0]
    wet = np.logical_and.accumulate(velocity.data <= WATER.fastest, axis=-1).sum(axis=-1)
    return bottom.with_data(np.minimum(bottom.data, np.float32(depth.o + depth.d * (wet - 0.5))))


def first_rock(velocity: Array, water: float) -> Array:
    """The first depth sample[*lateral] that is faster than `water` (m/s), or 0 if none is."""
    return (velocity > _WATERY * water).argmax(axis=-1)
