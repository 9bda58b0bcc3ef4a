"""The figure as a whole: its style, its labels and its files."""

import io
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib.axis
import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.io.atomic import atomic
from tautomo.io.ownership import guarding

TEXT_WIDTH = 6.5  # inches: at this width in print, the lettering is 8 to 9 points

# Okabe and Ito's colours, which readers with any colour vision tell apart.
CURVE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")

# Text from headers and file names is never read as mathematics.
PLAIN: dict[str, Any] = {"parse_math": False}

_WRITTEN_OUT = range(-2, 6)  # powers of ten whose ticks take at most six digits
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_STYLE: dict[str, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 8),
    "legend.framealpha": 0.9,
    "legend.edgecolor": "0.8",
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.6),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 2.5),
    "lines.linewidth": 1.1,
    "axes.prop_cycle": cycler(color=CURVE_COLOURS),
    "grid.linewidth": 0.4,
    "grid.color": "0.88",
    "axes.formatter.limits": (-3, 6),
    "axes.formatter.useoffset": False,
    "pdf.fonttype": 42,  # TrueType: publishers refuse the default Type 3
}
_DOTS_PER_INCH = {"pdf": 300, "png": 200}  # what journals ask of pictures; enough for a screen
# Without dates and versions, the same figure gives the same bytes.
_METADATA = {"pdf": ("CreationDate", "Creator", "Producer"), "png": ("Software",)}


@contextmanager
def new_figure(width: float = TEXT_WIDTH, height: float = 3.0) -> Iterator[Figure]:
    """An empty figure (inches). Draw and render it inside the block, where its style holds."""
    with matplotlib.style.context(["default", _STYLE]):
        yield Figure((width, height), layout="constrained")


def render(figure: Figure, form: str, dpi: int | None = None) -> bytes:
    """The figure as "pdf" or "png". The first rendering fixes the layout."""
    stream = io.BytesIO()
    metadata = dict.fromkeys(_METADATA[form])
    figure.savefig(stream, format=form, dpi=dpi or _DOTS_PER_INCH[form], metadata=metadata)
    figure.set_layout_engine(None)
    return stream.getvalue()


def save(figure: Figure, *, pdf: Path | None, png: Path | None) -> None:
    """Write whichever files are named."""
    for form, path in (("png", png), ("pdf", pdf)):
        if path:
            with atomic(path) as temporary:
                temporary.write_bytes(render(figure, form))


@contextmanager
def result(width: float = TEXT_WIDTH, height: float = 3.0) -> Iterator[Figure]:
    """For a recipe's figure script: a new figure, saved to the command line's pdf= and png=."""
    given = {key: Path(name) for key, _, name in (word.partition("=") for word in sys.argv[1:])}
    if not given.keys() & {"pdf", "png"}:
        raise InputError("the figure has nowhere to go; give pdf=FILE or png=FILE")
    pdf, png = given.get("pdf"), given.get("png")
    with guarding(*filter(None, (pdf, png))), new_figure(width, height) as figure:
        yield figure
        save(figure, pdf=pdf, png=png)


def caption_of(part: Axis | Field) -> str:
    """`Depth (km)`, for an axis or for the samples of a field."""
    unit = part.unit.replace("^2", "²").replace("^3", "³")
    return f"{part.label} ({unit})".strip() if unit else part.label


def label_axis(axis: matplotlib.axis.Axis, part: Axis | Field) -> None:
    """Tick and caption an axis whose limits are set. A long power of ten moves into the unit."""
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    power = math.floor(math.log10(max(map(abs, axis.get_view_interval()))))
    if power not in _WRITTEN_OUT:
        axis.set_major_formatter(lambda value, _: _number(value / 10.0**power))
        part = replace(part, unit=f"10{str(power).translate(_SUPERSCRIPTS)} {part.unit}".strip())
    axis.set_label_text(caption_of(part), **PLAIN)


def _number(value: float) -> str:
    return f"{round(value, 9) + 0:g}".replace("-", "\N{MINUS SIGN}")
