"""From pages to a vplot file, which Madagascar's own pens can show too."""

from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np

from tautomo.madagascar.vplot import marks
from tautomo.madagascar.vplot.marks import STEPS_PER_INCH, Line, Page, Raster, Style, Text

_LARGEST = np.iinfo(np.int16).max
_RASTER_COLOURS = 256  # where a raster's palette starts in the colour table, by custom


def write_pages(stream: IO[bytes], pages: Iterable[Page]) -> None:
    """Write each page after an erase."""
    for page in pages:
        stream.write(b"eSs")
        style = None
        for mark in page:
            if mark.style != style:
                style = mark.style
                stream.writelines(_style(style))
            if isinstance(mark, Line):
                stream.writelines(_line(mark))
            else:
                stream.writelines(_text(mark) if isinstance(mark, Text) else _raster(mark))


def _style(style: Style) -> Iterator[bytes]:
    own = len(marks.PENS)
    if style.colour not in marks.PENS:
        yield b"C" + _numbers([own, *style.colour])
    yield b"c" + _numbers(marks.PENS.index(style.colour) if style.colour in marks.PENS else own)
    yield b"f" + _numbers(style.fat * marks.FATS_PER_INCH)
    yield b"s" + _numbers(len(style.dashes) // 2) + _steps(style.dashes)
    yield b"w" + _steps(style.clip)


def _line(line: Line) -> Iterator[bytes]:
    if line.filled:
        points = line.points[:: -(-len(line.points) // _LARGEST)]
        yield b"A" + _numbers(len(points)) + _steps(points)
        return
    for start in range(0, len(line.points) - 1, _LARGEST - 1):
        points = line.points[start : start + _LARGEST]
        yield b"L" + _numbers(len(points)) + _steps(points)


def _text(text: Text) -> Iterator[bytes]:
    yield b"F" + _numbers([text.font or -1, -1, -1])
    yield b"J" + _numbers(text.align) + b"m" + _steps(text.at)
    yield b"G" + _numbers(np.multiply([text.along, text.up], marks.VECTOR_STEPS_PER_INCH))
    yield text.string.replace("\0", "").encode(errors="replace") + b"\0"


def _raster(raster: Raster) -> Iterator[bytes]:
    # Pens with 256 colours take the nearest of those below the palette, so fill these from it too.
    for number in range(len(marks.PENS), 2 * _RASTER_COLOURS):
        yield b"C" + _numbers([number, *raster.palette[number % _RASTER_COLOURS].tolist()])
    down, across = (-(-size // _LARGEST) for size in raster.pixels.shape)
    pixels = raster.pixels[::down, ::across]
    height, width = pixels.shape
    yield b"R" + _numbers([0, _RASTER_COLOURS]) + _steps(raster.box) + _numbers([width, height])
    one_run = _numbers([1, 1, width])
    yield from (one_run + row.tobytes() for row in pixels)


def _steps(inches: Any) -> bytes:
    return _numbers(np.multiply(inches, STEPS_PER_INCH))


def _numbers(values: Any) -> bytes:
    return np.rint(values).clip(-_LARGEST, _LARGEST).astype("<i2").tobytes()
