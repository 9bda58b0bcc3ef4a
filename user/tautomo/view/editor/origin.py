"""The command that made a run, and the folder in which its file names hold."""

import json
import os
import shlex
from contextlib import chdir, suppress
from dataclasses import dataclass
from pathlib import Path

from tautomo.cli import parameters
from tautomo.core.errors import InputError
from tautomo.io.names import line_files
from tautomo.run.versions import IMPLIED
from tautomo.view.report.finished import FinishedRun


@dataclass(frozen=True)
class Origin:
    """`words` are sfmva's parameters, for use in the folder `base`. If the line is `lost`, that
    says why the run cannot go on.
    """

    base: Path
    words: dict[str, str]
    lost: str = ""

    def name(self, path: Path) -> str:
        """A file as a parameter gives it."""
        inside = path.is_relative_to(self.base)
        return os.path.relpath(path, self.base) if inside else str(path)

    def require_line(self) -> None:
        """Refuse what needs the line, if that is lost."""
        if self.lost:
            raise InputError(self.lost)


def find_origin(run: FinishedRun, data: Path | None = None) -> Origin:
    """Look for the run's line, or `data` in its place, from where sfmva may have been run."""
    command = shlex.split(run.summary["command"])[1:]
    given = dict(word.partition("=")[::2] for word in command)
    moved = {"data": str(data.absolute())} if data else {}
    # A folder of an earlier release goes on with the processing that its picks were made with.
    implied = {k: parameters.spell(v) for k, v in IMPLIED.get(run.summary["format"], {}).items()}
    depth = len(Path(given.get("dir", ".")).parts)
    size = _recorded_size(run.path)
    for base in (*[run.path, *run.path.parents][depth : depth + 1], Path.cwd(), run.path.parent):
        with suppress(InputError, OSError, KeyError), chdir(base):
            words = implied | parameters.gather(command) | moved
            found = sum(path.stat().st_size for path in line_files(words["data"]))
            if size in (None, found):
                return Origin(base, words)
    if data:
        raise InputError(f"{data}: not the line that this run was made from; check its name")
    lost = (
        f"the run's line, {given.get('data', 'data=')}, is not found; start sfqc in the folder "
        "where sfmva was run, or give it data="
    )
    return Origin(Path.cwd(), implied | given, lost)


def _recorded_size(folder: Path) -> int | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return json.loads((folder / "run.json").read_bytes())["sizes"]["data"]
    return None
