"""Put plots side by side, over one another or one after another, as Madagascar's vppen does."""

from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.madagascar.vplot import marks
from tautomo.madagascar.vplot.marks import Box, Line, Mark, Page, Text

_SCREEN = np.array([marks.SCREEN_HEIGHT / marks.SCREEN_RATIO, marks.SCREEN_HEIGHT])


def vppen(
    pages: list[Page],
    /,
    gridnum: list[int] | None = None,
    gridsize: list[float] | None = None,
    size: str = "r",
    erase: str = "y",
    scale: float = 1.0,
    xscale: float = 1.0,
    yscale: float = 1.0,
    txscale: float = 1.0,
    xcenter: float | None = None,
    ycenter: float | None = None,
    xshift: float = 0.0,
    yshift: float = 0.0,
) -> list[Page]:
    """`gridnum` gives each page a cell, row by row, and shrinks it to fit unless `size` is "a".

    erase=o (once) draws all on one page. `xcenter` and `ycenter` name the point of each plot that
    goes to the middle of its cell or, with no grid, to the origin.
    """
    if erase.startswith(("o", "n")):
        pages = [[mark for page in pages for mark in page]]
    cells = [marks.EVERYWHERE] * len(pages)
    if gridnum:
        if min(*gridnum, *(gridsize or [1])) <= 0:
            raise InputError("gridnum= and gridsize= must be above 0")
        cell = np.resize(gridsize, 2) if gridsize else _SCREEN / np.resize(gridnum, 2)
        rows, columns = np.divmod(np.arange(len(pages)), gridnum[0])
        corners = np.column_stack([columns * cell[0], _SCREEN[1] - (rows + 1) * cell[1]])
        cells = [Box(*corner, *(corner + cell)) for corner in corners]
        scale *= 1 if size.startswith("a") else (cell / _SCREEN).min()
    stretch = scale * np.array([xscale, yscale])
    placed = []
    for page, box in zip(pages, cells, strict=True):
        shift = np.array(box[:2] if gridnum else (0.0, 0.0))
        for axis, centre in enumerate((xcenter, ycenter)):
            if centre is not None:
                shift[axis] = (box[axis] + box[axis + 2]) / 2 - stretch[axis] * centre
        shift += xshift, yshift
        placed.append([_moved(mark, stretch, shift, scale, txscale, box) for mark in page])
    return [[mark for page in placed for mark in page]] if gridnum else placed


def _moved(
    mark: Mark, stretch: Array, shift: Array, scale: float, txscale: float, cell: Box
) -> Mark:
    def moved(box: Box) -> Box:
        return Box(*(np.reshape(box, (2, 2)) * stretch + shift).ravel().tolist())

    style = replace(mark.style, fat=scale * mark.style.fat, clip=moved(mark.style.clip) & cell)
    if isinstance(mark, Line):
        return Line(mark.points * stretch + shift, style, mark.filled)
    if isinstance(mark, Text):  # letters keep their shape
        along, up = map(tuple, np.multiply([mark.along, mark.up], txscale * stretch.min()))
        at, style = tuple(mark.at * stretch + shift), replace(style, fat=txscale * style.fat)
        return replace(mark, at=at, along=along, up=up, style=style)
    return replace(mark, box=moved(mark.box), style=style)
