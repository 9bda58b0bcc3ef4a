"""What would keep a run's corrections from reaching the next model. All is in m."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tautomo.core.field import Array
from tautomo.core.units import formatted, formatted_range

# Wavelengths by which a base may cross its top: the image cannot tell where a body pinches out.
_PINCH_OUT = 0.25


class Fault(NamedTuple):
    """`text` names the fault and its remedy. One that is `pending` awaits a further edit."""

    text: str
    pending: bool = False


def surface_faults(title: str, x: Array, depths: Array, bottom: float) -> list[Fault]:
    """Of a surface depths[x] in a model that ends at `bottom`."""
    if not (below := depths > bottom).any():
        return []
    place = f"at {span(x[below])}; draw it above {formatted(bottom)}"
    return [Fault(f"the {title} lies below the model {place}")]


def salt_faults(x: Array, top: Array, base: Array, wavelength: float) -> list[Fault]:
    """Of the salt's top[x] and base[x], which are NaN where they are not known."""
    if np.isnan(base).all():  # sfmva then finds the whole base
        return []
    faults = []
    pieces, count = ndimage.label(np.isfinite(top))
    for number in range(1, count + 1):
        own = pieces == number
        thickness = base[own] - top[own]
        inverted = x[own][thickness < -_PINCH_OUT * wavelength]
        baseless = x[own][np.isnan(thickness)]
        if not inverted.size and not (thickness > 0).any():
            inverted = x[own][np.isfinite(thickness)]
        if inverted.size:
            text = f"the salt’s base lies above its top at {span(inverted)}; draw it deeper"
            faults.append(Fault(text))
        # sfmva continues a base level beyond its ends, which serves for a short way.
        elif baseless.size == own.sum() or baseless.size * (x[1] - x[0]) > wavelength:
            text = f"the salt has no base at {span(baseless)}; draw it there"
            faults.append(Fault(text, pending=True))
    return faults


def span(x: Array) -> str:
    """Distances, as a message gives them."""
    return f"x = {formatted_range(x.min(), x.max(), digits=4)}"
