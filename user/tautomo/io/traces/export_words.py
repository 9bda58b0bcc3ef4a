"""The trace header words of an export, in the unit of its frame."""

from dataclasses import replace

import numpy as np

from tautomo.core.field import Array, Axis
from tautomo.io.traces import headers
from tautomo.io.traces.headers import WORDS, Headers, factor, time_factor
from tautomo.survey.frame import Frame
from tautomo.survey.traces import InputHeaders, Traces

_NANOSECONDS = 1e9  # in a second: ray parameters become whole numbers of five digits or more


def export_frame(frame: Frame) -> Frame:
    """The frame in the unit of an export. SEG-Y has one for all lengths: m or ft, as on the map."""
    return replace(frame, unit="ft" if frame.map_unit == "ft" else "m")


def trace_words(traces: Traces, frame: Frame) -> Headers:
    """The words that traces came with, changed only where they no longer describe them."""
    numbers = {"fldr": 1 + np.unique(traces.shot, return_inverse=True)[1]}
    numbers["trid"] = np.full(len(traces.shot), headers.LIVE)
    own = traces.headers or InputHeaders(lambda: numbers, frame.metres)
    words = dict.fromkeys(WORDS, np.zeros(len(traces.shot), np.int32)) | own.read()

    ends = own.points
    if ends is None:
        ends = frame.on_map(np.array([traces.source, traces.receiver]))
    stated = np.array([headers.points(words, end) for end in "sg"]) * factor(words["scalco"])
    if np.abs(stated - ends / frame.map_metres()).max() < 0.01:
        values = {key: words[key] * factor(words["scalco"]) for key in headers.COORDINATES}
        words |= _scaled(values, "scalco", words["scalco"])
    else:
        words |= _coordinate_words(ends[0], ends[1], ends.mean(axis=0), frame)
    offset = traces.offset / frame.metres
    if headers.agreement(offset, np.abs(words["offset"].astype(float))) < 1:
        words["offset"] = np.copysign(offset, traces.receiver - traces.source)

    levels = {key: words[key] * factor(words["scalel"]) * own.metres for key in headers.ELEVATIONS}
    if (heights := traces.heights) is not None and heights is not own.heights:
        levels |= {"selev": heights.source, "gelev": heights.receiver, "sdepth": heights.depth}
        words["sut"] = 1e3 * heights.uphole / time_factor(words)
    levels = {key: metres / frame.metres for key, metres in levels.items()}
    words |= _scaled(levels, "scalel", words["scalel"])

    start = traces.time.o + traces.delay
    if (words["delrt"] % 1).any() or not np.allclose(headers.stated_delay(words), start):
        words |= start_words(words, delay=1e3 * start, lag=0 * start)
    return words


def cdp_words(across: Axis, distance: Axis, frame: Frame) -> Headers:
    """For gathers[distance, across] or a section, whose axes are in the frame's unit."""
    value = np.tile(across.values, distance.n)
    midpoint = np.repeat(distance.values, across.n)
    half = value / 2 if across.label == "Offset" else 0
    places = np.array([midpoint - half, midpoint + half, midpoint]) * frame.metres
    source, receiver, centre = frame.on_map(places)
    words = grid_words(distance.values * frame.metres, across.n, frame, shots=False)
    words |= _coordinate_words(source, receiver, centre, frame)
    words |= {"iline": np.ones(len(value)), "xline": words["cdp"]}
    words["offset"] = value * _NANOSECONDS if across.unit.startswith("s/") else value
    return words


def grid_words(distance: Array, fold: int, frame: Frame, *, shots: bool) -> Headers:
    """The numbers and the datum of shots or CDPs at distances (m), with `fold` traces each.

    The numbers are the line's own, or else count from 1.
    """
    own = frame.shots if shots else frame.cdps
    numbers = own.number(distance) if own else None
    if numbers is None or not np.diff(np.rint(numbers)).all():  # as on a finer grid than theirs
        numbers = 1.0 + np.arange(len(distance))
    along = frame.shotpoints or frame.shots
    shotpoints = along.number(distance) if along else None
    if shotpoints is None:
        shotpoints = np.rint(numbers)
    gather, channel = np.divmod(np.arange(fold * len(distance)), fold)
    datum = np.full(len(gather), frame.datum / frame.metres)
    return {
        "tracl": 1 + np.arange(len(gather)),
        "fldr" if shots else "cdp": np.rint(numbers[gather]),
        "tracf" if shots else "cdpt": 1 + channel,
        "trid": np.full(len(gather), headers.LIVE),
        "ep": np.rint(shotpoints[gather]),
        **_scaled({"sp": shotpoints[gather]}, "scalsp"),
        **_scaled(dict.fromkeys(("selev", "gelev", "sdel", "gdel"), datum), "scalel"),
    }


def start_words(words: Headers, *, delay: Array, lag: Array) -> Headers:
    """A new delay and lag A (ms), with those of the `words` that share their scalar."""
    shared = [key for key in (*headers.TIMES, "gut", "muts", "mute") if key in words]
    times = {key: words[key] * time_factor(words) for key in shared}
    times |= {"delrt": delay, "laga": lag, "lagb": 0 * lag}
    return _scaled(times, "scalti", np.ones(len(delay)))


def _coordinate_words(source: Array, receiver: Array, midpoint: Array, frame: Frame) -> Headers:
    """For map points X + iY (m), in the unit of the frame's map."""
    values = {}
    for end, points in (("s", source), ("g", receiver), ("cdp", midpoint)):
        values[f"{end}x"] = points.real / frame.map_metres()
        values[f"{end}y"] = points.imag / frame.map_metres()
    return _scaled(values, "scalco") | {"counit": np.ones(len(source))}


def _scaled(values: Headers, name: str, scalar: Array | None = None) -> Headers:
    """Words that hold `values` under the scalar `name`, which is never 0.

    That stays `scalar` if it holds them all. Otherwise it is the finest that does, to hundredths.
    """
    true = np.array(list(values.values()))
    largest = min(np.iinfo(WORDS[key][1]).max for key in values)
    if scalar is not None:
        stored = true / factor(scalar)
        if np.abs(stored - np.rint(stored)).max() < 1e-3 and np.abs(stored).max() < largest:
            return dict(zip(values, stored, strict=True)) | {name: np.where(scalar, scalar, 1)}
    divisor = next((each for each in (100, 10) if each * np.abs(true).max() < largest), 1)
    scalar = np.full(len(true[0]), -divisor if divisor > 1 else 1)
    return dict(zip(values, true * divisor, strict=True)) | {name: scalar}
