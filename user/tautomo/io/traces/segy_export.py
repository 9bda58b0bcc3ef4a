"""Sections, gathers and prestack traces to SEG-Y, at the line's own map coordinates."""

import math
import re
import struct
import textwrap
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import segyio
from scipy.interpolate import make_interp_spline
from segyio import su

from tautomo import __version__
from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.mapped import pieces
from tautomo.core.units import METRES, from_si, symbol, to_si
from tautomo.earth.velocity import as_velocity, is_in_tau, velocity_unit
from tautomo.io.atomic import atomic
from tautomo.io.names import Name
from tautomo.io.traces.export_words import cdp_words, export_frame, start_words, trace_words
from tautomo.io.traces.headers import DEAD, WORDS, Headers, take
from tautomo.io.traces.rsf_shots import shot_headers
from tautomo.io.traces.segy_layout import IEEE, IN_ORDER
from tautomo.survey.frame import Frame
from tautomo.survey.gathers import as_cmps, axis_role
from tautomo.survey.placement import Placement
from tautomo.survey.traces import Traces, traces_of_gathers

_LARGEST_SHORT = 2**15 - 1
_ROUNDING = 0.1  # samples by which the headers may misplace one: below a pick's error
_BY_CDP, _STACKED, _BY_SHOT = 2, 4, 5  # SEG-Y's codes for the order of the traces
_CARDS, _CARD = 38, 75  # lines of the text header before the standard's two, and their characters
_TYPES = {name: f">{kind}" for name, (_, kind) in WORDS.items()} | {"ns": ">u2", "dt": ">u2"}


def write_segy(path: Name, field: Field) -> None:
    """Write a velocity, an image, migrated gathers, CMP gathers or shots as IEEE SEG-Y.

    The `line_` entries of `field.attrs` give the map coordinates and the unit of length, m or ft.
    Without them X is distance. The text header describes the axes.
    """
    in_si, frame = _standard(field)
    field = from_si(in_si, frame.unit)
    own, across, distance = field.axes
    interval, delay, vertical = _sampling(own)
    if across.label == "Offset" and axis_role(distance) == "shot":
        traces = traces_of_gathers(in_si, source_lag=0)
        placement = Placement.of(field.attrs) or Placement()
        heights = placement.heights(traces.source, traces.receiver, frame.datum)
        traces = replace(traces, heights=heights, headers=shot_headers(in_si, frame))
        words = trace_words(traces, frame)
        sorting = _BY_SHOT
    else:
        words = cdp_words(across, distance, frame)
        sorting = _BY_CDP if across.n > 1 else _STACKED
    live = np.concatenate([gathers.any(axis=2).ravel() for gathers in pieces(field.data)])
    words["trid"] = np.where(live, words["trid"], DEAD)
    # Petrel and Hampson-Russell look for the first sample in lag A.
    words |= start_words(words, delay=np.full(len(live), delay), lag=np.full(len(live), -delay))
    blocks = (_on(vertical, gathers, own).reshape(-1, vertical.n) for gathers in pieces(field.data))
    binary = {su.hns: vertical.n, su.ntrpr: across.n, su.tsort: sorting}
    _write(path, _text(field, vertical, frame), binary, words, blocks, interval, frame)


def write_traces(path: Name, traces: Traces, live: Array, frame: Frame, notes: list[str]) -> None:
    """Write SEG-Y with the headers that the traces came with, and `notes` in the text header.

    Recorded traces that are not `live` keep their place, as dead traces of zeros.
    """
    frame = export_frame(frame)
    words = trace_words(traces, frame)
    words["trid"] = np.where(live, words["trid"], DEAD)
    gridded = traces.headers is None or traces.headers.points is None
    kept = live if gridded else np.ones_like(live)  # an empty cell of a grid was never recorded

    def samples(numbers: Array) -> Array:
        block = np.zeros((len(numbers), traces.time.n), np.float32)
        if live[numbers].any():
            block[live[numbers]] = traces.read(numbers[live[numbers]])
        return block

    text = [f"Lengths are in {frame.unit}."]
    if frame.crs:
        text.append(f"line_crs={frame.crs}")
    text += [card for note in notes for card in textwrap.wrap(note, _CARD)]
    blocks = map(samples, traces.blocks(np.flatnonzero(kept)))
    interval = 1e6 * traces.time.d
    _write(path, text, {su.hns: traces.time.n}, take(words, kept), blocks, interval, frame)


def _write(
    path: Name,
    text: list[str],
    binary: dict[int, int],
    words: Headers,
    blocks: Iterable[Array],
    interval: float,
    frame: Frame,
) -> None:
    """Write `blocks` of samples[trace, time] as big-endian floats, with a value of each word.

    `binary` has words of the file header by byte, with the number of samples among them. The
    `interval` is in microseconds, or thousandths of a length.
    """
    count, samples = len(words["trid"]), binary[su.hns]
    words = words | {"ns": np.full(count, samples), "dt": np.full(count, interval)}
    for name, values in words.items():
        limits = np.iinfo(_TYPES[name])
        if not limits.min <= values.min() <= values.max() <= limits.max:
            raise InputError(
                f"{np.abs(values).max():g} does not fit SEG-Y's trace header at byte "
                f"{WORDS[name][0]}; check the axes and the line's place on the map"
            )
    whole = abs(interval - round(interval)) < 1e-3  # only revision 2 has room for a fraction
    lines = [f"Written by tautomo {__version__}", *text][:_CARDS]
    cards = {number: re.sub("[^ -~]", "?", line)[:_CARD] for number, line in enumerate(lines, 1)}
    cards |= {39: "SEG Y REV1" if whole else "SEG-Y_REV2.0", 40: "END TEXTUAL HEADER"}
    head = bytearray(segyio.tools.create_text_header(cards).encode("cp037") + bytes(400))
    binary = binary | {su.hdt: round(interval), su.dto: round(interval), su.nso: samples}
    binary |= {su.format: IEEE, su.trflag: 1, su.rev: 0x100 if whole else 0x200}
    binary |= {su.mfeet: 2 if frame.unit == "ft" else 1, su.polyt: frame.polarity}
    for byte, value in binary.items():
        struct.pack_into(">H", head, byte - 1, value)
    if not whole:
        struct.pack_into(">d", head, 3272, interval)
        struct.pack_into(">I", head, 3296, IN_ORDER)
    with atomic(path) as temporary, temporary.open("wb") as stream:
        stream.write(head)
        first = 0
        for block in blocks:
            records = np.zeros(len(block), [*_TYPES.items(), ("samples", ">f4", (samples,))])
            records["samples"] = block
            for name, values in words.items():
                records[name] = np.rint(values[first : first + len(block)])
            stream.write(records.tobytes())
            first += len(block)


def _standard(field: Field) -> tuple[Field, Frame]:
    """The field on three axes, vertical, across a gather and distance, in m and s."""
    own = next((symbol(axis.unit) for axis in field.axes if symbol(axis.unit) in METRES), "m")
    axes = [*field.axes[:2], *(axis for axis in field.axes[2:] if axis.n > 1)]
    if len(axes) > 3 or np.iscomplexobj(field.data):
        raise InputError("SEG-Y takes a real section or gathers; this has more axes or is complex")
    field = replace(field, data=field.data.reshape([a.n for a in axes[::-1]]), axes=tuple(axes))
    is_velocity = symbol(field.unit).endswith("/s") or "velocity" in field.label.lower()
    if is_velocity:
        own, label = velocity_unit(field), field.label
        if field.data.min() > 0 and "uncertainty" not in label.lower():
            field = replace(as_velocity(field, tau=is_in_tau(field)), label=label)
    elif len(axes) == 3 and axis_role(axes[2]) == "shot":
        if axis_role(axes[1]) == "receiver":
            raise InputError("axis 2 holds receiver positions; SEG-Y takes shots by signed offset")
        field = as_cmps(field, half="half" in axes[1].label.lower(), shots=True)
    elif len(axes) == 3 and "offset" in axes[1].label.lower():
        field = as_cmps(field)
    field = to_si(field)
    vertical, *others = field.axes
    across, distance = [Axis(1), *(others or [Axis(1, unit="m")])][-2:]
    if vertical.unit not in ("m", "s") or distance.unit != "m":
        raise InputError(
            "SEG-Y needs depth or time on axis 1 and distance on the last axis; "
            "set their units in the header"
        )
    frame = export_frame(Frame.of(field.attrs, own))
    if is_velocity:
        frame = replace(frame, polarity=0)
    data = field.data.reshape(distance.n, across.n, vertical.n)
    return replace(field, data=data, axes=(vertical, across, distance)), frame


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


def _text(field: Field, vertical: Axis, frame: Frame) -> list[str]:
    _, across, distance = field.axes
    offset = f"ns/{frame.unit}" if across.unit.startswith("s/") else across.unit
    lines = [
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
    ]
    if steps := field.attrs.get("processing"):
        lines += textwrap.wrap(f"Processing: {steps.replace(',', ', ')}", _CARD)
    if "zerophase" in (steps or ""):
        lines.append("Zero phase; a rise of impedance is a positive peak")
    return lines
