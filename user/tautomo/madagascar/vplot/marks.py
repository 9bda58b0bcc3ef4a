"""What a page of a plot is made of. Lengths are in vplot's inches, with y upward."""

from dataclasses import dataclass
from typing import NamedTuple

from tautomo.core.field import Array

# Fixed by the format: the screen that a plot is laid out on, and the units of its 16-bit numbers.
SCREEN_HEIGHT, SCREEN_RATIO = 10.24, 0.75
STEPS_PER_INCH, FATS_PER_INCH, SIZES_PER_INCH = 600, 200, 33
VECTOR_STEPS_PER_INCH = 10 * STEPS_PER_INCH  # for the direction and size of text
FARTHEST = 32767 / STEPS_PER_INCH

Colour = tuple[int, int, int]  # red, green and blue on paper, 0 to 255
Point = tuple[float, float]

# Colours 0 to 7 have a bit each for blue, red and green light. On paper they are complemented, as
# in Madagascar's printed figures, so that the screen's white is black and its yellow is blue.
PENS: tuple[Colour, ...] = tuple(
    (255 * (not n & 2), 255 * (not n & 4), 255 * (not n & 1)) for n in range(8)
)
PAPER, INK = PENS[0], PENS[7]

# How text stands to its position, by vplot's numbers. A symbol is centred on its own ink.
LEFT, CENTRE, RIGHT, ACROSS_SYMBOL = 1, 2, 3, 4
BOTTOM, BASE, HALF, CAP, TOP, UP_SYMBOL = 1, 2, 3, 4, 5, 6


class Box(NamedTuple):
    """A rectangle. It is empty if left > right or bottom > top."""

    left: float
    bottom: float
    right: float
    top: float

    def __and__(self, other: "Box") -> "Box":
        return Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    @property
    def empty(self) -> bool:
        """Whether it holds no point."""
        return self.left > self.right or self.bottom > self.top


EVERYWHERE = Box(-FARTHEST, -FARTHEST, FARTHEST, FARTHEST)


@dataclass(frozen=True)
class Style:
    """`fat` is added to the thinnest line; `dashes` are lengths, drawn and skipped in turn."""

    colour: Colour = INK
    fat: float = 0.0
    dashes: tuple[float, ...] = ()
    clip: Box = EVERYWHERE


@dataclass(frozen=True, eq=False)
class Line:
    """`points[n, 2]` joined in order. With `filled`, the polygon inside them and no outline."""

    points: Array
    style: Style
    filled: bool = False


@dataclass(frozen=True)
class Text:
    """A string with vplot's escapes. `along` and `up` are each as long as a capital is high."""

    string: str
    at: Point
    along: Point
    up: Point
    align: tuple[int, int]
    style: Style
    font: int = 0


@dataclass(frozen=True, eq=False)
class Raster:
    """`pixels[row from the top, column]` index `palette[256, 3]`, both as bytes, and fill `box`."""

    pixels: Array
    palette: Array
    box: Box
    style: Style


Mark = Line | Text | Raster
Page = list[Mark]
