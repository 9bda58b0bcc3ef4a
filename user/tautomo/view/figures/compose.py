"""A whole figure from fields of any kind, each with its overlays."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import METRES, symbol
from tautomo.view.figures import draw
from tautomo.view.figures.page import caption_of
from tautomo.view.figures.panels import Panel, draw_panels, new_grid
from tautomo.view.figures.parts import Bounds, gather_at, section, trimmed, window

_MOST_PANELS_SHOWN_WHOLE = 8  # narrower panels than an eighth of the text cannot be read
_GATHERS_SHOWN = 5  # of a longer line: the middle, and two on each side
_DASHED = {"dashes": (4, 2), "color": "#ff6a3d"}  # stands out from viridis and from white rays
_ROW_HEIGHT, _GATHER_HEIGHT, _MARGIN = 1.9, 2.7, 0.6  # inches, by eye at the text's width


@dataclass(frozen=True)
class Subject:
    """A field and what is drawn over it, all in the same units.

    `lines`, `stars` and `curvature` are [curve, distance]; rays are paths of z + ix.
    """

    field: Field
    kind: draw.Kind | Literal["section"] | None = None
    title: str = ""
    image: Field | None = None
    lines: Field | None = None
    stars: Field | None = None
    curvature: Field | None = None
    rays: Field | None = None
    dashed: Field | None = None

    @property
    def is_graph(self) -> bool:
        """Whether it is shown as curves rather than as a picture."""
        return self.kind == "curves" or len(self.field.axes) == 1

    @property
    def is_sliced(self) -> bool:
        """Whether it is shown as panels taken along axis 3."""
        return len(self.field.axes) == 3 and self.kind != "section"


def compose_pictures(
    figure: Figure,
    subjects: Sequence[Subject],
    *,
    x: Sequence[float] | None = None,
    at: float = 0.0,
    bounds: Sequence[Bounds] = (),
    columns: int | None = None,
    pclip: float | None = None,
    limits: tuple[float, float] | None = None,
) -> float:
    """Draw 2-D fields, and sections `at` or gathers at `x` of 3-D ones; return a good height."""
    line = next(_flat(each.field, at).axes[1] for each in subjects if not each.is_graph)
    subjects = [_widened(subject, line) if subject.is_graph else subject for subject in subjects]
    shown = [(subject, panel) for subject in subjects for panel in _panels(subject, x, at)]
    panels = [replace(panel, field=window(panel.field, *bounds)) for _, panel in shown]
    gathers = all(subject.is_sliced and _along_line(subject.field) for subject in subjects)
    if not columns:
        columns = len(panels) // len(subjects) if gathers else 2
        columns = len(panels) if len(panels) <= 3 else columns
    grid = draw_panels(figure, panels, columns, pclip=pclip, limits=limits)
    for axes, (subject, panel) in zip(grid, shown, strict=True):
        _overlay(axes, subject, panel.field, at)
    return _MARGIN + (_GATHER_HEIGHT if gathers else _ROW_HEIGHT) * math.ceil(len(grid) / columns)


def compose_graphs(
    figure: Figure,
    subjects: Sequence[Subject],
    *,
    bounds: Bounds = (None, None),
    columns: int | None = None,
    legend: Sequence[str] = (),
    log: bool = False,
    limits: tuple[float, float] | None = None,
) -> float:
    """Draw one graph for each quantity, with all its curves; return a good height (inches)."""
    quantities = defaultdict(list)
    for subject in subjects:
        if any((subject.image, subject.lines, subject.stars, subject.rays, subject.dashed)):
            raise InputError("a graph takes no overlays; add curves to it with more=")
        quantities[caption_of(subject.field)].append(subject)
    columns = min(columns or 3, len(quantities))
    grid = new_grid(figure, [group[0].title for group in quantities.values()], columns)
    for axes, group in zip(grid, quantities.values(), strict=True):
        fields = [window(subject.field, bounds) for subject in group]
        draw.draw_curves(axes, fields, legend if axes is grid[0] else (), log=log)
    if limits:
        grid[0].set_ylim(limits)
    return _MARGIN + _ROW_HEIGHT * math.ceil(len(grid) / columns)


def _widened(subject: Subject, line: Axis) -> Subject:
    """A v(z) among pictures is shown along their line."""
    field = subject.field
    if subject.kind == "curves":
        raise InputError("graphs and pictures do not share a figure; plot them apart")
    data = np.tile(field.data, (line.n, 1))
    return replace(subject, field=replace(field, data=data, axes=(*field.axes, line)))


def _along_line(cube: Field) -> bool:
    return symbol(cube.axes[2].unit) in METRES


def _panels(subject: Subject, x: Sequence[float] | None, at: float) -> list[Panel]:
    field = subject.field
    kind = None if subject.kind == "section" else subject.kind
    if not subject.is_sliced:
        return [Panel(_flat(field, at), subject.title, kind)]
    line = field.axes[2]
    spread = np.linspace(line.o, line.last, _GATHERS_SHOWN + 2)[1:-1]
    places = x or (line.values if line.n <= _MOST_PANELS_SHOWN_WHOLE else spread)
    panels: list[Panel] = []
    for place in places:
        gather = gather_at(field, place)
        name = "x =" if _along_line(field) else line.label
        title = f"{name} {round(float(gather.attrs['x']), 2):g} {line.unit}".strip()
        if _along_line(field):
            panels.append(Panel(gather, f"{subject.title}\n{title}".strip(), kind))
        else:  # each horizon's scan has a range of its own
            panels.append(Panel(trimmed(gather), f"{subject.title}: {title}".lstrip(": "), kind))
    return panels


def _flat(field: Field, at: float) -> Field:
    return section(field, at) if len(field.axes) == 3 else field


def _overlay(axes: Axes, subject: Subject, shown: Field, at: float) -> None:
    lines, curvature = subject.lines, subject.curvature
    if curvature and not (lines and lines.data.shape[:-1] == curvature.data.shape[:-1]):
        raise InputError("curvature= does not match lines=; give one curve for each horizon")
    if subject.image:
        _require_units("image", subject.image.axes[0].unit, shown)
        draw.draw_image_over(axes, _flat(subject.image, at))
    if subject.lines:
        _require_units("lines", subject.lines.unit, shown)
        _trace(axes, subject.lines, curvature, subject, shown, stars=False)
    if subject.stars:
        _require_units("stars", subject.stars.unit, shown)
        _trace(axes, subject.stars, None, subject, shown, stars=True)
    for rays, style in ((subject.rays, {}), (subject.dashed, _DASHED)):
        if rays:
            if not np.iscomplexobj(rays.data):
                raise InputError("the ray paths are real numbers; give complex ones, z + ix")
            draw.draw_rays(axes, rays.data.imag, rays.data.real, **style)


def _trace(
    axes: Axes, curves: Field, curvature: Field | None, subject: Subject, shown: Field, stars: bool
) -> None:
    """Draw curves along the line, or what they become in one panel of a cube."""
    if subject.is_sliced:
        place, across = float(shown.attrs["x"]), shown.axes[1]
        if not _along_line(subject.field):  # a panel for each curve
            number = round(subject.field.axes[2].index(place))
            rows = np.atleast_2d(curves.data)[number : number + 1]
            curves = Field(rows, (curves.axes[0], Axis(len(rows))))
        elif curvature and curvature.unit == across.unit:  # in a scan, a pick is a point
            picks = _column(curvature, place), _column(curves, place)
            draw.overlay(axes, *picks, linestyle="", marker="+")
            return
        else:
            bends = _column(curvature, place) if curvature else 0.0
            curves = draw.moveout(across, _column(curves, place), bends)
    draw.draw_horizons(axes, curves, stars=stars)


def _column(curves: Field, x: float) -> Array:
    rows = np.atleast_2d(curves.data)
    number = round(curves.axes[0].index(x))
    return rows[:, number] if 0 <= number < rows.shape[1] else np.full(len(rows), np.nan)


def _require_units(name: str, unit: str, shown: Field) -> None:
    vertical = shown.axes[0].unit
    if unit and vertical and symbol(unit) != symbol(vertical):
        raise InputError(
            f"{name}= is in {unit} but the panel's axis 1 is in {vertical}; "
            "give an overlay of the same domain"
        )
