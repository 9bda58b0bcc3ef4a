"""The figures of the run as a whole: convergence, resolution, geometry and Radon."""

from dataclasses import replace

import numpy as np

from tautomo.core.exhibit import Graph, Series
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import from_si, to_si
from tautomo.earth.tau import map_section
from tautomo.run.run import Run
from tautomo.view.report import packing
from tautomo.view.report.display import ModelDisplay, display_gain, read_stations
from tautomo.view.report.exhibits import PICTURE_SAMPLES, figure_of, picture
from tautomo.view.report.packing import Part

_BETWEEN_GATHERS = 2  # empty traces
_MOST_STATIONS = 400  # sources, or receivers: more markers than this merge into a line


def run_figures(display: ModelDisplay) -> dict[str, Part]:
    """By name, those whose files the folder has."""
    run = display.run
    figures = {"convergence": _convergence(run)}
    if run.has("checkerboard.rsf") and run.has("recovered.rsf"):
        figures["checkerboard"] = _checkerboard(run)
    if run.has("stations.csv") and run.has("fold.rsf"):
        figures["geometry"] = _geometry(run)
    if run.summary.get("radon"):
        figures["radon"] = _radon(display)
    return figures


def refraction_figure(run: Run) -> Part:
    """The velocity and the rays of a run that has migrated nothing."""
    crossed = np.logical_or.accumulate(run["coverage"].data > 0, axis=1) & (run.measured.data > 0)
    fields = [
        replace(field, data=np.where(crossed, field.data, np.nan), attrs={"title": field.label})
        for field in (run.velocity, run["coverage"])
    ]
    return figure_of(fields, run.unit)


def _convergence(run: Run) -> Part:
    rows = run.summary["iterations"]

    def graph(label: str, unit: str, **names: str) -> Graph:
        series = [
            Series(name, np.arange(len(rows)), np.array([row[key] for row in rows], float))
            for key, name in names.items()
        ]
        return Graph("Iteration", "", f"{label} ({unit})" if unit else label, "", series)

    moveout = graph("Moveout", run.unit, moveout_median="Median", moveout_p90="90th percentile")
    graphs = [graph("Flatness", "", flatness=""), moveout, graph("Picks", "", picks="")]
    figure = figure_of(graphs, run.unit)
    for panel in figure["panels"]:
        panel["x"] |= {"ends": [-0.3, run.last + 0.3], "whole": True}
        panel["y"]["ends"] = [0, 1.05 * panel["y"]["ends"][1]]
    figure["panels"][0]["y"]["ends"] = [0, 1]
    return figure


def _checkerboard(run: Run) -> Part:
    fields = [
        replace(field, data=100 * field.data, label="Change", unit="%", attrs={"title": title})
        for name, title in (("checkerboard", "Test pattern"), ("recovered", "Recovered"))
        if (field := run.result(name))
    ]
    figure = figure_of(fields, run.unit)
    pattern, recovered = figure["panels"]
    recovered["scale"] = pattern["scale"]
    return figure


def _geometry(run: Run) -> Part:
    plan, profile, unit = [], [], run.unit
    for role in ("receiver", "source"):
        stations = read_stations(run, role)
        distance, x, y, elevation = stations[:, :: stations.shape[1] // _MOST_STATIONS + 1]
        plan.append(Series(f"{role.title()}s", x, y, points=True))
        profile.append(Series(f"{role.title()}s", distance, elevation, points=True))
    fold = run["fold"]
    graphs = [
        Graph(f"X ({unit})", "", f"Y ({unit})", "", plan),
        Graph(f"Distance ({unit})", "", f"Elevation ({unit})", "", profile),
        Graph(f"Distance ({unit})", "", "Fold", "", [Series("", fold.axes[0].values, fold.data)]),
    ]
    figure = figure_of(graphs, unit)
    figure["panels"][0]["to_scale"] = True
    return figure


def _radon(display: ModelDisplay) -> Part:
    """The gathers that every iteration keeps, and the image, each with its three states."""
    run, count = display.run, display.rays.n
    before, after = _unfiltered(run, "gathers"), run["gathers"]
    kept = np.rint(after.axes[2].index(before.axes[2].values)).astype(int)
    gathers = [
        _side_by_side(before.data[:, :count], before.axes[0]),
        _side_by_side(after.data[kept, :count], before.axes[0]),
    ]
    images = [_unfiltered(run, "image"), run["image"]]
    panels = [_flipping("Gathers", *gathers), _flipping("Image", *images)]
    panels[0]["x"]["whole"] = True
    return {"panels": panels}


def _unfiltered(run: Run, name: str) -> Field:
    """The last iteration's image or gathers, from before the filter, at the final depths."""
    stored = run.stored(name, run.last)
    if not run.is_tied:
        return stored
    in_tau = map_section(stored, run.stored("vel", run.last))
    return from_si(map_section(in_tau, run.velocity, to_si(run.velocity).axes[0]), run.unit)


def _side_by_side(gathers: Array, depth: Axis) -> Field:
    """Gathers [distance, ray parameter, depth] as one picture. Gather n is centred on n."""
    spaced = np.pad(gathers, ((0, 0), (0, _BETWEEN_GATHERS), (0, 0)))
    count, width = spaced.shape[:2]
    across = Axis(count * width, 0.5 + 1 / width, 1 / width, "Gather")
    return Field(spaced.reshape(-1, depth.n), (depth, across))


def _flipping(title: str, before: Field, after: Field) -> Part:
    gain = display_gain(after.data)
    arrays = {"before": before.data, "after": after.data, "removed": before.data - after.data}
    states = {
        state: packing.amplitudes(packing.thinned(after.with_data(data * gain), PICTURE_SAMPLES))
        for state, data in arrays.items()
    }
    return picture(after, {}, title) | {"states": states}
