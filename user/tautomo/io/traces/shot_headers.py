"""Trace header words in the RSF header of shot gathers, so that they survive a pipe.

A word is carried if it is a number for each shot plus a number for each offset, as record, channel,
shotpoint and CDP are. The lists keep their grid, so the gathers may be windowed on the way.
"""

import logging
from contextlib import suppress

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.listing import listed, unlisted
from tautomo.io.traces.headers import LIVE, WORDS, Headers
from tautomo.io.traces.segy_writer import export_frame, number_words
from tautomo.survey.frame import Frame
from tautomo.survey.traces import InputHeaders

log = logging.getLogger(__name__)

_GRID = "segy_grid"  # the count, origin and step (m) of the offsets, and then of the shots
# An export makes these anew from the axes and the frame.
_GEOMETRY = ("sx", "sy", "gx", "gy", "offset", "selev", "gelev", "sdepth")


def carried_words(
    words: Headers, cells: tuple[Array, Array], grid: tuple[Axis, Axis]
) -> dict[str, str]:
    """Header entries for traces in the `cells` of a `grid`, each given by offset and by shot."""
    entries = {_GRID: ",".join(f"{axis.n},{axis.o:.12g},{axis.d:.12g}" for axis in grid)}
    lost = []
    for name, values in words.items():
        if not (values := np.rint(values)).any():
            continue
        by_offset, by_shot = _separated(values, cells, grid)
        if not np.array_equal(by_offset[cells[0]] + by_shot[cells[1]], values):
            lost.append(name)
            continue
        entries |= listed(
            f"segy_{name}_shot", by_shot if np.ptp(by_shot) else by_shot[:1], "{:.0f}"
        )
        if by_offset.any():
            entries |= listed(f"segy_{name}_offset", by_offset, "{:.0f}")
    if lost := [name for name in lost if name not in _GEOMETRY]:
        log.warning("warning: RSF cannot carry the headers %s; segy= keeps them", ", ".join(lost))
    return entries


def shot_headers(shots: Field, frame: Frame) -> InputHeaders:
    """The words of gathers[shot, offset, time] in m: those that they carry, or else numbers."""
    _, offsets, positions = shots.axes
    metres = export_frame(frame).metres

    def read() -> Headers:
        shot, channel = np.divmod(np.arange(positions.n * offsets.n), offsets.n)
        if carried := _carried(shots):
            return {name: values.ravel() for name, values in carried.items()}
        numbers = number_words(positions.values, frame, shots=True)
        words = {name: values[shot] for name, values in numbers.items()}
        datum = np.full(len(shot), frame.datum / metres)
        words |= {"tracl": 1 + np.arange(len(shot)), "tracf": 1 + channel}
        return words | {"trid": np.full(len(shot), LIVE), "sdel": datum, "gdel": datum}

    return InputHeaders(read, metres, gridded=True)


def _separated(
    values: Array, cells: tuple[Array, Array], grid: tuple[Axis, Axis]
) -> tuple[Array, Array]:
    """Whole numbers by offset and by shot, whose sum is `values` if any such are."""
    table = np.ma.masked_all((grid[0].n, grid[1].n))
    table[cells] = values
    held = np.unique(cells[0])
    steps = np.ma.median(np.ma.diff(table[held], axis=0), axis=1).filled(0)
    by_offset = np.rint(np.interp(np.arange(grid[0].n), held, np.r_[0, np.cumsum(steps)]))
    shots, first = np.unique(cells[1], return_index=True)
    rest = (values - by_offset[cells[0]])[first]
    return by_offset, np.rint(np.interp(np.arange(grid[1].n), shots, rest))


def _carried(shots: Field) -> Headers:
    """Words[shot, offset]; none if the gathers have left the grid that they were listed on."""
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
        words = {}
        for name in WORDS:
            if len(by_shot := unlisted(f"segy_{name}_shot", shots.attrs)):
                by_offset = unlisted(f"segy_{name}_offset", shots.attrs)
                by_offset = by_offset[cells[0]] if len(by_offset) else np.zeros(len(cells[0]))
                words[name] = by_offset + by_shot[cells[1].clip(0, len(by_shot) - 1), None]
        return words
    raise InputError("a segy_ entry of the header is wrong; correct it, or delete them all")
