"""The figures of the run as a whole: convergence, resolution, geometry and Radon."""

from dataclasses import replace

import numpy as np

from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.run.run import Run
from tautomo.view.report.display import ModelDisplay, read_stations
from tautomo.view.report.exhibits import exhibit
from tautomo.view.report.packing import Part
from tautomo.view.report.radon import radon_figure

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
        figures["radon"] = radon_figure(display)
    return figures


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
    figure = exhibit(Exhibit("", "", graphs), run.unit)
    for panel in figure["panels"]:
        panel["x"] |= {"ends": [-0.3, run.last + 0.3], "whole": True}
        panel["y"]["ends"][0] = 0
    figure["panels"][0]["y"]["ends"][1] = 1
    return figure


def _checkerboard(run: Run) -> Part:
    fields = [
        replace(field, data=100 * field.data, label="Change", unit="%", attrs={"title": title})
        for name, title in (("checkerboard", "Test pattern"), ("recovered", "Recovered"))
        if (field := run.result(name))
    ]
    figure = exhibit(Exhibit("", "", fields), run.unit)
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
    figure = exhibit(Exhibit("", "", graphs), unit)
    figure["panels"][0]["to_scale"] = True
    return figure
