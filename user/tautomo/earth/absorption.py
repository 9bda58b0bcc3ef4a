"""The quality factor Q, taken to be the same at all frequencies of the band.

With the transform exp(-iωt), and s0 the slowness at the dominant frequency ω0, a wave has

    s(ω) = s0 (1 - ln(ω / ω0) / (π Q) - i / (2 Q)).

Along a ray it loses exp(-ω t* / 2) of its amplitude, where t* = ∫ dt / Q.
"""

from dataclasses import replace

import numpy as np

from tautomo.core.checks import increasing, length_axis, with_rank
from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import to_si
from tautomo.earth.lateral import lateral_axes, lateral_names
from tautomo.earth.materials import LEAST_Q, LOSSLESS


def as_q(given: float | Field, rank: int = 1) -> Field:
    """A number or a field, as Q[*lateral, depth] with `rank` lateral axes, in m."""
    if not isinstance(given, Field):
        given = Field(np.full((1, 1), given, float), (Axis(1, unit="m"),) * 2)
    given = with_rank(given, 1 + rank, f"q has the axes depth and {lateral_names(rank)}")
    if not given.data.min() >= LEAST_Q:
        raise InputError(
            f"no rock has a Q of {given.data.min():g}; give Q and not 1/Q, from {LEAST_Q:g} up, "
            f"and {LOSSLESS:g} where nothing is lost"
        )
    depth = length_axis(given.axes[0], "Depth", "m")
    axes = (depth, *lateral_axes(given.axes[1:], depth.unit))
    return increasing(to_si(replace(given, data=np.minimum(given.data, LOSSLESS), axes=axes)))


def dispersion(frequency: Array, dominant: float) -> Array:
    """The delay of each frequency (Hz) behind the `dominant` one, as a multiple of t*."""
    return -np.log(frequency / dominant) / np.pi
