"""A curve for each trace, as Madagascar's sfgraph draws them."""

from collections.abc import Iterator

import numpy as np

from tautomo.core.field import Array
from tautomo.madagascar.vplot import marks
from tautomo.madagascar.vplot.frame import Frame, FrameDefaults, Span
from tautomo.madagascar.vplot.lettering import literal
from tautomo.madagascar.vplot.marks import Page, Style, Text
from tautomo.madagascar.vplot.options import FrameOptions, Pens, nth
from tautomo.madagascar.vplot.panels import Panels, read_panels

DEFAULTS = FrameDefaults(pad=True)


def main(
    options: FrameOptions, pens: Pens, symbol: str = "", symbolsz: list[float] | None = None
) -> Iterator[Page]:
    """Complex samples are points (x, y). `symbol` has a letter to mark each curve's points."""
    return draw(read_panels(real=False), options, pens, symbol, symbolsz)


def draw(
    panels: Panels,
    options: FrameOptions,
    pens: Pens,
    symbol: str = "",
    symbolsz: list[float] | None = None,
) -> Iterator[Page]:
    """One page for each panel, with limits of its own."""
    for number, panel in enumerate(panels.data):
        if np.iscomplexobj(panel):
            x, y, across = panel.real, panel.imag, _range(panel.real)
        else:
            axis = panels.axes[0]
            x, y, across = np.broadcast_to(axis.values, panel.shape), panel, (axis.o, axis.last)
        frame = Frame(options, DEFAULTS, panels, across, _range(y))
        page = list(frame.marks(number))
        for curve, points in enumerate(zip(x, y, strict=True)):
            style = pens.style(curve, frame.box)
            if symbol:
                size = nth(symbolsz, curve, 2) / marks.SIZES_PER_INCH
                page += _symbols(frame.place(*points), symbol[curve % len(symbol)], size, style)
            else:
                page += frame.curve(*points, style)
        yield page


def _range(values: Array) -> Span:
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)


def _symbols(points: Array, letter: str, size: float, style: Style) -> Iterator[Text]:
    centred = marks.ACROSS_SYMBOL, marks.UP_SYMBOL
    for x, y in points[(np.abs(points) < marks.FARTHEST).all(axis=1)].tolist():
        yield Text(literal(letter), (x, y), (size, 0), (0, size), centred, style)
