"""The traces of a prestack line on three regular axes, in any order and under any names."""

import re
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.remarks import Remarks
from tautomo.core.units import METRES, symbol
from tautomo.io.traces.options import LAYOUTS, ReadingOptions
from tautomo.io.traces.recording import Recording
from tautomo.io.traces.rsf_shots import shot_headers
from tautomo.io.traces.segy_layout import require_few
from tautomo.io.traces.shots import require_scale
from tautomo.io.traces.stagger import find_stagger
from tautomo.signal.direct_wave import direct_velocity
from tautomo.survey.frame import Frame
from tautomo.survey.gathers import as_cmps, axis_role
from tautomo.survey.placement import Placement
from tautomo.survey.traces import Traces, traces_of_gathers

_SOURCE_LAGS = {"shot": 0.0, "midpoint": 0.5, "receiver": 1.0}  # offsets from source to gather
_HALF_WATER = (715.0, 785.0)  # m/s. Madagascar labels half-offset "Offset" too
_COUNTING = re.compile(r"(?i)number|index|\bno\b|#|ffid|fldr|channel|trace")


def read_cube(field: Field, options: ReadingOptions, remarks: Remarks) -> Recording:
    """Shot, CMP or receiver gathers, with offsets or receiver positions across each."""
    conditioned = field.attrs.get("conditioned") == "y"
    field, across, along = _arranged(field, options, remarks)
    require_few(field.axes[1].n * field.axes[2].n)
    field = _overruled(field, along, options, conditioned)
    axes, stagger = field.axes, None
    half = _is_half(axes[1], across, options.half)
    if along == "midpoint" and not conditioned:
        stagger, half = find_stagger(field, _step_ratio(field), half, options.stagger, remarks)
    unmarked = {key: value for key, value in field.attrs.items() if key != "CDPtype"}
    named = replace(field, axes=(*axes[:2], replace(axes[2], label="")), attrs=unmarked)
    gathers = as_cmps(named, half=half, shots=along != "midpoint")
    traces = traces_of_gathers(gathers, _SOURCE_LAGS[along])
    step = gathers.axes[1].d
    if across == "receiver":
        traces = _with_offsets(traces, traces.receiver - 2 * traces.source, 0.0)
        remarks.notes.append("The input has receiver positions across each shot (axes=).")
    else:
        remarks.notes.append(f"Axis 2 of the input is {'half' if half else 'full'} offset (half=).")
    if stagger is not None:
        shift = np.copysign(step, axes[1].d) * stagger[:: int(np.sign(axes[2].d))]
        traces = _with_offsets(traces, traces.receiver - traces.source + shift[traces.shot], 0.5)
        step /= len(np.unique(stagger))
    if half is None and options.check and not conditioned:
        _require_full_offsets(traces)
    stated = symbol(axes[2].unit or axes[1].unit)
    frame = Frame.of(field.attrs, stated if stated in METRES else "m")
    if along == "shot" and (placement := Placement.of(field.attrs)):
        heights = placement.heights(traces.source, traces.receiver, frame.datum)
        traces = replace(traces, heights=heights)
    if along == "shot" and across != "receiver":
        traces = replace(traces, headers=shot_headers(gathers, frame))
    remarks.unit = frame.unit
    require_scale(traces.source, traces.receiver, remarks)
    kept = gathers if conditioned and along == "midpoint" else None
    if options.x0 is not None and kept is None:
        move = float(options.x0 * frame.metres - np.min([traces.source, traces.receiver]))
        traces = replace(traces, source=traces.source + move, receiver=traces.receiver + move)
        frame = frame.shifted(move)
    cmp_step, offset_step = (gathers.axes[2].d, step) if along == "midpoint" else (None, None)
    source, receiver = frame.on_map(traces.source), frame.on_map(traces.receiver)
    gather, channel = np.divmod(np.arange(len(source)), gathers.axes[1].n)
    # The gathers and their traces are counted from 1 as the file has them, whichever way they run.
    channel = channel + 1 if axes[1].d > 0 else axes[1].n - channel
    gather = gather + 1 if axes[2].d > 0 else axes[2].n - gather
    labels = {"record": gather, "channel": channel, "shotpoint": gather}
    return Recording(traces, frame, source, receiver, labels, cmp_step, offset_step, kept)


def _arranged(field: Field, options: ReadingOptions, remarks: Remarks) -> tuple[Field, str, str]:
    """The field on the axes time, across a gather and along the line, and the last two's roles."""
    axes = [axis for axis in field.axes if axis.n > 1]
    if len(axes) != 3:
        raise InputError(
            f"the data are {' x '.join(str(axis.n) for axis in field.axes)} samples; prestack "
            "gathers have three axes, such as time, offset and midpoint"
        )
    roles = list(options.axes or map(axis_role, axes))
    time = roles.index("time") if "time" in roles else 0
    across, along = (number for number in range(3) if number != time)
    if roles[along] == "offset" or (roles[across], roles[along]) == ("shot", "receiver"):
        across, along = along, across
    if not roles[across] and options.half is not None:
        roles[across] = "offset"
    if (roles[across], roles[along]) not in LAYOUTS:
        raise InputError(
            f"its axes are {', '.join(repr(axis.label) for axis in axes)}; say which holds the "
            "time, the offsets or receivers, and the shots or midpoints, as in "
            "axes=time:offset:shot"
        )
    order = (time, across, along)
    if order != (0, 1, 2):
        remarks.notes.append(
            f"Axes {time + 1}, {across + 1} and {along + 1} of the input are read as 1, 2 and 3 "
            "(axes=)."
        )
    data = field.data.reshape([axis.n for axis in axes[::-1]])
    data = data.transpose([2 - number for number in order[::-1]])
    arranged = replace(field, data=data, axes=tuple(axes[number] for number in order))
    return arranged, roles[across], roles[along]


def _overruled(field: Field, along: str, options: ReadingOptions, conditioned: bool) -> Field:
    """The axes as the parameters have them. Numbers of shots or channels are no positions."""
    time, *lengths = field.axes
    if options.unit:
        lengths = [replace(axis, unit=options.unit) for axis in lengths]
    if not conditioned and (options.dt, options.t0) != (None, None):
        in_ms = symbol(time.unit) == "ms" or (not time.unit and abs(time.d) >= 0.1)
        start, step = (value / (1000 if in_ms else 1) for value in (time.o, time.d))
        start = start if options.t0 is None else options.t0
        time = Axis(time.n, start, options.dt or step, "Time", "s")
    for number, own in enumerate(field.axes[1:]):
        other = lengths[1 - number]
        # A step of 1 is a length only beside another of its size, on a hammer line.
        small = 0.25 <= abs(other.d) <= 4 and symbol(other.unit) != "km"
        if own.unit or abs(own.d) != 1 or (small and not _COUNTING.search(own.label)):
            continue
        cdps = number == 1 and along == "midpoint"
        if not (cdps and options.dmid):
            remedy = "give dmid=, or put" if cdps else "put"
            raise InputError(
                f"axis {number + 2} ({own.label or 'no label'}) counts in ones with no unit, "
                f"so it places nothing; {remedy} its origin, step and unit in the header"
            )
        lengths[1] = replace(lengths[1], o=own.o * options.dmid, d=own.d * options.dmid)
    return replace(field, axes=(time, *lengths))


def _step_ratio(field: Field) -> float:
    """The step of axis 2 over that of axis 3."""
    _, across, along = field.axes
    one, other = (
        METRES.get(symbol(a.unit or b.unit), 1) for a, b in ((across, along), (along, across))
    )
    return abs(across.d * one / (along.d * other)) if along.d else 0.0


def _is_half(axis: Axis, role: str, given: bool | None) -> bool | None:
    """Whether axis 2 is half-offset; None if it is only labelled as offset."""
    if role == "receiver" and given:
        raise InputError("axis 2 holds positions, not offsets; leave out half=")
    if given is not None:
        return given
    if role == "offset" and "half" in axis.label.lower():
        return True
    return None if role == "offset" and "offset" in axis.label.lower() else False


def _require_full_offsets(traces: Traces) -> None:
    if _HALF_WATER[0] < (direct_velocity(traces) or 0) < _HALF_WATER[1]:
        raise InputError(
            "the first arrivals travel at half the speed of sound in water, as if axis 2 were "
            "half-offset; say whether it is with half=y or half=n"
        )


def _with_offsets(traces: Traces, signed: Array, lag: float) -> Traces:
    """Other offsets, about the point that lies `lag` of the way from source to receiver."""
    source = traces.source + lag * (traces.receiver - traces.source - signed)
    return replace(traces, source=source, receiver=source + signed, offset=np.abs(signed))
