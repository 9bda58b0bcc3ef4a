"""Sections and gathers to SEG-Y, at the line's own map coordinates."""

import math
import textwrap
from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.mapped import pieces
from tautomo.core.units import METRES, from_si, symbol, to_si
from tautomo.earth.velocity import as_velocity, is_in_tau, velocity_unit
from tautomo.io.names import Name
from tautomo.io.traces.headers import DEAD, LIVE, Headers
from tautomo.io.traces.segy_writer import (
    CARD,
    coordinate_words,
    export_frame,
    number_words,
    scaled,
    write_file,
)
from tautomo.io.traces.shot_headers import shot_headers
from tautomo.io.traces.trace_export import placed_words
from tautomo.survey.frame import Frame
from tautomo.survey.gathers import as_cmps, holds_shots
from tautomo.survey.placement import Placement

_LARGEST_SHORT = 2**15 - 1
_NANOSECONDS = 1e9  # in a second: ray parameters become whole numbers of five digits or more
_ROUNDING = 0.1  # samples by which the headers may misplace one: below a pick's error
_BY_CDP, _STACKED, _BY_SHOT = 2, 4, 5  # SEG-Y's codes for the order of the traces


def write_segy(path: Name, field: Field) -> None:
    """Write a velocity, an image, migrated gathers, CMP gathers or shots as IEEE SEG-Y.

    The `line_` entries of `field.attrs` give the map coordinates and the unit of length, m or ft.
    Without them X is distance. The text header describes the axes.
    """
    field, frame = _standard(field)
    own, across, _ = field.axes
    interval, delay, vertical = _sampling(own)
    if holds_shots(field):
        words, sorting = _shot_words(field, frame), _BY_SHOT
    else:
        words, sorting = _cdp_words(field, frame), _BY_CDP if across.n > 1 else _STACKED
    live = np.concatenate([gathers.any(axis=2).ravel() for gathers in pieces(field.data)])
    words["trid"] = np.where(live, words.get("trid", LIVE), DEAD)
    start = np.full(len(live), delay)
    # Petrel and Hampson-Russell look for the first sample in lag A.
    words |= {"delrt": start, "laga": -start, "lagb": 0 * start, "scalti": 0 * start}
    write_file(
        path,
        words,
        (_on(vertical, gathers, own).reshape(-1, vertical.n) for gathers in pieces(field.data)),
        frame,
        _text(field, vertical, frame),
        samples=vertical.n,
        interval=interval,
        per_gather=across.n,
        sorting=sorting,
    )


def _standard(field: Field) -> tuple[Field, Frame]:
    """The field on three axes, vertical, across a gather and distance, in the frame's unit."""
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
    elif len(axes) == 3 and "offset" in axes[1].label.lower():
        field = as_cmps(field, shots=holds_shots(field))
    vertical, *others = to_si(field).axes
    across, distance = [Axis(1), *(others or [Axis(1, unit="m")])][-2:]
    if vertical.unit not in ("m", "s") or distance.unit != "m":
        raise InputError(
            "SEG-Y needs depth or time on axis 1 and distance on the last axis; "
            "set their units in the header"
        )
    frame = export_frame(Frame.of(field.attrs, own))
    if is_velocity:
        frame = replace(frame, polarity=0)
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


def _shot_words(field: Field, frame: Frame) -> Headers:
    shots = replace(field, axes=tuple(_in_metres(axis, frame) for axis in field.axes))
    _, offsets, positions = shots.axes
    source, offset = np.repeat(positions.values, offsets.n), np.tile(offsets.values, positions.n)
    placement = Placement.of(field.attrs) or Placement()
    heights = placement.heights(source, source + offset, frame.datum)
    ends = frame.on_map(np.array([source, source + offset]))
    return placed_words(shot_headers(shots, frame), ends, offset, heights, frame)


def _in_metres(axis: Axis, frame: Frame) -> Axis:
    return replace(axis, o=axis.o * frame.metres, d=axis.d * frame.metres, unit="m")


def _cdp_words(field: Field, frame: Frame) -> Headers:
    _, across, distance = field.axes
    gather, channel = np.divmod(np.arange(across.n * distance.n), across.n)
    value, midpoint = across.values[channel], distance.values[gather]
    half = value / 2 if across.label == "Offset" else 0
    places = np.array([midpoint - half, midpoint + half, midpoint]) * frame.metres
    source, receiver, centre = frame.on_map(places)
    numbers = number_words(distance.values * frame.metres, frame, shots=False)
    words = {name: values[gather] for name, values in numbers.items()}
    words |= coordinate_words(source, receiver, centre, frame)
    words |= {"tracl": 1 + np.arange(len(gather)), "cdpt": 1 + channel}
    words |= {"iline": np.ones(len(gather)), "xline": words["cdp"]}
    words["offset"] = value * _NANOSECONDS if across.unit.startswith("s/") else value
    datum = np.full(len(gather), frame.datum / frame.metres)
    return words | scaled(dict.fromkeys(("selev", "gelev", "sdel", "gdel"), datum), "scalel")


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
        lines += textwrap.wrap(f"Processing: {steps.replace(',', ', ')}", CARD)
    if "zerophase" in (steps or ""):
        lines.append("Zero phase; a rise of impedance is a positive peak")
    return lines
