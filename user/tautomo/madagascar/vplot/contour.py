"""Contours of each panel, as Madagascar's sfcontour draws them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.ticker import MaxNLocator

from tautomo.core.errors import InputError
from tautomo.madagascar.vplot.frame import Frame, FrameDefaults
from tautomo.madagascar.vplot.marks import Page
from tautomo.madagascar.vplot.options import FrameOptions, Pens
from tautomo.madagascar.vplot.panels import read_panels

DEFAULTS = FrameDefaults(transp=True, yreverse=True, where="tb")


def main(
    options: FrameOptions,
    pens: Pens,
    nc: int = 50,
    c0: float | None = None,
    dc: float | None = None,
    c: list[float] | None = None,
    allpos: bool = True,
) -> Iterator[Page]:
    """The levels are `c`, or `nc` from `c0`, `dc` apart. allpos=n contours negative values too."""
    panels = read_panels()
    first, second = panels.axes[:2]
    if min(first.n, second.n) < 2 or nc < 1:
        raise InputError("contours need n1= and n2= above 1, and nc= above 0")
    frame = Frame(options, DEFAULTS, panels, (first.o, first.last), (second.o, second.last))
    for number, panel in enumerate(panels.data):
        values = np.ma.masked_invalid(panel.astype(float))
        low, high = (values.min(), values.max()) if values.count() else (0, 0)
        step = dc or np.diff(MaxNLocator(nc, steps=[1, 2, 5, 10]).tick_values(low, high))[0]
        levels = c or (step * np.ceil(low / step) if c0 is None else c0) + step * np.arange(nc)
        values = np.ma.masked_less(values, 0) if allpos else values
        tracer: Any = contour_generator(first.values, second.values, values)
        page: Page = []
        for index, level in enumerate(levels):
            for line in tracer.lines(level):
                page += frame.curve(line[:, 0], line[:, 1], pens.style(index, frame.box))
        yield [*page, *frame.marks(number)]
