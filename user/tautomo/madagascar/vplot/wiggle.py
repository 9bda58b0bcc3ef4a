"""Traces as wiggles, as Madagascar's sfwiggle draws them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tautomo.cli import files
from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.madagascar.vplot.frame import Frame, FrameDefaults
from tautomo.madagascar.vplot.marks import Line, Page
from tautomo.madagascar.vplot.options import FrameOptions, Pens, require_percentile
from tautomo.madagascar.vplot.panels import Panels, clip_of, read_panels

DEFAULTS = FrameDefaults(grid=True)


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


def main(options: FrameOptions, pens: Pens, wiggles: Wiggles) -> Iterator[Page]:
    """Axis 1 runs across the page; transp=y yreverse=y has it run down."""
    return draw(read_panels(), options, pens, wiggles)


def draw(panels: Panels, options: FrameOptions, pens: Pens, wiggles: Wiggles) -> Iterator[Page]:
    """One page for each panel, all with the clip of the first that is not zero."""
    require_percentile(wiggles.pclip)
    time, positions = panels.axes[0].values, _positions(panels, wiggles.xpos)
    ends = (positions.min(), positions.max()) if wiggles.xpos else positions[0, [0, -1]]
    first = ends[0] if wiggles.xmin is None else wiggles.xmin
    last = ends[1] if wiggles.xmax is None else wiggles.xmax
    count = positions.shape[1]
    swing = wiggles.zplot * ((last - first) / (count - 1) if count > 1 else 1)
    frame = Frame(options, DEFAULTS, panels, (time[0], time[-1]), (first - swing, last + swing))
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
