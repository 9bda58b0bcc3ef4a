"""Going on: sfmva in a process of its own, in a new folder beside the run."""

import itertools
import re
import subprocess
import sys
from pathlib import Path

from tautomo.core.errors import InputError
from tautomo.io.atomic import atomic
from tautomo.view.editor.draft import Draft
from tautomo.view.editor.origin import Origin
from tautomo.view.editor.sequel import PARAMETERS, Sequel
from tautomo.view.report.packing import Part

_INPUTS = "inputs"  # in the new folder: the edits as they were, which later ones do not touch
_LINES_SHOWN = 200


class Job:
    """The same edits go to the same `folder`, where a run that was stopped resumes."""

    def __init__(self, earlier: Path, origin: Origin, sequel: Sequel, draft: Draft) -> None:
        origin.require_line()
        is_sequel = (earlier / _INPUTS / PARAMETERS).is_file()
        stem = re.sub(r"-\d+$", "", earlier.name) if is_sequel else earlier.name
        for number in itertools.count(2):
            self.folder = earlier.with_name(f"{stem}-{number}")
            files = sequel.files(draft, inputs := self.folder / _INPUTS)
            if _claim(inputs, files):
                break
        self._log, self._process = self.folder / "log.txt", None
        if not self._is_whole:
            words = sequel.words(files, inputs) | {"dir": origin.name(self.folder)}
            command = [sys.executable, "-P", "-m", "tautomo", "mva", *map("=".join, words.items())]
            # Into a file, not a pipe: the run then outlives a server that is killed.
            with self._log.open("ab") as log:
                self._process = subprocess.Popen(
                    command, cwd=origin.base, stdin=subprocess.DEVNULL, stdout=log, stderr=log
                )

    @property
    def state(self) -> str:
        """running, finished or failed."""
        if self._process and self._process.poll() is None:
            return "running"
        return "finished" if self._is_whole else "failed"

    def progress(self) -> Part:
        """The state, and the end of the log."""
        state = self.state  # first, so that the log of a run that has ended is whole
        log = self._log.read_text(errors="replace") if self._log.is_file() else ""
        return {"state": state, "folder": self.folder.name, "log": log.splitlines()[-_LINES_SHOWN:]}

    def stop(self) -> None:
        """Its finished iterations are kept."""
        if self._process:
            self._process.terminate()
            self._process.wait()

    @property
    def _is_whole(self) -> bool:
        return (self.folder / "summary.json").is_file()


def _claim(inputs: Path, files: dict[str, str]) -> bool:
    """Put the files into a new folder's `inputs`. One that is there must hold the same."""
    contents = {inputs / name: text.encode() for name, text in files.items()}
    try:
        inputs.parent.mkdir()
    except FileExistsError:
        return all(path.is_file() and path.read_bytes() == text for path, text in contents.items())
    except PermissionError:
        raise InputError(f"{inputs.parent}: it cannot be made; copy the run elsewhere") from None
    inputs.mkdir()
    for path, text in contents.items():
        with atomic(path) as temporary:
            temporary.write_bytes(text)
    return True
