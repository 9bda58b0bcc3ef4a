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


def first_rock(velocity: Array, water: float) -> Array:
    """The first depth sample[*lateral] that is faster than `water` (m/s), or 0 if none is."""
    return (velocity > _WATERY * water).argmax(axis=-1)
