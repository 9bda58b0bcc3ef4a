"""Traces as RSF shot gathers, whose header carries their trace header words through a pipe.

A word is carried if it is a number for each shot plus a number for each offset, as record, channel,
shotpoint and CDP are. The lists keep their grid, so the gathers may be windowed on the way.
"""

import logging
import math
from contextlib import suppress

import numpy as np

from tautomo.core import mapped
from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.listing import listed, unlisted
from tautomo.io.traces.export_words import export_frame, grid_words, trace_words
from tautomo.io.traces.headers import WORDS, Headers, take
from tautomo.survey.frame import Frame
from tautomo.survey.placement import Placement
from tautomo.survey.traces import InputHeaders, Traces

log = logging.getLogger(__name__)

_ON_GRID = 0.1  # of a step, by which a position may miss its cell
_MOST_IN_MEMORY = 1 << 24  # samples: 64 MB
_GRID = "segy_grid"  # the count, origin and step (m) of the offsets, and then of the shots
# An export makes these anew from the axes and the frame.
_GEOMETRY = ("sx", "sy", "gx", "gy", "offset", "selev", "gelev", "sdepth")


def as_shot_gathers(traces: Traces, live: Array, frame: Frame) -> Field:
    """Gathers[shot, receiver minus source, time] in m and s, with zeros for the other traces."""
    numbers = np.flatnonzero(live)
    heights = traces.heights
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
        attrs[_GRID] = ",".join(f"{a.n},{a.o:.12g},{a.d:.12g}" for a in (offsets, shots))
        attrs |= _entries(take(trace_words(traces, export_frame(frame)), live), channel, shot)
    start = traces.time.o + float(traces.delay[numbers[0]])
    time = Axis(traces.time.n, start, traces.time.d, "Time", "s")
    return Field(data, (time, offsets, shots), "Amplitude", attrs=attrs)


def shot_headers(shots: Field, frame: Frame) -> InputHeaders:
    """The words of gathers[shot, offset, time] in m: those that they carry, or else numbers."""
    _, offsets, positions = shots.axes
    frame = export_frame(frame)

    def read() -> Headers:
        return _carried(shots) or grid_words(positions.values, offsets.n, frame, shots=True)

    return InputHeaders(read, frame.metres)


def _grid(positions: Array, label: str) -> tuple[Axis, Array]:
    """An even axis through positions (m), and the cell of each."""
    steps = np.diff(np.unique(positions.round(2)))
    usual = np.quantile(steps, 0.5, method="lower") if len(steps) else 1.0
    last = round(np.ptp(positions) / usual)
    step = np.ptp(positions) / last if last else usual
    axis = Axis(last + 1, float(positions.min()), float(step), label, "m")
    cells = np.rint(axis.index(positions)).astype(int)
    if abs(axis.index(positions) - cells).max() > _ON_GRID or axis.n > 10 * (len(steps) + 1):
        raise InputError(
            f"the {label.lower()}s are not evenly spaced, as RSF needs; write SEG-Y with segy=FILE"
        )
    return axis, cells


def _entries(words: Headers, channel: Array, shot: Array) -> dict[str, str]:
    """Header entries for the words of the traces in these cells of a grid."""
    entries: dict[str, str] = {}
    lost = []
    for name, values in words.items():
        if not (values := np.rint(values)).any():
            continue
        by_offset, by_shot = _separated(values, channel, shot)
        if np.array_equal(by_offset[channel] + by_shot[shot], values):
            by_shot = by_shot if np.ptp(by_shot) else by_shot[:1]
            entries |= listed(f"segy_{name}_shot", by_shot, "{:.0f}")
            if by_offset.any():
                entries |= listed(f"segy_{name}_offset", by_offset, "{:.0f}")
        elif name not in _GEOMETRY:
            lost.append(name)
    if lost:
        log.warning("warning: RSF cannot carry the headers %s; segy= keeps them", ", ".join(lost))
    return entries


def _separated(values: Array, channel: Array, shot: Array) -> tuple[Array, Array]:
    """Whole numbers by offset and by shot, whose sum is `values` if any such are."""
    table = np.ma.array(np.zeros((channel.max() + 1, shot.max() + 1)), mask=True)
    table[channel, shot] = values
    held = np.unique(channel)
    steps = np.ma.median(np.ma.diff(table[held], axis=0), axis=1).filled(0)
    by_offset = np.rint(np.interp(np.arange(len(table)), held, np.r_[0, np.cumsum(steps)]))
    shots, first = np.unique(shot, return_index=True)
    rest = (values - by_offset[channel])[first]
    return by_offset, np.rint(np.interp(np.arange(table.shape[1]), shots, rest))


def _carried(shots: Field) -> Headers:
    """The words in the header; none if the gathers have left the grid that they were listed on."""
    if _GRID not in shots.attrs:
        return {}
    with suppress(ValueError, IndexError):
        grid = np.array(shots.attrs[_GRID].split(","), float).reshape(2, 3)
        cells = []
        for axis, (count, origin, step) in zip(shots.axes[1:], grid, strict=True):
            index = (axis.values - origin) / step
            cells.append(np.rint(index).astype(int))
            if not np.allclose(index, cells[-1].clip(0, count - 1), atol=0.01, rtol=0):
                log.warning("warning: the shots have left their grid, and so lose their headers")
                return {}
        channel, shot = (each.ravel() for each in np.meshgrid(*cells))
        words = {}
        for name in WORDS:
            if len(by_shot := unlisted(f"segy_{name}_shot", shots.attrs)):
                words[name] = by_shot.take(shot, mode="clip")
            if len(by_offset := unlisted(f"segy_{name}_offset", shots.attrs)):
                words[name] = words.get(name, 0) + by_offset[channel]
        return words
    raise InputError("a segy_ entry of the header is wrong; correct it, or delete them all")
