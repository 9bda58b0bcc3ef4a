"""Whatever a step or a check has to show, as panels that figures.js draws."""

from collections.abc import Sequence

import numpy as np

from tautomo.core.exhibit import Graph, Series
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import METRES, from_si
from tautomo.view.report import packing
from tautomo.view.report.packing import Part

# These affect only the display, and were chosen by eye.
_MOST_POINTS = 5000  # in a series; more only darken it
PICTURE_SAMPLES = 150_000  # in a picture: about a panel's pixels
_SHORT_TIMES = 0.2  # s; times that stay within this, as statics do, are given in ms
_SHOT_CLIP = 96  # percentile; traces are shown for their first breaks, which are weak
_MARGIN = 0.04  # of a graph's range
_NOT_SEISMIC = ("eta", "delta")  # labels of fields that have signs and no unit
_DOWNWARD = (*METRES, "s", "")  # units of a vertical axis


def figure_of(panels: Sequence[Field | Graph], unit: str) -> Part:
    """The part that shows these panels, with lengths in `unit`."""
    return {"panels": [_panel(panel, unit) for panel in panels]}


def picture(field: Field, samples: Part, title: str = "") -> Part:
    """A panel that holds the packed `samples` of a field. A depth or a time runs down."""
    down, across = field.axes
    ends = packing.extent(down)
    return {
        "title": title,
        "x": {"label": _caption(across.label, across.unit), "ends": packing.extent(across)},
        "y": {
            "label": _caption(down.label, down.unit),
            "ends": sorted(ends, reverse=down.unit in _DOWNWARD),
        },
        "samples": samples,
        "series": [],
    }


def _panel(shown: Field | Graph, unit: str) -> Part:
    if isinstance(shown, Graph):
        return _graph(shown, unit)
    title = shown.attrs.get("title", "")
    if len(shown.axes) == 2:
        return _field(from_si(shown, unit), title)
    (along,) = shown.axes
    series = [Series("", along.values, shown.data)]
    return _graph(Graph(along.label, along.unit, shown.label, shown.unit, series, title), unit)


def _field(field: Field, title: str) -> Part:
    few = packing.thinned(field, PICTURE_SAMPLES)
    low, high = packing.range_of(few.data)
    if low < 0 and not field.unit and field.label.lower() not in _NOT_SEISMIC:
        scaled = few.with_data(few.data / packing.clip_of(few.data, _SHOT_CLIP))
        return picture(field, packing.amplitudes(scaled), title)
    scale = {"name": field.label, "unit": field.unit, "colours": "viridis", "ends": [low, high]}
    if low < 0 and field.unit:
        scale |= {"colours": "cividis", "ends": [-max(-low, high), max(-low, high)]}
    return picture(field, packing.values(few), title) | {"scale": scale}


def _graph(graph: Graph, unit: str) -> Part:
    exact = graph.under is not None
    across, xunit = _conversion([each.x for each in graph.series], graph.xunit, unit, exact)
    up, yunit = _conversion([each.y for each in graph.series], graph.yunit, unit, exact)
    xs, ys, series = [], [], []
    for each in graph.series:
        xs.append(across * np.asarray(each.x, float))
        ys.append(up * np.asarray(each.y, float))
        shuffled = np.random.default_rng(0).permutation(len(each.x))  # a stride would alias
        few = shuffled[:_MOST_POINTS] if each.points else ...
        curve = packing.curve(xs[-1][few], ys[-1][few])
        series.append({"name": each.name, "points": each.points, "curve": curve})
    panel = _field(from_si(graph.under, unit), "") if graph.under else {}
    xends, yends = (panel["x"]["ends"], panel["y"]["ends"]) if panel else (_ends(xs), _ends(ys))
    return panel | {
        "title": graph.title,
        "x": {"label": _caption(graph.xlabel, xunit), "ends": xends},
        "y": {"label": _caption(graph.ylabel, yunit), "ends": sorted(yends, reverse=graph.down)},
        "series": series,
    }


def _ends(values: list[Array]) -> list[float]:
    low, high = packing.range_of(np.concatenate([[], *values]))
    margin = _MARGIN * (high - low or abs(high)) or 1
    return [low - margin, high + margin]


def _caption(label: str, unit: str) -> str:
    return f"{label} ({unit})".strip() if unit else label


def _conversion(values: list[Array], given: str, length: str, exact: bool) -> tuple[float, str]:
    """The factor to the unit in which values are shown, and that unit."""
    if given == "s" and not exact and not any((np.abs(v) > _SHORT_TIMES).any() for v in values):
        return 1000.0, "ms"
    one = from_si(Field(np.ones(1), (Axis(1),), unit=given), length)
    return float(one.data[0]), one.unit
