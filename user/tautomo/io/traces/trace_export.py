"""Prestack traces, as a processing step leaves them, to RSF shot gathers or to SEG-Y."""

import math
import textwrap
from pathlib import Path

import numpy as np

from tautomo.core import mapped
from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.io.traces.headers import (
    COORDINATES,
    DEAD,
    ELEVATIONS,
    LIVE,
    TIMES,
    WORDS,
    Headers,
    agreement,
    factor,
    points,
    take,
    time_factor,
)
from tautomo.io.traces.segy_writer import CARD, coordinate_words, export_frame, scaled, write_file
from tautomo.io.traces.shot_headers import carried_words
from tautomo.io.traces.timing import stated_delay
from tautomo.survey.frame import Frame
from tautomo.survey.placement import Placement
from tautomo.survey.traces import Heights, InputHeaders, Traces

_ON_GRID = 0.1  # of a step, by which a position may miss its cell
_MOST_IN_MEMORY = 1 << 24  # samples: 64 MB


def as_shot_gathers(traces: Traces, live: Array, frame: Frame) -> Field:
    """Gathers[shot, receiver minus source, time] in m and s, with zeros for the other traces."""
    numbers, heights = np.flatnonzero(live), traces.heights
    shots, shot = _grid(traces.source[numbers], "Shot")
    offsets, channel = _grid((traces.receiver - traces.source)[numbers], "Offset")
    if np.ptp(traces.delay[numbers]) > 0 or (heights is not None and not heights.towed):
        raise InputError("RSF shots hold no elevations or delays; write SEG-Y with segy=FILE")
    shape = shots.n, offsets.n, traces.time.n
    data = mapped.zeros(shape, np.float32, on_disk=math.prod(shape) > _MOST_IN_MEMORY)
    for block in traces.blocks(np.arange(len(numbers))):
        data[shot[block], channel[block]] = traces.read(numbers[block])
        mapped.release(data)
    attrs = frame.attrs()
    if heights is not None:
        depths = np.median([heights.depth - heights.source, -heights.receiver], axis=1)
        attrs |= Placement(*depths).attrs()
    if traces.headers is not None:
        words = take(_trace_words(traces, export_frame(frame)), live)
        attrs |= carried_words(words, (channel, shot), (offsets, shots))
    start = traces.time.o + float(traces.delay[numbers[0]])
    time = Axis(traces.time.n, start, traces.time.d, "Time", "s")
    return Field(data, (time, offsets, shots), "Amplitude", attrs=attrs)


def write_traces(path: Path, traces: Traces, live: Array, frame: Frame, notes: list[str]) -> None:
    """Write SEG-Y with the headers that the traces came with, and `notes` in the text header.

    Recorded traces that are not `live` keep their place, as dead traces of zeros.
    """
    frame = export_frame(frame)
    words = _trace_words(traces, frame)
    words["trid"] = np.where(live, words["trid"], DEAD)
    kept = live if traces.headers is None or traces.headers.gridded else np.ones_like(live)

    def samples(numbers: Array) -> Array:
        block = np.zeros((len(numbers), traces.time.n), np.float32)
        if live[numbers].any():
            block[live[numbers]] = traces.read(numbers[live[numbers]])
        return block

    text = [f"Lengths are in {frame.unit}."]
    if frame.crs:
        text.append(f"line_crs={frame.crs}")
    text += [card for note in notes for card in textwrap.wrap(note, CARD)]
    blocks = map(samples, traces.blocks(np.flatnonzero(kept)))
    count, interval = traces.time.n, 1e6 * traces.time.d
    write_file(path, take(words, kept), blocks, frame, text, samples=count, interval=interval)


def placed_words(
    own: InputHeaders, ends: Array, offset: Array, heights: Heights | None, frame: Frame
) -> Headers:
    """The input's words in the frame's unit, changed only where they no longer place the traces.

    `ends` are the map points of the sources and of the receivers, and `offset` is signed (m).
    """
    words = dict.fromkeys(WORDS, np.zeros(len(offset), np.int32)) | own.read()
    stated = np.array([points(words, "s"), points(words, "g")]) * factor(words["scalco"])
    if np.abs(stated - ends / frame.map_metres()).max() < 0.01:
        values = {key: words[key] * factor(words["scalco"]) for key in COORDINATES}
        words |= scaled(values, "scalco", words["scalco"])
    else:
        words |= coordinate_words(ends[0], ends[1], ends.mean(axis=0), frame)
    if agreement(np.abs(offset) / frame.metres, np.abs(words["offset"].astype(float))) < 1:
        words["offset"] = offset / frame.metres
    values = {key: words[key] * factor(words["scalel"]) * own.metres for key in ELEVATIONS}
    if heights is not None and heights is not own.heights:
        values |= {"selev": heights.source, "gelev": heights.receiver, "sdepth": heights.depth}
        words["sut"] = 1e3 * heights.uphole / time_factor(words)
    values = {key: metres / frame.metres for key, metres in values.items()}
    return words | scaled(values, "scalel", words["scalel"])


def _trace_words(traces: Traces, frame: Frame) -> Headers:
    numbers = {"fldr": 1 + np.unique(traces.shot, return_inverse=True)[1]}
    numbers["trid"] = np.full(len(traces.shot), LIVE)
    own = traces.headers or InputHeaders(lambda: numbers, frame.metres)
    if traces.source_point is None or traces.receiver_point is None:
        ends = frame.on_map(np.array([traces.source, traces.receiver]))
    else:
        ends = np.array([traces.source_point, traces.receiver_point])
    offset = np.copysign(traces.offset, traces.receiver - traces.source)
    words = placed_words(own, ends, offset, traces.heights, frame)
    start = traces.time.o + traces.delay
    if (words["delrt"] % 1).any() or not np.allclose(stated_delay(words), start):
        times = {key: words[key] * time_factor(words) for key in (*TIMES, "gut", "muts", "mute")}
        times |= {"delrt": 1e3 * start, "laga": 0 * start, "lagb": 0 * start}
        words |= scaled(times, "scalti", np.zeros(len(start)))
    return words


def _grid(positions: Array, label: str) -> tuple[Axis, Array]:
    """An even axis through positions (m), and the cell of each."""
    steps = np.diff(np.unique(positions.round(2)))
    usual = np.quantile(steps, 0.5, method="lower") if len(steps) else 1.0
    last = round(np.ptp(positions) / usual)
    axis = Axis(
        last + 1,
        float(positions.min()),
        float(np.ptp(positions) / last if last else usual),
        label,
        "m",
    )
    cells = np.rint(axis.index(positions)).astype(int)
    if abs(axis.index(positions) - cells).max() > _ON_GRID or axis.n > 10 * (len(steps) + 1):
        raise InputError(
            f"the {label.lower()}s are not evenly spaced, as RSF needs; write SEG-Y with segy=FILE"
        )
    return axis, cells
