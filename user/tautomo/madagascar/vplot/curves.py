"""Plots made of lines, as Madagascar's sfgraph, sfwiggle and sfcontour draw them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.ticker import MaxNLocator

from tautomo.cli import files
from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.madagascar.vplot import marks
from tautomo.madagascar.vplot.frame import SECTION, Frame, FrameDefaults, Span
from tautomo.madagascar.vplot.lettering import literal
from tautomo.madagascar.vplot.marks import Line, Page, Style, Text
from tautomo.madagascar.vplot.options import FrameOptions, Panels, Pens, clip_of, nth


def graph(
    panels: Panels,
    /,
    options: FrameOptions,
    pens: Pens,
    symbol: str = "",
    symbolsz: list[float] | None = None,
) -> Iterator[Page]:
    """A curve for each trace, and a page with limits of its own for each panel.

    Complex samples are points (x, y). `symbol` has a letter to mark each curve's points.
    """
    for number, panel in enumerate(panels.data):
        if np.iscomplexobj(panel):
            x, y, across = panel.real, panel.imag, _range(panel.real)
        else:
            axis = panels.axes[0]
            x, y, across = np.broadcast_to(axis.values, panel.shape), panel, (axis.o, axis.last)
        frame = Frame(options, FrameDefaults(pad=True), panels, across, _range(y))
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


@dataclass(frozen=True)
class Wiggles:
    """A sample of size `clip` swings by `zplot` trace spacings. `poly` fills the positive lobes.

    `xpos` is a file of the traces' positions, and `seemean` draws each trace's zero line.
    """

    clip: float = 0
    pclip: float = 98
    zplot: float = 0.75
    poly: bool = False
    polyneg: bool = False
    seemean: bool = False
    xpos: Path | None = None
    xmin: float | None = None
    xmax: float | None = None


def wiggle(
    panels: Panels, /, options: FrameOptions, pens: Pens, wiggles: Wiggles
) -> Iterator[Page]:
    """One page for each panel, all with the clip of the first that is not zero.

    Axis 1 runs across the page; transp=y yreverse=y has it run down.
    """
    time, positions = panels.axes[0].values, _positions(panels, wiggles.xpos)
    ends = (positions.min(), positions.max()) if wiggles.xpos else positions[0, [0, -1]]
    first = ends[0] if wiggles.xmin is None else wiggles.xmin
    last = ends[1] if wiggles.xmax is None else wiggles.xmax
    count = positions.shape[1]
    swing = wiggles.zplot * ((last - first) / (count - 1) if count > 1 else 1)
    spans = (time[0], time[-1]), (first - swing, last + swing)
    frame = Frame(options, FrameDefaults(grid=True), panels, *spans)
    style, clip = pens.style(0, frame.box), wiggles.clip
    for number, panel in enumerate(panels.data):
        clip = clip if clip > 0 else clip_of(panel, wiggles.pclip)
        page = list(frame.marks(number))
        for zero, trace in zip(positions[number], panel / np.float64(clip or 1), strict=True):
            page += frame.curve(time, zero + swing * trace, style)
            if wiggles.seemean:
                page += frame.curve(time[[0, -1]], zero, style)
            if wiggles.poly:
                sign = -1 if wiggles.polyneg else 1
                for along, lobe in _lobes(time, sign * np.nan_to_num(trace, posinf=0, neginf=0)):
                    page.append(Line(frame.place(along, zero + sign * swing * lobe), style, True))
        yield page


def _positions(panels: Panels, xpos: Path | None) -> Array:
    """[panel, trace]."""
    shape = panels.data.shape[:2]
    values = files.read_file(xpos).data.ravel() if xpos else panels.axes[1].values
    if values.size not in (shape[1], shape[0] * shape[1]) or not np.isfinite(values).all():
        raise InputError(f"{xpos}: give one finite position for each of the {shape[1]} traces")
    return np.resize(values, shape).astype(float)


def _lobes(time: Array, trace: Array) -> Iterator[tuple[Array, Array]]:
    """Each positive stretch of a trace, from one zero crossing to the next."""
    time, trace = np.pad(time, 1, "edge"), np.pad(trace, 1)
    before = np.flatnonzero(np.diff(trace > 0))
    fraction = trace[before] / (trace[before] - trace[before + 1])
    crossings = time[before] + fraction * (time[before + 1] - time[before])
    for (start, stop), ends in zip(
        before.reshape(-1, 2) + 1, crossings.reshape(-1, 2), strict=True
    ):
        yield np.hstack([ends[0], time[start:stop], ends[1]]), np.hstack([0, trace[start:stop], 0])


def contour(
    panels: Panels,
    /,
    options: FrameOptions,
    pens: Pens,
    nc: int = 50,
    c0: float | None = None,
    dc: float | None = None,
    c: list[float] | None = None,
    allpos: bool = True,
) -> Iterator[Page]:
    """The levels are `c`, or `nc` from `c0`, `dc` apart. allpos=n contours negative values too."""
    first, second = panels.axes[:2]
    if min(first.n, second.n) < 2 or nc < 1:
        raise InputError("contours need n1= and n2= above 1, and nc= above 0")
    frame = Frame(options, SECTION, panels, (first.o, first.last), (second.o, second.last))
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
