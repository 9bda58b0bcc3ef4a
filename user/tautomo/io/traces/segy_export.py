"""Sections and gathers to SEG-Y, at the line's own map coordinates."""

import errno
import math
import re
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import segyio
from scipy.interpolate import make_interp_spline
from segyio import BinField, TraceField, su

from tautomo import __version__
from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.mapped import pieces
from tautomo.core.units import METRES, from_si, symbol, to_si
from tautomo.earth.velocity import as_velocity, is_in_tau, velocity_unit
from tautomo.io.atomic import atomic
from tautomo.io.names import Name
from tautomo.io.traces.segy_layout import IEEE, TRACE_HEADER
from tautomo.survey.frame import Frame
from tautomo.survey.gathers import as_cmps, holds_shots
from tautomo.survey.placement import Placement
from tautomo.survey.traces import Heights

_LARGEST_SHORT, _LARGEST_INT = 2**15 - 1, 2**31 - 1
_LIVE, _DEAD = 1, 2  # trace codes
# The bytes of each word of a trace header, by its first.
_WIDTHS = {byte: after - byte for byte, after in pairwise(sorted(map(int, TraceField.enums())))}
_NANOSECONDS = 1e9  # in a second: ray parameters become whole numbers of five digits or more
_ROUNDING = 0.1  # samples by which the headers may misplace one: below a pick's error


def write_segy(path: Name, field: Field) -> None:
    """Write a velocity, an image, migrated gathers, CMP gathers or shots as IEEE SEG-Y.

    The `line_` entries of `field.attrs` give the map coordinates and the unit of length, m or ft.
    Without them X is distance. The text header describes the axes.
    """
    field, frame = _standard(field)
    _, across, distance = field.axes
    interval, delay, vertical = _sampling(field.axes[0])
    headers: dict[int, Any] = {
        TraceField.TRACE_SAMPLE_COUNT: vertical.n,
        TraceField.TRACE_SAMPLE_INTERVAL: interval,
        TraceField.DelayRecordingTime: delay,
        TraceField.LagTimeA: -delay,  # where Petrel and Hampson-Russell look for it
        TraceField.CoordinateUnits: 1,
    } | _trace_headers(field, frame)
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = IEEE, range(vertical.n), across.n * distance.n
    with atomic(path) as temporary:
        with segyio.create(str(temporary), spec) as file:
            file.text[0] = _text(field, vertical, frame)
            file.bin.update(
                {
                    BinField.Traces: across.n,
                    BinField.SortingCode: 4 if across.n == 1 else 5 if holds_shots(field) else 2,
                    BinField.AuxTraces: 0,
                    BinField.Interval: interval,
                    BinField.IntervalOriginal: interval,
                    BinField.MeasurementSystem: 2 if frame.unit == "ft" else 1,
                    BinField.SEGYRevision: 1,
                    BinField.TraceFlag: 1,
                }
            )
        # segyio writes a header word by word, which takes twenty times as long.
        with temporary.open("ab") as stream:
            stream.writelines(block.data for block in _records(field, vertical, headers))
        # segyio does not report that its bytes found no room.
        if temporary.stat().st_size < 3600 + spec.tracecount * (TRACE_HEADER + 4 * vertical.n):
            raise OSError(errno.ENOSPC, "No space left on device")


def _standard(field: Field) -> tuple[Field, Frame]:
    """The field on three axes, vertical, across a gather and distance, in the frame's unit."""
    own = next((symbol(axis.unit) for axis in field.axes if symbol(axis.unit) in METRES), "m")
    axes = [*field.axes[:2], *(axis for axis in field.axes[2:] if axis.n > 1)]
    if len(axes) > 3 or np.iscomplexobj(field.data):
        raise InputError("SEG-Y takes a real section or gathers; this has more axes or is complex")
    field = replace(field, data=field.data.reshape([a.n for a in axes[::-1]]), axes=tuple(axes))
    if symbol(field.unit).endswith("/s") or "velocity" in field.label.lower():
        own, label = velocity_unit(field), field.label
        if field.data.min() > 0 and "uncertainty" not in label.lower():
            field = replace(as_velocity(field, tau=is_in_tau(field)), label=label)
    elif len(axes) == 3 and "offset" in axes[1].label.lower():
        field = as_cmps(field, shots=holds_shots(field))
    vertical, *others = to_si(field).axes
    across, distance = [Axis(1), *(others or [Axis(1, unit="m")])][-2:]
    if vertical.unit not in ("m", "s") or distance.unit != "m":
        raise InputError(
            "SEG-Y needs depth or time on axis 1 and distance on the last axis; "
            "set their units in the header"
        )
    frame = Frame.of(field.attrs, own)
    frame = replace(frame, unit="ft" if frame.unit == "ft" else "m")
    field = to_si(field)
    data = field.data.reshape(distance.n, across.n, vertical.n)
    return from_si(replace(field, data=data, axes=(vertical, across, distance)), frame.unit), frame


def _sampling(vertical: Axis) -> tuple[int, int, Axis]:
    """The sample interval in thousandths of a ms or of a length, and the first sample in whole.

    With them comes the axis to write: `vertical`, unless those rounded numbers would misplace it.
    """
    scale = 1000 if vertical.unit == "s" else 1
    # Programs read the interval as a signed 16-bit number, so a longer one is divided.
    parts = max(math.ceil(round(1000 * scale * vertical.d) / _LARGEST_SHORT), 1)
    finer = replace(vertical, n=(vertical.n - 1) * parts + 1, d=vertical.d / parts)
    interval, delay = round(1000 * scale * finer.d), round(scale * finer.o)
    if interval < 1 or max(finer.n, abs(delay)) > _LARGEST_SHORT:
        raise InputError(
            f"{vertical.n} samples {vertical.d:g} {vertical.unit} apart from {vertical.o:g} "
            "do not fit SEG-Y's headers; resample axis 1"
        )
    vertical, step = finer, interval / (1000 * scale)
    stated = replace(vertical, o=delay / scale, d=step)
    if max(abs(stated.o - vertical.o), abs(stated.last - vertical.last)) < _ROUNDING * vertical.d:
        return interval, delay, vertical
    return interval, delay, replace(stated, n=int(stated.index(vertical.last)) + 1)


def _records(field: Field, vertical: Axis, headers: dict[int, Any]) -> Iterator[Array]:
    """The bytes of a few gathers at a time. A header has one value, or one for each trace."""
    first, count = 0, field.axes[1].n * field.axes[2].n
    words = {byte: np.broadcast_to(values, count) for byte, values in headers.items()}
    for gathers in pieces(field.data):
        samples = _on(vertical, gathers, field.axes[0]).reshape(-1, vertical.n)
        block = np.zeros((len(samples), TRACE_HEADER + 4 * vertical.n), np.uint8)
        block[:, TRACE_HEADER:].view(">f4")[:] = samples
        own = {byte: values[first : first + len(block)] for byte, values in words.items()}
        own[su.trid] = np.where(samples.any(axis=1), _LIVE, _DEAD)
        for byte, values in own.items():
            word = block[:, byte - 1 :][:, : _WIDTHS[byte]].view(f">i{_WIDTHS[byte]}")[:, 0]
            if not np.all(np.abs(values) <= np.iinfo(word.dtype).max):
                raise InputError(
                    f"{np.abs(values).max():g} does not fit SEG-Y's trace header at byte {byte}; "
                    "check the axes and the line's place on the map"
                )
            word[:] = values
        first += len(block)
        yield block


def _on(vertical: Axis, gathers: Array, own: Axis) -> Array:
    """Gathers on another vertical axis. Wavelets get a spline; velocities must not overshoot."""
    if vertical == own:
        return gathers.astype(np.float32, copy=False)
    moved = np.empty((*gathers.shape[:2], vertical.n), np.float32)
    signed = gathers.min(axis=(1, 2)) < 0
    for which, degree in ((signed, 5), (~signed, 1)):
        if which.any():
            spline = make_interp_spline(own.values, gathers[which], min(degree, own.n - 1), axis=2)
            moved[which] = spline(np.clip(vertical.values, own.o, own.last))
    return moved


def _trace_headers(field: Field, frame: Frame) -> dict[int, Array]:
    _, across, distance = field.axes
    gather, channel = np.divmod(np.arange(across.n * distance.n), across.n)
    value = across.values[channel]
    spread = value if across.label == "Offset" else 0 * value
    midpoint = distance.values[gather] + (spread / 2 if holds_shots(field) else 0)
    source, centre, receiver = (
        frame.on_map((midpoint + side * spread) * frame.metres) / frame.metres
        for side in (-0.5, 0, 0.5)
    )
    divisor = _divisor(np.array([source, receiver]))
    headers = {
        TraceField.TRACE_SEQUENCE_LINE: 1 + np.arange(len(gather)),
        TraceField.offset: value * (_NANOSECONDS if across.unit.startswith("s/") else 1),
        TraceField.SourceGroupScalar: np.full(len(gather), -divisor),
    }
    for x, points in ((su.sx, source), (su.gx, receiver), (su.cdpx, centre)):
        headers |= {x: points.real * divisor, x + 4: points.imag * divisor}  # Y follows X
    level = np.full(len(gather), frame.datum)
    heights = Heights(level, level, 0 * level, 0 * level)
    numbers, shotpoints = _numbers(field, frame)
    if holds_shots(field):
        headers |= {su.fldr: numbers[gather], su.tracf: 1 + channel}
        if placement := Placement.of(field.attrs):
            ends = [(midpoint + side * spread) * frame.metres for side in (-0.5, 0.5)]
            heights = placement.heights(ends[0], ends[1], frame.datum)
    else:
        headers |= {su.cdp: numbers[gather], su.cdpt: 1 + channel}
        headers |= {su.iline: 1 + 0 * gather, su.xline: numbers[gather]}
    divisor = _divisor(shotpoints)
    headers |= {su.ep: shotpoints[gather], su.sp: divisor * shotpoints[gather]}
    headers[TraceField.ShotPointScalar] = np.full(len(gather), -divisor)
    lengths = {su.selev: heights.source, su.gelev: heights.receiver, su.sdepth: heights.depth}
    lengths |= {su.sdel: level, su.gdel: level}
    headers |= {key: 100 * length / frame.metres for key, length in lengths.items()}
    headers[su.scalel] = np.full(len(gather), -100)
    return {key: np.rint(values) for key, values in headers.items()}


def _divisor(values: Array) -> int:
    """The finest scalar, down to hundredths, with which the values fit their headers."""
    return next((d for d in (100, 10) if d * np.abs(values).max() < _LARGEST_INT), 1)


def _numbers(field: Field, frame: Frame) -> tuple[Array, Array]:
    """Each gather's CDP or record number, and its shotpoint: the line's own, or else from 1."""
    distance = field.axes[2].values * frame.metres
    own, shotpoints = (
        numbering.number(distance) if numbering else None
        for numbering in (
            frame.shots if holds_shots(field) else frame.cdps,
            frame.shotpoints or frame.shots,
        )
    )
    distinct = own is not None and np.diff(np.rint(own)).all()  # not on a finer grid than theirs
    numbers = np.rint(own) if own is not None and distinct else 1.0 + np.arange(len(distance))
    return numbers, numbers if shotpoints is None else shotpoints


def _processing(steps: list[str]) -> list[str]:
    lines = textwrap.wrap(f"Processing: {', '.join(steps)}", 75) if any(steps) else []
    return lines + ["Zero phase; a rise of impedance is a positive peak"] * ("zerophase" in steps)


def _text(field: Field, vertical: Axis, frame: Frame) -> str:
    _, across, distance = field.axes
    offset = f"ns/{frame.unit}" if across.unit.startswith("s/") else across.unit
    lines = [
        f"Written by tautomo {__version__}",
        f"Samples: {field.label or 'amplitude'} {field.unit}",
        f"Down a trace: {vertical.label}",
        f"n1={vertical.n} o1={vertical.o:.10g} d1={vertical.d:.10g} unit1={vertical.unit}",
        f"Along the line: {distance.n} x {distance.d:g} {frame.unit} from {distance.o:g}",
        f"Bytes 37-40: {f'{across.label} ({offset})' if across.n > 1 else 'zero'}",
        f"Bytes 181-188: midpoint X and Y ({frame.unit}), with the scalar in bytes 71-72",
        "Bytes 21-24: CDP. 197-200: shotpoint, with the scalar in 201-202",
        f"Bytes 53-60: datum ({frame.unit} above sea level), with the scalar in 69-70",
        "Map place of distance 0, azimuth in degrees, and datum in m above sea level:",
        *(f"{key}={value}" for key, value in frame.attrs().items() if "," not in value),
        *_processing(field.attrs.get("processing", "").split(",")),
    ]
    cards = {number: re.sub("[^ -~]", "?", line)[:75] for number, line in enumerate(lines, 1)}
    return segyio.tools.create_text_header(cards | {39: "SEG Y REV1", 40: "END TEXTUAL HEADER"})
