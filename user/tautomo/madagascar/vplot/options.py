"""What the plotting programs share: their input, and parameters with Madagascar's defaults.

Sizes of text are in 33rds of an inch, fatness in 200ths, and colours are 0 to 7.
"""

from dataclasses import dataclass

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.madagascar.vplot import marks
from tautomo.madagascar.vplot.marks import Style

# dash=1 to 9: inches drawn and skipped in turn, to look like Madagascar's.
_DASHES = (
    (),
    (0.05, 0.1),
    (0.015, 0.085),
    (0.13, 0.07),
    (0.18, 0.12),
    (0.03, 0.1, 0.28, 0.1),
    (0.3, 0.075, 0.15, 0.075),
    (0.05, 0.1, 0.05, 0.2),
    (0.25, 0.1, 0.25, 0.2),
    (0.15, 0.15),
)


class Panels:
    """A field of any rank as a movie, `data[panel, axis 2, axis 1]`.

    Its `title` is the header's, or else `name`.
    """

    def __init__(self, field: Field, name: str = "") -> None:
        self.field = field
        self.axes = (*field.axes, Axis(1), Axis(1))[:3]
        self.data = field.data.reshape(-1, self.axes[1].n, self.axes[0].n)
        self.title = field.attrs.get("title", name)


@dataclass(frozen=True)
class FrameOptions:
    """The place of a plot on the screen, its axes and its title. None means the program's default.

    Limits, labels and `wantaxis` are numbered by the data's axes. Ticks and grids are numbered by
    the screen's: 1 is across it and 2 is up it.
    """

    transp: bool | None = None
    xreverse: bool = False
    yreverse: bool | None = None
    pad: bool | None = None
    min1: float | None = None
    max1: float | None = None
    min2: float | None = None
    max2: float | None = None

    screenratio: float = marks.SCREEN_RATIO
    screenht: float = marks.SCREEN_HEIGHT
    screenwd: float | None = None
    crowd: float = 0.75
    crowd1: float | None = None
    crowd2: float | None = None
    xinch: float | None = None
    yinch: float | None = None
    xll: float | None = None
    xur: float | None = None
    yll: float | None = None
    yur: float | None = None

    title: str | None = None
    wanttitle: bool = True
    wheretitle: str | None = None
    titlesz: float = 10
    titlefat: float = 0
    wantframenum: bool | None = None

    wantaxis: bool = True
    wantaxis1: bool = True
    wantaxis2: bool = True
    label1: str | None = None
    label2: str | None = None
    unit1: str | None = None
    unit2: str | None = None
    wherexlabel: str | None = None
    whereylabel: str = "left"
    labelsz: float = 8
    labelfat: float = 0
    axiscol: float = 7
    axisfat: float = 0

    n1tic: float | None = None
    n2tic: float | None = None
    o1num: float | None = None
    o2num: float | None = None
    d1num: float | None = None
    d2num: float | None = None
    format1: str = "%1.5g"
    format2: str = "%1.5g"
    parallel2: bool = True

    grid: bool | None = None
    grid1: bool | None = None
    grid2: bool | None = None
    g1num: float | None = None
    g2num: float | None = None
    g1num0: float | None = None
    g2num0: float | None = None
    gridcol: float | None = None
    gridfat: float = 1
    griddash: float = 0

    scalebar: bool = False  # the frame makes room for one in every program, so that overlays fit
    wantscalebar: bool = False
    bartype: str = "v"
    barwidth: float = 0.36
    barlabel: str | None = None
    barunit: str | None = None
    barreverse: bool = False
    formatbar: str | None = None
    minval: float | None = None
    maxval: float | None = None


@dataclass(frozen=True)
class Pens:
    """The look of each curve. A short list repeats its last item."""

    plotcol: list[float] | None = None
    plotfat: list[float] | None = None
    dash: list[float] | None = None

    def style(self, curve: int, clip: marks.Box) -> Style:
        """Colours count down from 6 unless they are given."""
        colour = nth(self.plotcol, curve, 6 - curve % 6)
        return pen(colour, nth(self.plotfat, curve, 0), nth(self.dash, curve, 0), clip)


def pen(colour: float, fat: float, dash: float = 0, clip: marks.Box = marks.EVERYWHERE) -> Style:
    """The style that Madagascar's numbers stand for."""
    ink = marks.PENS[int(colour)] if 0 <= colour < len(marks.PENS) else marks.INK
    dashes = _DASHES[int(dash)] if 0 <= dash < len(_DASHES) else ()
    return Style(ink, max(fat, 0) / marks.FATS_PER_INCH, dashes, clip)


def nth(values: list[float] | None, index: int, default: float) -> float:
    """An item of a list that goes on with its last."""
    return values[min(index, len(values) - 1)] if values else default


def clip_of(samples: Array, pclip: float) -> float:
    """The magnitude that `pclip` percent of the finite samples are within, or else the largest."""
    if not 0 < pclip <= 100:
        raise InputError(f"pclip={pclip:g} is no percentile; give more than 0, and at most 100")
    sizes = np.abs(samples[np.isfinite(samples)])
    return float(np.percentile(sizes, pclip, method="higher") or sizes.max()) if sizes.size else 0.0
