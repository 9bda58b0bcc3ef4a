"""The view of a run: a page that sfmva writes as one offline file, and that sfqc serves."""

from pathlib import Path
from typing import Any

from tautomo.run.run import Run
from tautomo.view.report import writing
from tautomo.view.report.records import record_parts


def write_report(run: Any, into: Any, *records: Any, **named: Any) -> None:
    """`writing.write_report`. Until the job writes format 3, it passes a folder and a summary."""
    if not isinstance(run, Path):
        return writing.write_report(run, into, *records, **named)
    shown = Run(run, {"format": 2} | into)
    page = writing.report_page(shown, record_parts(shown, *records))
    (run / "report.html").write_text(page, encoding="utf-8", errors="replace", newline="\n")
    return None
