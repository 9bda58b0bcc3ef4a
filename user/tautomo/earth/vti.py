"""δ and η, and plane waves in an acoustic VTI earth (Alkhalifah, 1998)."""

from dataclasses import replace

import numpy as np

from tautomo.core.checks import increasing, length_axis, with_rank
from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import to_si
from tautomo.earth.lateral import lateral_axes, lateral_names

# Thomsen's (1986) rocks have δ from -0.26 to 0.73. Below an η of -3/8 the wavefront folds.
POSSIBLE = (-0.3, 0.75)


def as_thomsen(given: float | Field, name: str, rank: int = 1) -> Field:
    """A number or a field, as δ or η [*lateral, depth] with `rank` lateral axes, in m."""
    if not isinstance(given, Field):
        given = Field(np.full((1, 1), given, float), (Axis(1, unit="m"),) * 2)
    given = with_rank(given, 1 + rank, f"{name} has the axes depth and {lateral_names(rank)}")
    depth = length_axis(given.axes[0], "Depth", "m")
    axes = (depth, *lateral_axes(given.axes[1:], depth.unit))
    if not POSSIBLE[0] <= given.data.min() <= given.data.max() <= POSSIBLE[1]:
        raise InputError(f"no rock has such a {name}; give {POSSIBLE[0]:g} to {POSSIBLE[1]:g}")
    return increasing(to_si(replace(given, axes=axes)))


def vertical_factor(sine: Array, eta: Array | float) -> Array:
    """A wave's vertical slowness times the vertical velocity; NaN if it does not propagate.

    `sine` is its horizontal slowness times the NMO velocity. With η = 0 this is the cosine.
    """
    bend = 1 - 2 * eta * sine**2
    return np.sqrt(np.where(bend > sine**2, 1 - sine**2 / bend, np.nan))


def ray_slope(sine: Array, eta: Array | float) -> Array:
    """Minus the derivative of `vertical_factor` by the sine. With η = 0 this is the tangent."""
    return sine / ((1 - 2 * eta * sine**2) ** 2 * vertical_factor(sine, eta))


def speed_ratio(delta: Array | float, eta: Array | float) -> Array:
    """The horizontal velocity over the vertical one."""
    return np.sqrt((1 + 2 * delta) * (1 + 2 * eta))
