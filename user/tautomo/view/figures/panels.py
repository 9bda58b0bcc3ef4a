"""Several fields in one figure, on shared scales wherever they can be compared."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tautomo.core.field import Field
from tautomo.view.figures.draw import Kind, draw_field, kind_of, scale_for
from tautomo.view.figures.page import PLAIN, label_axis

_MOST_LABELS_IN_A_ROW = 3  # a fourth `Ray parameter (s/km)` overlaps at the text's width


@dataclass(frozen=True)
class Panel:
    """A 2-D field under a title. Without a `kind`, its header decides how it is shown."""

    field: Field
    title: str = ""
    kind: Kind | None = None


def draw_panels(
    figure: Figure,
    panels: Sequence[Panel],
    columns: int | None = None,
    *,
    pclip: float | None = None,
    limits: tuple[float, float] | None = None,
) -> list[Axes]:
    """Draw panels row by row, and return their axes for overlays.

    Panels of one kind, label and unit share a scale and a colour bar; seismic amplitude, which
    has no unit, gets no bar. `limits` sets the ends of the first panel's scale.
    """
    columns = min(columns or len(panels), len(panels))
    grid = new_grid(figure, [panel.title for panel in panels], columns)
    groups = defaultdict(list)
    for panel, axes in zip(panels, grid, strict=True):
        field = panel.field
        groups[panel.kind or kind_of(field), field.label.lower(), field.unit].append((field, axes))
    for (kind, *_), members in groups.items():
        fields, places = zip(*members, strict=True)
        scale = scale_for(kind, fields, pclip)
        if limits and grid[0] in places:
            scale = replace(scale, low=limits[0], high=limits[1])
        images = [draw_field(axes, field, scale) for field, axes in members]
        if kind != "image":
            slim = 22 * len({grid.index(axes) // columns for axes in places})
            bar = figure.colorbar(images[0], ax=places, pad=0.02, aspect=slim)
            label_axis(bar.ax.yaxis, fields[0])
        _drop_repeated_labels(grid, places, columns)
    if columns > _MOST_LABELS_IN_A_ROW:
        _merge_labels(figure, grid)
    return grid


def new_grid(figure: Figure, titles: Sequence[str], columns: int) -> list[Axes]:
    """Empty axes under the given titles, row by row."""
    layout = figure.add_gridspec(math.ceil(len(titles) / columns), columns)
    grid = [figure.add_subplot(layout[number]) for number in range(len(titles))]
    for axes, title in zip(grid, titles, strict=True):
        axes.set_title(title, **PLAIN)
    return grid


def _drop_repeated_labels(grid: Sequence[Axes], same_scale: Sequence[Axes], columns: int) -> None:
    """An axis that a like panel to the left, or below, has too is labelled only there."""
    rulers = {
        grid.index(axes): (
            (axes.get_xlabel(), axes.get_xlim()),
            (axes.get_ylabel(), axes.get_ylim()),
        )
        for axes in same_scale
    }
    for number, (across, down) in rulers.items():
        axes = grid[number]
        if number + columns in rulers and rulers[number + columns][0] == across:
            axes.set_xlabel("")
            axes.tick_params(labelbottom=False)
        if number % columns and number - 1 in rulers and rulers[number - 1][1][0] == down[0]:
            axes.set_ylabel("")
            axes.tick_params(labelleft=rulers[number - 1][1] != down)


def _merge_labels(figure: Figure, grid: Sequence[Axes]) -> None:
    """Narrow panels have no room for a label each."""
    labels = {axes.get_xlabel() for axes in grid} - {""}
    if len(labels) == 1:
        figure.supxlabel(labels.pop(), size="medium", **PLAIN)
        for axes in grid:
            axes.set_xlabel("")
