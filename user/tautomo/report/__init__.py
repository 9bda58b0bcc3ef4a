"""A run's report: one offline HTML file."""

from pathlib import Path
from typing import Any


def write_report(folder: Path, summary: dict[str, Any]) -> None:
    """Write `folder`/report.html from the folder's files and the run's summary."""
