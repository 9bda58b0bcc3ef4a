"""Writing report.html: the view, with all that it shows inside it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tautomo.core.exhibit import Comparison, Exhibit
from tautomo.earth.constraints import NO_WELLS, Wells
from tautomo.io.atomic import atomic
from tautomo.view.report.embedded import model_parts
from tautomo.view.report.figures import run_figures
from tautomo.view.report.finished import FinishedRun
from tautomo.view.report.page import render
from tautomo.view.report.records import record_parts
from tautomo.view.report.scene import Scene

if TYPE_CHECKING:  # importing it loads numba, which a viewer does not need
    from tautomo.processing.step import Record


def write_report(
    folder: Path,
    summary: dict[str, Any],
    checks: Sequence[Exhibit],
    steps: Sequence["Record"],
    comparisons: Sequence[Comparison],
    depths: Sequence[Exhibit] = (),
    wells: Wells = NO_WELLS,
) -> None:
    """Write `folder`/report.html from the folder's files, the summary, and the job's records."""
    run = FinishedRun(folder, summary)
    scene, figures = Scene(run), run_figures(run)
    parts = {"outline": scene.outline(), **dict(model_parts(scene)), **figures}
    parts |= record_parts(run, checks, steps, comparisons, depths, wells)
    text = render(run, parts["records"], figures, parts, [Path(__file__).with_name("report.js")])
    with atomic(folder / "report.html") as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace", newline="\n")
