r"""The outline of a text, with vplot's escapes: \^ and \_ shift it, \s75 shrinks, \F10 is Greek.

Nothing else in a text is markup: a $ is a dollar sign.
"""

import re
from functools import cache
from string import ascii_lowercase, ascii_uppercase

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from tautomo.madagascar.vplot import marks
from tautomo.madagascar.vplot.marks import Text

_TOKEN = re.compile(r"\\([sfFkrvcmM])(-?\d{1,6}) ?|\\([\^_<>gGnh\\-])|(.)", re.DOTALL)
_LETTERS = ascii_lowercase + ascii_uppercase
_GREEK = dict(zip(_LETTERS, "αβϵδεφγηιξκλμνοπθρστϑυωχψζΑΒϕΔΕΦΓΗΙΞΚΛΜΝΟΠΘΡΣΤ℘ΥΩΧΨΖ", strict=True))
_MATHS = dict(zip(_LETTERS, "☋∏∑()[]{}⌇⌇√∫⟨⟩|‖−+±∓×·÷=≠≡<>≤≥∝∼^´`˘’‘‛’⊂∪⊃∩∈→↑←↓∂∇", strict=True))
_ALPHABETS = {9: _GREEK, 10: _GREEK, 15: _MATHS}  # by vplot's font number
_ITALIC_FONTS = (5, 6, 7, 8)

# In heights of a capital. DejaVu Sans, which matplotlib always has, measures 0.729 em.
_EM = 1 / 0.729
_DESCENT, _ASCENT, _LINE_SPACING, _LETTER_SPACE = 0.3, 1.2, 1.6, 0.15
_SPACE = 0.75  # the unit of \k: the width of a space in vplot's own fonts


def outline(text: Text) -> Path:
    """The shape of a text on the page."""
    (a, b), (c, d), (x, y) = text.along, text.up, text.at
    shape = _aligned(text.string, text.font, text.align)
    return shape.transformed(Affine2D.from_values(a, b, c, d, x, y))


def literal(string: str) -> str:
    """A string that is drawn as it stands."""
    return string.replace("\\", "\\\\")


@cache
def _aligned(string: str, font: int, align: tuple[int, int]) -> Path:
    shape, width = _set(string, font)
    if not len(shape):
        return shape
    ink = shape.get_extents()
    across = {
        marks.CENTRE: width / 2,
        marks.RIGHT: width,
        marks.ACROSS_SYMBOL: ink.intervalx.mean(),
    }
    up = {marks.BOTTOM: -_DESCENT, marks.HALF: 0.5, marks.CAP: 1, marks.TOP: _ASCENT}
    up[marks.UP_SYMBOL] = ink.intervaly.mean()
    return shape.transformed(Affine2D().translate(-across.get(align[0], 0), -up.get(align[1], 0)))


def _set(string: str, first_font: int) -> tuple[Path, float]:
    """A string's shape and width, with capitals 1 high and its baseline starting at the origin."""
    x = y = last = widest = 0.0
    size, font, ghost = 1.0, first_font, False
    saved: dict[int, tuple[float, float]] = {}
    shapes = []
    for command, digits, escape, letter in _TOKEN.findall(string.replace("\n", "\\n")):
        number = int(digits or 0)
        match command or escape:
            case "s":
                size = number / 100
            case "F":
                font = first_font if number < 0 else number
            case "^" | "_":
                y += size / 2 if escape == "^" else -size / 2
            case ">" | "<":
                x += size * (_LETTER_SPACE if escape == ">" else -_LETTER_SPACE)
            case "k":
                x += size * _SPACE * number / 100
            case "r":
                y += size * number / 100
            case "g" | "G":
                ghost = escape == "g"
            case "n":
                widest, x, y = max(widest, x), 0.0, y - size * _LINE_SPACING
            case "h":
                x -= last
            case "m":
                saved[number] = x, y
            case "M":
                x, y = saved.get(number, (x, y))
            case "v" | "\\" | "":
                letter = chr(abs(number)) if command else letter or escape
                letter = _ALPHABETS.get(font, {}).get(letter, letter)
                shape, advance = _glyph(letter, font in _ITALIC_FONTS)
                if not ghost and len(shape):
                    shapes.append(shape.transformed(Affine2D().scale(size).translate(x, y)))
                last = size * advance
                x += last
    return Path.make_compound_path(*shapes), max(widest, x)


@cache
def _glyph(letter: str, italic: bool) -> tuple[Path, float]:
    letter = letter if letter.isprintable() else " "
    points = text_to_path.FONT_SCALE
    face = FontProperties(
        family="DejaVu Sans", style="oblique" if italic else "normal", size=points
    )
    vertices, codes = text_to_path.get_text_path(face, letter, ismath=False)
    # Widths are of ink, so the room that a letter takes shows only between two others.
    outer, inner = (
        text_to_path.get_text_width_height_descent(string, face, ismath=False)[0]
        for string in (f"|{letter}|", "||")
    )
    shape = Path(np.reshape(vertices, (-1, 2)) * _EM / points, codes if len(codes) else None)
    return shape, (outer - inner) * _EM / points
