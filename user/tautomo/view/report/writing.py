"""Writing report.html: the view, with all that it shows inside it. A long line is thinned."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from tautomo.core.exhibit import Comparison
from tautomo.mva.result import Result
from tautomo.processing.survey import Survey
from tautomo.run.records import write_records
from tautomo.run.run import Run
from tautomo.view.report import packing
from tautomo.view.report.display import ModelDisplay
from tautomo.view.report.figures import refraction_figure, run_figures
from tautomo.view.report.packing import Part
from tautomo.view.report.page import render
from tautomo.view.report.records import record_parts

# Samples. With these, a long line's report stays under the 25 MB that mail usually allows.
_FINAL_SECTION = 2_000_000  # holds 26 km by 5 km at 12.5 m by 6 m
_EARLIER_SECTIONS = 2_500_000  # shared by the images before the last
_FINAL_GATHERS = 2_000_000
_MAP = 200_000  # they are smooth
_FINAL_POINTS, _EARLIER_POINTS = 20_000, 40_000  # of the reflectors, and of the picks


def write_report(
    run: Run, into: Path, result: Result | Survey, comparisons: Sequence[Comparison]
) -> None:
    """Write the job's records, and the report of the run with them, `into` a scratch folder."""
    records = record_parts(result, comparisons)
    write_records(into, records)
    page = report_page(run, records)
    (into / "report.html").write_text(page, encoding="utf-8", errors="replace", newline="\n")


def report_page(run: Run, records: dict[str, Part]) -> str:
    """The text of report.html, for a run with those `record_parts`."""
    if not run.is_migrated:
        figures = {"refraction": refraction_figure(run)}
        return render(run, records["records"], figures, figures | records)
    display = ModelDisplay(run)
    figures = run_figures(display)
    return render(run, records["records"], figures, dict(_model_parts(display)) | figures | records)


def _model_parts(display: ModelDisplay) -> Iterator[tuple[str, Part]]:
    """Each part by its name. `gathers` lists the distances of each iteration's gathers."""
    run, places = display.run, []
    yield "outline", display.outline()

    def section(name: str, iteration: int, most: int) -> tuple[str, Part]:
        traces = packing.thinned(display.field(name, iteration), most)
        return f"section/{name}/{iteration}", display.section(name, traces)

    for iteration in range(run.last + 1):
        final = iteration == run.last
        most = _FINAL_SECTION if final else min(_EARLIER_SECTIONS // run.last, _FINAL_SECTION)
        yield section("image", iteration, most)
        yield section("vel", iteration, most if final else min(most, _MAP))
        points = _FINAL_POINTS if final else _EARLIER_POINTS // max(run.last, 2)
        yield f"overlay/{iteration}", display.overlay(iteration, -np.inf, np.inf, points)

        kept = run.stored("gathers", iteration).axes[2].values
        line = run.field("gathers", iteration).axes[2]
        stride = line.n * display.rays.n * run.velocity.axes[0].n // _FINAL_GATHERS + 1
        numbers = np.union1d(np.rint(line.index(kept)).astype(int), np.arange(0, line.n, stride))
        places.append(line.values[numbers].tolist())
        for number, x in enumerate(places[-1]):
            yield f"gather/{iteration}/{number}", display.gather(iteration, x)
    for name in ("measured", *display.maps):
        yield section(name, run.last, _MAP)
    yield "gathers", {"places": places}
