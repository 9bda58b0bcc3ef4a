"""Draw a vplot file as a PDF and a PNG, on white paper and cut to what it shows."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Shape
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox
from PIL import Image

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.io.atomic import atomic
from tautomo.io.ownership import guarding
from tautomo.madagascar.vplot.lettering import outline
from tautomo.madagascar.vplot.marks import Box, Line, Page, Raster, Style, Text

log = logging.getLogger(__name__)

_LONGER_SIDE = 6.5  # inches: the width of our other figures
_MARGIN = 0.01  # of that side, so that fat lines at the edge are whole
_THINNEST = 0.5  # points: the least that journals accept
_PRINT_DPI, _STILL_DPI, _MOVIE_DPI = 300, 200, 100  # as our other figures; a movie's are smaller
_MOST_FRAMES = 40  # a recipe's movie may have thousands, and each takes a tenth of a second
_FRAME_MILLISECONDS = 250
_MOST_VERTICES = 20_000  # in one shape: the PNG renderer overflows on many more


@dataclass(frozen=True)
class _Drawing:
    """Many lines, areas or texts of one style, which matplotlib draws far faster as one shape."""

    shape: Shape
    style: Style
    kind: str
    box: Box


def save(pages: Sequence[Page], /, pdf: Path | None = None, png: Path | None = None) -> None:
    """A movie becomes the pages of the PDF, and an animated PNG. The bytes are repeatable."""
    if not (pdf or png):
        raise InputError("the figure has nowhere to go; give pdf=FILE or png=FILE")
    if len(pages) > _MOST_FRAMES:
        log.info("drawing %d of the %d frames, evenly spaced", _MOST_FRAMES, len(pages))
        pages = [pages[round(n)] for n in np.linspace(0, len(pages) - 1, _MOST_FRAMES)]
    sheets = [list(_gathered(page)) for page in pages]
    boxes = [part.box & part.style.clip for sheet in sheets for part in sheet]
    if not (boxes := [box for box in boxes if not box.empty]):
        raise InputError("the plot is empty; end its flow in a plotting program, such as grey")
    box = Box(*np.min(boxes, axis=0)[:2], *np.max(boxes, axis=0)[2:])
    settings = matplotlib.style.context(["default", {"lines.scale_dashes": False}])
    with guarding(*filter(None, (pdf, png))), settings:
        for path, write in ((png, _write_png), (pdf, _write_pdf)):
            if path:
                with atomic(path) as temporary:
                    write(temporary, sheets, box)


def _write_pdf(path: Path, sheets: Sequence[list[Any]], box: Box) -> None:
    from matplotlib.backends.backend_pdf import PdfPages

    with PdfPages(
        path, metadata=dict.fromkeys(("CreationDate", "Creator", "Producer"))
    ) as document:
        for sheet in sheets:
            document.savefig(_figure(sheet, box), dpi=_MOVIE_DPI if sheets[1:] else _PRINT_DPI)


def _write_png(path: Path, sheets: Sequence[list[Any]], box: Box) -> None:
    frames = []
    for sheet in sheets:
        figure = _figure(sheet, box)
        figure.set_dpi(_MOVIE_DPI if sheets[1:] else _STILL_DPI)
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()
        frames.append(Image.frombytes("RGBA", size, pixels).convert("RGB"))
    first, *rest = frames
    first.save(path, "png", save_all=bool(rest), append_images=rest, duration=_FRAME_MILLISECONDS)


def _gathered(page: Page) -> Iterator[_Drawing | Raster]:
    """The page's marks, joined wherever their order cannot show: within a run of one colour."""
    for _, run in groupby(page, lambda mark: not isinstance(mark, Raster) and mark.style.colour):
        groups: dict[tuple[Style, str], list[Any]] = {}
        for mark in run:
            if mark.style.clip.empty:
                continue
            if isinstance(mark, Raster):
                yield mark
            elif isinstance(mark, Text):
                shape = outline(mark)
                groups.setdefault((mark.style, "text"), []).append((shape.vertices, shape.codes))
            else:
                kind = "area" if mark.filled else "line"
                groups.setdefault((mark.style, kind), []).extend(_pieces(mark))
        for (style, kind), pieces in groups.items():
            yield from _joined([piece for piece in pieces if len(piece[0])], style, kind)


def _pieces(line: Line) -> Iterator[tuple[Array, Array]]:
    """Vertices and codes. Areas all run one way round, or they would cancel where they overlap."""
    points = line.points
    if line.filled:
        x, y = (points - points[0]).T
        parts = [points if x[:-1] @ y[1:] > x[1:] @ y[:-1] else points[::-1]]
    else:
        starts = range(0, len(points) - 1, _MOST_VERTICES)
        parts = [points[start : start + _MOST_VERTICES + 1] for start in starts]
    for part in parts:
        codes = np.full(len(part), Shape.LINETO)
        codes[0] = Shape.MOVETO
        yield part, codes


def _joined(pieces: list[tuple[Array, Array]], style: Style, kind: str) -> Iterator[_Drawing]:
    batches = np.cumsum([len(vertices) for vertices, _ in pieces]) // _MOST_VERTICES
    for _, batch in groupby(zip(batches, pieces, strict=True), lambda pair: pair[0]):
        vertices, codes = map(np.concatenate, zip(*(piece for _, piece in batch), strict=True))
        real = vertices[codes != Shape.CLOSEPOLY]  # the point that closes a contour is a dummy
        yield _Drawing(Shape(vertices, codes), style, kind, Box(*real.min(0), *real.max(0)))


def _figure(sheet: list[_Drawing | Raster], box: Box) -> Figure:
    size = np.subtract(box[2:], box[:2])
    scale = _LONGER_SIDE * (1 - 2 * _MARGIN) / (size.max() or 1)
    margin = _MARGIN * _LONGER_SIDE
    figure = Figure(tuple(size * scale + 2 * margin))
    to_inches = Affine2D().translate(-box.left, -box.bottom).scale(scale).translate(margin, margin)
    place = to_inches + figure.dpi_scale_trans
    for order, part in enumerate(sheet):
        artist: Any
        if isinstance(part, Raster):
            artist = BboxImage(TransformedBbox(Bbox.from_extents(*part.box), place))
            artist.set_data(part.palette[part.pixels])
        else:
            artist = PathPatch(part.shape, transform=place, **_ink(part, points=72 * scale))
        clip = TransformedBbox(Bbox.from_extents(*part.style.clip), place)
        figure.add_artist(artist).set(zorder=order, clip_box=clip)
    return figure


def _ink(drawing: _Drawing, points: float) -> dict[str, Any]:
    """matplotlib's properties for a drawing, with so many `points` to one of vplot's inches."""
    style = drawing.style
    fat, dashes = points * style.fat, [points * length for length in style.dashes]
    # The strokes of letters have a width of their own already.
    widths = {"line": _THINNEST + fat, "text": fat / 3, "area": 0}
    return {
        "color": np.divide(style.colour, 255),
        "fill": drawing.kind != "line",
        "linewidth": widths[drawing.kind],
        "linestyle": (0, dashes) if dashes and drawing.kind == "line" else "solid",
        "joinstyle": "round",
        "capstyle": "round",
    }
