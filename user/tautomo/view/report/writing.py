"""Writing report.html: the view, with all that it shows inside it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tautomo.core.exhibit import Comparison, Exhibit
from tautomo.earth.constraints import NO_WELLS, Wells
from tautomo.run.records import write_records
from tautomo.run.run import Run
from tautomo.view.report.display import ModelDisplay
from tautomo.view.report.embedded import model_parts
from tautomo.view.report.figures import run_figures
from tautomo.view.report.packing import Part
from tautomo.view.report.page import render
from tautomo.view.report.records import record_parts

if TYPE_CHECKING:  # importing it loads numba, which a viewer does not need
    from tautomo.processing.step import Record


def write_report(
    run: Run,
    into: Path,
    checks: Sequence[Exhibit],
    steps: Sequence["Record"],
    comparisons: Sequence[Comparison],
    depths: Sequence[Exhibit] = (),
    wells: Wells = NO_WELLS,
) -> None:
    """Write the job's records, and the report of the run with them, `into` a scratch folder."""
    records = record_parts(run, checks, steps, comparisons, depths, wells)
    write_records(into, records)
    page = report_page(run, records)
    (into / "report.html").write_text(page, encoding="utf-8", errors="replace", newline="\n")


def report_page(run: Run, records: dict[str, Part]) -> str:
    """The text of report.html, for a run with those `record_parts`."""
    display = ModelDisplay(run)
    figures = run_figures(display)
    parts = {"outline": display.outline(), **dict(model_parts(display)), **figures, **records}
    return render(run, records["records"], figures, parts, [Path(__file__).with_name("report.js")])
