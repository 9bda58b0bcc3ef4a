"""Opening a run that has finished."""

import json
from pathlib import Path

from tautomo.core.errors import InputError
from tautomo.run.versions import FORMAT
from tautomo.view.report.finished import FinishedRun

_NEEDED = {"format", "unit", "updates", "iterations", "converged", "warnings", "command"}


def open_finished(folder: Path) -> FinishedRun:
    """The run in a folder of this format or an earlier one."""
    path = folder / "summary.json"
    if not path.is_file():
        if (folder / "run.json").is_file():
            raise InputError(f"{folder}: the run has not finished; give its sfmva command again")
        raise InputError(f"{folder}: no run is there; give the folder that was sfmva's dir=")
    try:
        summary = dict(json.loads(path.read_bytes()))
        newer = summary.get("format", FORMAT) > FORMAT
    except (ValueError, TypeError):
        summary, newer = {}, False
    if newer:
        raise InputError(f"{path}: its format is newer than this version's; upgrade tautomo")
    if not summary.keys() >= _NEEDED:
        raise InputError(f"{path}: damaged; remove it, and give the run's sfmva command again")
    return FinishedRun(folder, summary)
