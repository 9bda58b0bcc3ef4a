"""Checks that a field holds shot or CMP gathers, and their standard form in SI units."""

import re
from dataclasses import replace

from tautomo.core.checks import increasing, length_axis, require_finite, with_rank
from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.core.units import METRES, symbol, to_si
from tautomo.survey.traces import INTERVALS

_MIDPOINT_STEPS = (0.5, 250.0)  # m; from engineering to crustal surveys, for telling units apart
# What the label of an axis of prestack data may say, in the order in which they are tried.
_ROLES = {
    "time": r"time|^(t|twt)\b",
    "offset": r"offset|^(off|offs|h|hx|half)\b|(shot|source).*receiver|from (the )?(shot|source)",
    "midpoint": r"mid.?point|c[dm]p|^(m|mx|xm|y|mid)\b",
    "shot": r"shot|source|^(s|sx|xs|sp|ep|ffid|fldr|src|srcx|xsrc|sou)\b",
    "receiver": r"receiver|geophone|group|^(r|g|gx|xg|rx|xr|rec|recx|xrec|rcv|rcvr|recv)\b",
}


def as_cmps(cmps: Field, *, half: bool | None = None, shots: bool = False) -> Field:
    """CMP gathers, or `shots`, [position, full offset, time] in m and s, on increasing axes.

    Axis 2 is half-offset if `half` says so or, without it, if its label does. The samples
    are not copied, so a memory-mapped file stays on disk.
    """
    layout = "CMP gathers have the axes time, offset and midpoint"
    cmps = with_rank(cmps, 3, layout)
    time, offset, midpoint = cmps.axes
    if min(axis.n for axis in cmps.axes) < 2:
        raise InputError(f"the data are {time.n} x {offset.n} x {midpoint.n} samples; {layout}")
    if symbol(time.unit) not in ("s", "ms", ""):
        raise InputError(f"the data's axis 1 is in {time.unit!r}, not a time; {layout}")
    if not shots and axis_role(midpoint) in ("offset", "shot", "receiver"):
        raise InputError(f"the data's axis 3 is {midpoint.label!r}; {layout}")
    if cmps.attrs.get("CDPtype", "1") not in ("0", "1") and not shots:
        raise InputError("its offsets are staggered (CDPtype=); make them regular with sfsegy2cmp")
    if half is None:
        if "offset" not in offset.label.lower():
            raise InputError(
                f"the data's axis 2 is labelled {offset.label!r}; "
                "say with half=y or half=n whether it is half or full offset"
            )
        half = "half" in offset.label.lower()
    scale = 2 if half else 1
    length = midpoint.unit or offset.unit or _midpoint_unit(midpoint)
    time_unit = time.unit or ("s" if abs(time.d) <= INTERVALS[1] else "ms")
    axes = (
        replace(time, label="Time", unit=time_unit),
        length_axis(replace(offset, o=scale * offset.o, d=scale * offset.d), "Offset", length),
        length_axis(midpoint, "Shot" if shots else "Midpoint", length),
    )
    require_finite(cmps, "the data")
    return increasing(to_si(replace(cmps, axes=axes, unit="")))


def axis_role(axis: Axis) -> str:
    """By its unit or label: "time", "offset", "midpoint", "shot", "receiver" or, if none, ""."""
    label = axis.label.lower().replace("_", " ").strip()
    named = (role for role, pattern in _ROLES.items() if re.search(pattern, label))
    return "time" if symbol(axis.unit) in ("s", "ms") else next(named, "")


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
