"""The check that a field is a velocity, and its standard form in SI units."""

import logging
from dataclasses import replace

import numpy as np

from tautomo.core.checks import increasing, length_axis, require_finite, with_rank
from tautomo.core.errors import InputError
from tautomo.core.field import Field
from tautomo.core.units import METRES, symbol, to_si
from tautomo.earth.lateral import lateral_axes, lateral_names
from tautomo.earth.materials import GROUND

log = logging.getLogger(__name__)

_SLOWEST_MEDIAN = 1300.0  # m/s; a little under water, for telling units apart


def velocity_unit(velocity: Field) -> str:
    """The length unit (m, km or ft) of a velocity's samples, read or inferred."""
    stated = symbol(velocity.unit)
    if stated.removesuffix("/s") in METRES:
        return stated.removesuffix("/s")
    if stated:
        raise InputError(f"the velocity has unit={velocity.unit!r}; use m/s, km/s or ft/s")
    median, fastest = float(np.median(velocity.data)), float(velocity.data.max())
    plausible = [
        length
        for length, metres in METRES.items()
        if median * metres >= _SLOWEST_MEDIAN and fastest * metres <= GROUND.fastest
    ]
    if len(plausible) == 1:
        return plausible[0]
    for axis in velocity.axes:
        if symbol(axis.unit) in (plausible or METRES):
            return symbol(axis.unit)
    raise InputError(
        f"the velocity (median {median:g}) has no unit and its values do not settle it; "
        'add unit="m/s", "km/s" or "ft/s" to its header'
    )


def is_in_tau(field: Field) -> bool:
    """Whether axis 1 is vertical traveltime rather than depth."""
    return symbol(field.axes[0].unit) in ("s", "ms")


def as_velocity(velocity: Field, rank: int = 1, *, tau: bool = False) -> Field:
    """Velocity[*lateral, depth] in m/s and m, or [*lateral, tau] in s if `tau`.

    It has `rank` lateral axes, and those that it lacks get one sample. Axes increase.
    """
    layout = f"a velocity has the axes depth and {lateral_names(rank)}"
    velocity = with_rank(velocity, 1 + rank, layout)
    require_finite(velocity, "the velocity")
    if velocity.data.min() <= 0:
        raise InputError(
            f"the velocity falls to {velocity.data.min():g}; it must be positive everywhere"
        )
    if is_in_tau(velocity) != tau:
        have, need = ("depth", "vertical time") if tau else ("time", "depth")
        raise InputError(
            f"the velocity's axis 1 is {have}, but {need} is needed; convert it with sftaumap"
        )
    vertical, *lateral = velocity.axes
    for number, axis in enumerate(lateral, 2):
        if "depth" in axis.label.lower() and axis.n > 1:
            raise InputError(
                f"the velocity has depth on axis {number}; transpose it so that depth is axis 1"
            )
    if vertical.n < 2:
        raise InputError("the velocity has one sample on axis 1; give it a range of depths")
    length = velocity_unit(velocity)
    if not velocity.unit:
        log.info("the velocity has no unit; taken as %s/s", length)
    if tau:
        vertical = replace(vertical, label="Vertical time")
    else:
        vertical = length_axis(vertical, "Depth", length)
    lateral = lateral_axes(lateral, length if tau else vertical.unit)
    velocity = increasing(
        to_si(replace(velocity, axes=(vertical, *lateral), label="Velocity", unit=f"{length}/s"))
    )
    slowest, fastest = float(velocity.data.min()), float(velocity.data.max())
    if slowest < GROUND.slowest or fastest > 2 * GROUND.fastest:
        raise InputError(
            f"read in {length}/s, the velocity spans {slowest:g} to {fastest:g} m/s, "
            "which is no rock; correct unit= in its header"
        )
    return velocity.with_data(np.ascontiguousarray(velocity.data, np.float32))
