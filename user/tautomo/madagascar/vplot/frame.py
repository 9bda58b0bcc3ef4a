"""The frame of a plot, placed where Madagascar places it so that overlays agree."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.madagascar.vplot import marks
from tautomo.madagascar.vplot.marks import Box, Line, Mark, Raster, Style, Text
from tautomo.madagascar.vplot.options import FrameOptions, Panels, pen

Span = tuple[float, ...]  # where an axis starts and ends

_PADDING = 1.04  # of the data's range, as in Madagascar
_MOST_TICKS = 1000  # more would be a black bar
# In heights of a capital: a digit's width, and distances out from the frame.
_DIGIT, _TICK, _TO_NUMBERS, _TO_LABEL, _TO_TITLE = 0.9, 0.5, 0.8, 2.7, 0.8


@dataclass(frozen=True)
class FrameDefaults:
    """What a program does unless it is told otherwise. `where`: the x axis's side, the title's."""

    transp: bool = False
    yreverse: bool = False
    pad: bool = False
    grid: bool = False
    where: str = "bt"


SECTION = FrameDefaults(transp=True, yreverse=True, where="tb")  # axis 1 runs down the page


class Frame:
    """The rectangle `box` on the screen, in which the data's axes cover the `spans` given."""

    def __init__(
        self, options: FrameOptions, defaults: FrameDefaults, panels: Panels, *spans: Span
    ) -> None:
        self.options, self.defaults, self.panels = options, defaults, panels
        self.transp = _given(options.transp, defaults.transp)
        # The data's axes across the screen and up it.
        self.order = (2, 1) if self.transp else (1, 2)
        reverse = options.xreverse, _given(options.yreverse, defaults.yreverse)
        self.limits = [
            self._limits(axis, spans[axis - 1])[:: -1 if flip else 1]
            for axis, flip in zip(self.order, reverse, strict=True)
        ]
        across = "t" if _given(options.wherexlabel, defaults.where[0]).startswith("t") else "b"
        self.sides = across, "r" if options.whereylabel.startswith("r") else "l"
        self.box, self.bar = _layout(options, across == "b")
        self.size = options.labelsz / marks.SIZES_PER_INCH
        self.style = pen(options.axiscol, options.labelfat)

    def place(self, first: Any, second: Any) -> Array:
        """Points [n, 2] on the screen, for coordinates along the data's axes 1 and 2."""
        values = np.broadcast_arrays(*((second, first) if self.transp else (first, second)))
        starts, ends = np.transpose(self.limits)
        fractions = (np.column_stack(values) - starts) / (ends - starts)
        return self.box[:2] + fractions * np.subtract(self.box[2:], self.box[:2])

    def curve(self, first: Any, second: Any, style: Style) -> Iterator[Line]:
        """The pieces of a curve that are finite and near the frame, which 16 bits can hold."""
        near = tuple(np.add(self.box, (-1, -1, 1, 1)))
        path: Any = Path(self.place(first, second)).cleaned(remove_nans=True, clip=near)
        drawn = path.codes != Path.STOP
        starts = np.flatnonzero(path.codes[drawn] == Path.MOVETO)
        return (Line(p, style) for p in np.split(path.vertices[drawn], starts) if len(p) > 1)

    def marks(self, panel: int) -> Iterator[Mark]:
        """The grid, outline, axes and title. Without axes there is still an outline."""
        options = self.options
        depths = dict.fromkeys("tblr", 0.0)
        for number, (axis, side, limits) in enumerate(
            zip(self.order, self.sides, self.limits, strict=True), 1
        ):
            if options.wantaxis and getattr(options, f"wantaxis{axis}"):
                ticks = self._ticks(number, limits)
                yield from self._grid(number, limits, ticks)
                part = self.panels.axes[axis - 1]
                label, unit = (getattr(options, f"{key}{axis}") for key in ("label", "unit"))
                caption = _caption(_given(label, part.label), _given(unit, part.unit))
                form = getattr(options, f"format{number}")
                axis_marks, depths[side] = self._axis(self.box, side, limits, ticks, form, caption)
                yield from axis_marks
        yield _outline(self.box, pen(options.axiscol, options.axisfat))
        if options.wanttitle:
            side = _given(options.wheretitle, self.defaults.where[1])[:1]
            side, size = side if side in depths else "t", options.titlesz / marks.SIZES_PER_INCH
            style, out = pen(options.axiscol, options.titlefat), depths[side] + _TO_TITLE * size
            yield _text(
                _given(options.title, self.panels.title), self.box, side, 0.5, out, size, style
            )
        if _given(options.wantframenum, len(self.panels.data) > 1):
            third, size = self.panels.axes[2], self.size * 0.6
            number_text = f"{third.o + panel * third.d:g}"
            yield _text(number_text, self.box, "b", 0, _TO_LABEL * self.size, size, self.style)

    def scale_bar(self, low: float, high: float, levels: Array, palette: Array) -> Iterator[Mark]:
        """A bar of `levels` in `palette`, evenly spaced from the value `low` to `high`."""
        options, field = self.options, self.panels.field
        if self.bar is None:
            return
        step = -1 if options.barreverse else 1
        upright = not options.bartype.startswith("h")
        pixels = levels[::-step, None] if upright else levels[None, ::step]
        yield Raster(pixels, palette, self.bar, Style())
        yield _outline(self.bar, pen(options.axiscol, options.axisfat))
        limits = _widened(low, high)[::step]
        form = options.formatbar or (options.format2 if upright else options.format1)
        caption = _caption(
            _given(options.barlabel, field.label), _given(options.barunit, field.unit)
        )
        ticks = self._fitting_ticks(2 if upright else 1, limits, form)
        yield from self._axis(self.bar, "r" if upright else "b", limits, ticks, form, caption)[0]

    def _limits(self, axis: int, span: Span) -> Span:
        middle, half = (span[0] + span[1]) / 2, (span[1] - span[0]) / 2
        half *= _PADDING if _given(self.options.pad, self.defaults.pad) else 1
        low, high = (getattr(self.options, f"{end}{axis}") for end in ("min", "max"))
        return _widened(_given(low, middle - half), _given(high, middle + half))

    def _ticks(self, number: int, limits: Span) -> Array:
        keys = f"n{number}tic", f"o{number}num", f"d{number}num", f"format{number}"
        most, start, step, form = (getattr(self.options, key) for key in keys)
        if step:
            return _multiples(start or 0.0, step, limits)
        return self._fitting_ticks(number, limits, form, most)

    def _fitting_ticks(self, number: int, limits: Span, form: str, most: Any = None) -> Array:
        """Round numbers, as many as can be written along the side with room between them."""
        length = self.box[number + 1] - self.box[number - 1]
        for count in range(int(min(max(_given(most, 12), 1), 20)), 0, -1):
            first, second = MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(*sorted(limits))[:2]
            ticks = _multiples(0.0, float(f"{second - first:.1g}"), limits)
            widest = max((len(_number(form, tick)) for tick in ticks), default=0)
            if number == 2 and not self.options.parallel2:
                widest = 1
            if (widest + 1) * _DIGIT * self.size <= length * (second - first) / np.ptp(limits):
                break
        return ticks

    def _grid(self, number: int, limits: Span, ticks: Array) -> Iterator[Line]:
        options = self.options
        by_default = self.defaults.grid and self.order[number - 1] == 1
        if _given(options.grid, _given(getattr(options, f"grid{number}"), by_default)):
            start, step = (getattr(options, f"g{number}{key}") for key in ("num0", "num"))
            colour = _given(options.gridcol, 2 if self.defaults.grid else options.axiscol)
            style = pen(colour, options.gridfat, options.griddash)
            for value in _multiples(start or 0.0, step, limits) if step else ticks:
                along = (value - limits[0]) / (limits[1] - limits[0])
                sides = "bt" if number == 1 else "lr"
                yield Line(np.array([_beside(self.box, side, along, 0) for side in sides]), style)

    def _axis(
        self, box: Box, side: str, limits: Span, ticks: Array, form: str, caption: str
    ) -> tuple[list[Mark], float]:
        """Ticks, numbers and a caption on one side of `box`, and how far out they reach."""
        size, style = self.size, self.style
        level = side in "lr" and not self.options.parallel2
        numbers = [_number(form, tick) for tick in ticks]
        found: list[Mark] = []
        for tick, number in zip(ticks, numbers, strict=True):
            along = (tick - limits[0]) / (limits[1] - limits[0])
            ends = [_beside(box, side, along, out * size) for out in (0, _TICK)]
            found.append(Line(np.array(ends), style))
            found.append(_text(number, box, side, along, _TO_NUMBERS * size, size, style, level))
        out = size * (_TO_LABEL + (_DIGIT * max(map(len, numbers), default=0) - 1 if level else 0))
        found.append(_text(caption, box, side, 0.5, out, size, style))
        return found, out + (size if caption.strip() else -_TO_TITLE * size)


def _layout(options: FrameOptions, crowded: bool) -> tuple[Box, Box | None]:
    """The frame and the scale bar, which goes lower if it is `crowded` by an axis above it.

    The fractions of the screen that place the frame are Madagascar's.
    """
    if min(options.screenratio, options.screenht) <= 0:
        raise InputError("screenratio= and screenht= must be above 0")
    height = options.screenht
    width = _given(options.screenwd, height / options.screenratio)
    wide = _given(options.xinch, width * _given(options.crowd1, options.crowd))
    high = _given(options.yinch, height * _given(options.crowd2, options.crowd))
    left = _given(
        options.xll, (width - wide) * 2 / 3 if options.xur is None else options.xur - wide
    )
    bottom = _given(options.yll, (height - high) / 2 if options.yur is None else options.yur - high)
    right, top = _given(options.xur, left + wide), _given(options.yur, bottom + high)
    bar, thick = None, options.barwidth
    if (options.scalebar or options.wantscalebar) and options.bartype.startswith("h"):
        bottom, top = bottom + 0.04 * height + thick, top + 0.4 * thick
        start = (0.04 if crowded else 0.11) * height
        bar = Box(left, start, right, start + thick)
    elif options.scalebar or options.wantscalebar:
        left, right = left - thick / 2, right - 0.07 * width - thick
        bar = Box(0.88 * width - thick, bottom, 0.88 * width, top)
    if left >= right or bottom >= top:
        raise InputError("the frame has no room; check crowd=, the corners and the screen's size")
    return Box(left, bottom, right, top), bar


def _given(value: Any, default: Any) -> Any:
    return default if value is None else value


def _widened(low: float, high: float) -> Span:
    room = (_PADDING - 1) * abs(low) or 1.0
    return (low - room, high + room) if math.isclose(low, high, rel_tol=1e-7) else (low, high)


def _multiples(start: float, step: float, limits: Span) -> Array:
    first, last = sorted((limit - start) / abs(step) for limit in limits)
    if last - first > _MOST_TICKS:
        raise InputError(f"a step of {step:g} gives over {_MOST_TICKS} ticks; give a longer one")
    values = start + abs(step) * np.arange(math.ceil(first - 1e-4), math.floor(last + 1e-4) + 1)
    return np.where(np.abs(values) < 1e-6 * abs(step), 0.0, values)


def _number(form: str, value: float) -> str:
    try:
        return (form % value).strip()
    except (TypeError, ValueError):
        raise InputError(f"{form!r} is no format for a number; give one like %3.1f") from None


def _caption(label: str, unit: str) -> str:
    return f"{label} ({unit})" if label.strip() and unit.strip() else label


def _outline(box: Box, style: Style) -> Line:
    corners = np.take(box, [(0, 1), (2, 1), (2, 3), (0, 3), (0, 1)])
    return Line(corners, style)


def _beside(box: Box, side: str, along: float, out: float) -> marks.Point:
    """The point `out` from a side (t, b, l or r), the fraction `along` to the right or upward."""
    x, y = np.add(box[:2], along * np.subtract(box[2:], box[:2]))
    places = (x, box.top + out), (x, box.bottom - out), (box.left - out, y), (box.right + out, y)
    return places["tblr".index(side)]


def _text(
    string: str,
    box: Box,
    side: str,
    along: float,
    out: float,
    size: float,
    style: Style,
    level: bool = False,
) -> Text:
    """Text outside a side of `box`, running along it unless it is to be `level`."""
    at = _beside(box, side, along, out)
    if level:
        align = marks.RIGHT if side == "l" else marks.LEFT, marks.HALF
    else:
        align = marks.CENTRE, marks.BASE if side in "tl" else marks.CAP
    if level or side in "tb":
        return Text(string, at, (size, 0), (0, size), align, style)
    return Text(string, at, (0, size), (-size, 0), align, style)
