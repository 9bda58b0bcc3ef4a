"""From the bytes of a vplot file to its pages.

A file is a run of commands: one letter, then 16-bit little-endian numbers and perhaps a string.
"""

import math
import re
import struct
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.madagascar.vplot import marks
from tautomo.madagascar.vplot.marks import STEPS_PER_INCH, Box, Line, Page, Raster, Style, Text

_DRAWS = re.compile(rb"(?:d....)++", re.DOTALL)
_DRAW = np.dtype([("command", "u1"), ("steps", "<i2", 2)])
_COLOURS = 1 << 15  # as many as a 16-bit number can name
_MOST_PIXELS = 1 << 28  # runs let a few bytes ask for a gigabyte; a screen has a hundredth of this
_ROTATED_HEIGHT = 7.5  # of the screen in the old style, whose x runs down it and whose y across
_MARKERS = {1: ".", 2: "+", 3: "*", 4: "o", 5: "x"}  # as in GKS; others are character codes


def read_pages(raw: bytes) -> Iterator[Page]:
    """The pages that have anything on them."""
    reader = _Reader(raw)
    try:
        while reader.place < len(raw):
            if reader.read_command() and reader.page:
                yield reader.page
                reader.page = []
    except (struct.error, ValueError, IndexError):
        raise InputError(
            f"not a vplot file, or one cut short (byte {reader.place}); "
            "end its flow in a plotting program, such as grey, graph or wiggle"
        ) from None
    if reader.page:
        yield reader.page


class _Reader:
    """The state of the pen. Only the colour table outlives a page."""

    def __init__(self, raw: bytes) -> None:
        self.raw, self.place = raw, 0
        self.page: Page = []
        self.table = np.full((_COLOURS, 3), 255, np.uint8)
        self.table[: len(marks.PENS)] = 255 - np.array(marks.PENS)
        self._reset()

    def _reset(self) -> None:
        self.style, self.font, self.align = Style(), 0, (marks.LEFT, marks.BASE)
        self.at, self.origin, self.rotated = np.zeros(2), np.zeros(2), False

    def read_command(self) -> bool:
        """Carry out the next command, and say whether it ends the page."""
        command = chr(self.raw[self.place])
        self.place += 1
        match command:
            case "e" | "b":
                self._reset()
            case "S":
                self.rotated, self.origin = self._bytes(1) in b"rRmM", np.zeros(2)
            case "o":
                self.origin = np.array(self._numbers(2))
            case "m":
                self.at = self._points(1)[0]
            case "d":
                self._draws()
            case "L" | "A":
                self._line(self._points(*self._numbers(1)), filled=command == "A")
            case "a":
                self._area(*self._numbers(4))
            case "M":
                self._markers(*self._numbers(3))
            case "G":
                along, up = np.reshape(self._numbers(4), (2, 2)) / marks.VECTOR_STEPS_PER_INCH
                self._text(self._string(), self.at, along, up, self.align)
            case "T":
                self._turned_text(*self._numbers(2))
            case "R" | "r":
                self._raster(bits=command == "r")
            case "J":
                across, up = self._numbers(2)
                self.align = across or marks.LEFT, up or marks.BASE
            case "F":
                font = self._numbers(3)[0]
                self.font = self.font if font < 0 else font
            case "C":
                number, *levels = self._numbers(4)
                self.table[number] = np.clip(levels, 0, 255)
            case "c" | "f" | "s" | "w":
                self.style = self._restyled(command)
            case "l":  # patterns fill with their plain colour
                _, rows, count, _ = self._numbers(4)
                self._numbers(count * (rows if rows >= 0 else 8))
            case "v":
                self._numbers(1)
            case "z" | "[":
                self._string()
            case "]" | "p" | "n" | "E":
                pass
            case _:
                raise ValueError(command)
        return command == "e"

    def _restyled(self, command: str) -> Style:
        if command == "w":
            box = Box(*self._numbers(4))
            corners = self._placed(np.reshape(box, (2, 2)))
            return replace(self.style, clip=box if box.empty else _around(corners))
        (number,) = self._numbers(1)
        if command == "c":
            levels = self.table[number]
            red, green, blue = (255 - levels if number < len(marks.PENS) else levels).tolist()
            return replace(self.style, colour=(red, green, blue))
        if command == "f":
            return replace(self.style, fat=max(number, 0) / marks.FATS_PER_INCH)
        dashes = tuple(abs(length) / STEPS_PER_INCH for length in self._numbers(2 * number))
        return replace(self.style, dashes=dashes if any(dashes) else ())

    def _draws(self) -> None:
        """A whole run of draws at once: a seismic section has millions."""
        self.place -= 1
        run = _DRAWS.match(self.raw, self.place)
        steps = np.frombuffer(self._bytes(len(run[0]) if run else 5), _DRAW)["steps"]
        self._line(np.vstack([self.at, self._placed(steps)]))

    def _line(self, points: Array, filled: bool = False) -> None:
        if len(points) > 1:
            self.page.append(Line(points, self.style, filled))
            self.at = self.at if filled else points[-1]

    def _area(self, count: int, fat: int, *mask: int) -> None:
        points = self._points(count)
        if all(mask):
            self._line(points, filled=True)
        if fat >= 0 and count:
            outline = replace(self.style, fat=fat / marks.FATS_PER_INCH, dashes=())
            self.page.append(Line(np.vstack([points, points[0]]), outline))

    def _markers(self, count: int, kind: int, size: int) -> None:
        along, up = np.eye(2) * size / marks.SIZES_PER_INCH
        letter = _MARKERS.get(kind) or chr(max(kind, ord(" ")))
        for at in self._points(count):
            self._text(letter, at, along, up, (marks.ACROSS_SYMBOL, marks.UP_SYMBOL))

    def _turned_text(self, size: int, degrees: int) -> None:
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        along, up = np.array([[cos, sin], [-sin, cos]]) * size / marks.SIZES_PER_INCH
        self._text(self._string(), self.at, along, up, self.align)

    def _text(self, string: str, at: Array, along: Array, up: Array, align: tuple) -> None:
        vectors = (tuple(vector.tolist()) for vector in (at, self._turned(along), self._turned(up)))
        self.page.append(Text(string, *vectors, align, self.style, self.font))  # type: ignore

    def _raster(self, bits: bool) -> None:
        turns, offset = self._numbers(2)
        box = _around(self._points(2))
        width, height = self._numbers(2)
        if min(width, height) < 1 or width * height > _MOST_PIXELS:
            raise ValueError(width, height)
        rows: list[bytes] = []
        while len(rows) < height:
            (copies,), row = self._numbers(1), b""
            while len(row) < width:
                repeats, count = self._numbers(2)
                if min(copies, repeats, count) < 1 or len(row) + repeats * count > width:
                    raise ValueError(copies, repeats, count)
                run = self._bytes(-(-count // 8) if bits else count)
                if bits:
                    run = np.unpackbits(np.frombuffer(run, np.uint8), count=count).tobytes()
                row += repeats * run
            rows += [row] * copies
        pixels = np.frombuffer(b"".join(rows[:height]), np.uint8).reshape(height, width)
        levels = np.arange(256)
        palette = self.table[offset * (levels > 0) if bits else offset + levels]
        self.page.append(Raster(np.rot90(pixels, -turns - self.rotated), palette, box, self.style))

    def _points(self, count: int) -> Array:
        return self._placed(np.frombuffer(self._bytes(4 * count), "<i2").reshape(count, 2))

    def _placed(self, steps: Array) -> Array:
        inches = self._turned((steps - self.origin) / STEPS_PER_INCH)
        return inches + (0, marks.SCREEN_HEIGHT) if self.rotated else inches

    def _turned(self, vectors: Array) -> Array:
        scale = marks.SCREEN_HEIGHT / _ROTATED_HEIGHT
        return vectors[..., ::-1] * (scale, -scale) if self.rotated else vectors

    def _numbers(self, count: int) -> tuple[int, ...]:
        return struct.unpack(f"<{count}h", self._bytes(2 * count))

    def _string(self) -> str:
        """The format has one byte for each letter. Our own writer uses UTF-8, to hold Greek."""
        raw = self._bytes(self.raw.index(0, self.place) + 1 - self.place)[:-1]
        try:
            return raw.decode()
        except UnicodeDecodeError:
            return raw.decode("latin-1")

    def _bytes(self, count: int) -> bytes:
        if not 0 <= count <= len(self.raw) - self.place:
            raise ValueError(count)
        self.place += count
        return self.raw[self.place - count : self.place]


def _around(corners: Array) -> Box:
    return Box(*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())
