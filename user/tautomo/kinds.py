"""Checks that a field is a velocity, CMP gathers and so on, and its standard form in SI units.

Each function accepts its own output, so a step may call it without knowing who did before.
"""

import logging
from dataclasses import replace

import numpy as np

from tautomo.errors import InputError
from tautomo.field import Axis, Field
from tautomo.memory import pieces
from tautomo.units import METRES, symbol, to_si

log = logging.getLogger(__name__)

# Bounds of a believable earth (m/s, m), used to infer units and to catch wrong ones.
_SLOWEST, _FASTEST = 100.0, 9000.0
_SLOWEST_MEDIAN = 1300.0
_MIDPOINT_STEPS = (0.5, 250.0)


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
        if median * metres >= _SLOWEST_MEDIAN and fastest * metres <= _FASTEST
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


def as_velocity(velocity: Field, *, tau: bool = False) -> Field:
    """Velocity[distance, depth] in m/s and m, or [distance, tau] in s if `tau`.

    Axes increase. A v(z) gets a distance axis of one sample.
    """
    velocity = _with_rank(velocity, 2, "a velocity has the axes depth and distance")
    _require_finite(velocity, "the velocity")
    if velocity.data.min() <= 0:
        raise InputError(
            f"the velocity falls to {velocity.data.min():g}; it must be positive everywhere"
        )
    if is_in_tau(velocity) != tau:
        have, need = ("depth", "vertical time") if tau else ("time", "depth")
        raise InputError(
            f"the velocity's axis 1 is {have}, but {need} is needed; convert it with sftaumap"
        )
    vertical, distance = velocity.axes
    if "depth" in distance.label.lower() and distance.n > 1:
        raise InputError("the velocity has depth on axis 2; transpose it so that depth is axis 1")
    if vertical.n < 2:
        raise InputError("the velocity has one sample on axis 1; give it a range of depths")
    length = velocity_unit(velocity)
    if not velocity.unit:
        log.info("the velocity has no unit; taken as %s/s", length)
    if tau:
        vertical = replace(vertical, label="Vertical time")
    else:
        vertical = _length_axis(vertical, "Depth", length)
    if distance.n == 1 and not distance.unit:
        distance = replace(distance, unit=length)
    distance = _length_axis(distance, "Distance", length if tau else vertical.unit)
    velocity = _increasing(
        to_si(replace(velocity, axes=(vertical, distance), label="Velocity", unit=f"{length}/s"))
    )
    slowest, fastest = float(velocity.data.min()), float(velocity.data.max())
    if slowest < _SLOWEST or fastest > 2 * _FASTEST:
        raise InputError(
            f"read in {length}/s, the velocity spans {slowest:g} to {fastest:g} m/s, "
            "which is no rock; correct unit= in its header"
        )
    return velocity.with_data(np.ascontiguousarray(velocity.data, np.float32))


def velocity_and_unit(velocity: Field) -> tuple[Field, str]:
    """`as_velocity` of a velocity in depth, and the unit of length that it was given in."""
    return as_velocity(velocity), velocity_unit(velocity)


def as_cmps(cmps: Field, *, half: bool | None = None) -> Field:
    """CMP gathers [midpoint, full offset, time] in m and s, on increasing axes.

    Axis 2 is half-offset if `half` says so or, without it, if its label does. The samples
    are not copied, so a memory-mapped file stays on disk.
    """
    layout = "CMP gathers have the axes time, offset and midpoint"
    cmps = _with_rank(cmps, 3, layout)
    time, offset, midpoint = cmps.axes
    if min(axis.n for axis in cmps.axes) < 2:
        raise InputError(f"the data are {time.n} x {offset.n} x {midpoint.n} samples; {layout}")
    if symbol(time.unit) not in ("s", "ms", ""):
        raise InputError(f"the data's axis 1 is in {time.unit!r}, not a time; {layout}")
    if "offset" in midpoint.label.lower() or "shot" in midpoint.label.lower():
        raise InputError(f"the data's axis 3 is {midpoint.label!r}; {layout}")
    if half is None:
        if "offset" not in offset.label.lower():
            raise InputError(
                f"the data's axis 2 is labelled {offset.label!r}; "
                "say with half=y or half=n whether it is half or full offset"
            )
        half = "half" in offset.label.lower()
    scale = 2 if half else 1
    length = midpoint.unit or offset.unit or _midpoint_unit(midpoint)
    time_unit = time.unit or ("s" if abs(time.d) < 0.1 else "ms")
    axes = (
        replace(time, label="Time", unit=time_unit),
        _length_axis(replace(offset, o=scale * offset.o, d=scale * offset.d), "Offset", length),
        _length_axis(midpoint, "Midpoint", length),
    )
    _require_finite(cmps, "the data")
    return _increasing(to_si(replace(cmps, axes=axes, unit="")))


def as_gathers(gathers: Field) -> Field:
    """Migrated gathers [distance, ray parameter, depth] in m and s/m."""
    layout = "migrated gathers have the axes depth, ray parameter and distance"
    gathers = to_si(_with_rank(gathers, 3, layout))
    units = tuple(axis.unit for axis in gathers.axes)
    if units != ("m", "s/m", "m"):
        raise InputError(f"the gathers' axes are in {units}; {layout}, as sfpspi writes them")
    _require_finite(gathers, "the gathers")
    return _increasing(gathers)


def as_horizons(horizons: Field) -> Field:
    """Horizon depths [horizon, distance] in m; NaN where a horizon is absent."""
    horizons = _with_rank(horizons, 2, "horizons have the axes distance and horizon")
    distance, number = horizons.axes
    unit = horizons.unit or distance.unit
    if symbol(unit) not in METRES:
        raise InputError(f'the horizons have unit={unit!r}; set unit="m", "km" or "ft"')
    axes = (_length_axis(distance, "Distance", unit), replace(number, label="Horizon"))
    return _increasing(to_si(replace(horizons, axes=axes, label="Depth", unit=unit)))


def require_overlap(velocity: Field, line: Axis) -> None:
    """Refuse a 2-D velocity that lies mostly beside the line. Both are in m."""
    distance = velocity.axes[1]
    shared = min(distance.last, line.last) - max(distance.o, line.o)
    if distance.n > 1 and shared < 0.5 * (line.last - line.o):
        raise InputError(
            f"the velocity spans x = {distance.o:g} to {distance.last:g} m but the line "
            f"{line.o:g} to {line.last:g} m; correct the velocity's o2, d2 or unit2"
        )


def _with_rank(field: Field, rank: int, layout: str) -> Field:
    if any(axis.n > 1 for axis in field.axes[rank:]):
        sizes = " x ".join(str(axis.n) for axis in field.axes)
        raise InputError(f"the file holds {sizes} samples; {layout}")
    if np.iscomplexobj(field.data):
        raise InputError(f"the samples are complex; {layout}, with real samples")
    axes = (*field.axes, *[Axis(1)] * rank)[:rank]
    return replace(field, data=field.data.reshape([axis.n for axis in axes[::-1]]), axes=axes)


def _require_finite(field: Field, name: str) -> None:
    first = 1
    for piece in pieces(field.data):
        finite = np.isfinite(piece).reshape(len(piece), -1).all(axis=1)
        if not np.all(finite):
            raise InputError(
                f"NaN or infinite samples in {name}, first at sample {first + np.argmin(finite)} "
                f"of axis {field.data.ndim}; replace them"
            )
        first += len(piece)


def _length_axis(axis: Axis, label: str, fallback: str) -> Axis:
    if not axis.unit:
        log.info("the %s axis has no unit; taken as %s", label.lower(), fallback)
    unit = symbol(axis.unit or fallback)
    if unit not in METRES:
        raise InputError(f"the {label.lower()} axis is in {unit!r}; use m, km or ft")
    return replace(axis, label=label, unit=unit)


def _midpoint_unit(midpoint: Axis) -> str:
    shortest, longest = _MIDPOINT_STEPS
    plausible = [
        length
        for length, metres in METRES.items()
        if shortest <= abs(midpoint.d) * metres <= longest
    ]
    if len(plausible) != 1:
        raise InputError(
            f"midpoints {midpoint.d:g} apart have no unit; "
            'add unit2= and unit3= ("m", "km" or "ft") to the header'
        )
    return plausible[0]


def _increasing(field: Field) -> Field:
    data, axes = field.data, list(field.axes)
    for number, axis in enumerate(axes):
        if axis.n > 1 and not (np.isfinite([axis.o, axis.d]).all() and axis.d != 0):
            raise InputError(
                f"axis {number + 1} has o={axis.o:g} and d={axis.d:g}; give it a non-zero step"
            )
        if axis.d < 0:
            data = np.flip(data, data.ndim - 1 - number)
            axes[number] = replace(axis, o=axis.last, d=-axis.d)
        elif axis.d == 0:
            axes[number] = replace(axis, d=1.0)
    return replace(field, data=data, axes=tuple(axes))
