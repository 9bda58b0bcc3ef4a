"""Going on: sfmva in a process of its own, in a new folder beside the run.

The process outlives a server that is killed. So all that is known of it is in its folder, where the
next server finds it.
"""

import glob
import itertools
import json
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Literal, Self

import psutil

from tautomo.core.errors import InputError
from tautomo.io.atomic import atomic
from tautomo.run.lock import in_use
from tautomo.view.editor.edits import Corrections
from tautomo.view.editor.follow_up import PARAMETERS, FollowUpRun
from tautomo.view.report.packing import Part

_INPUTS = "inputs"  # in the new folder: the edits as they were, which later ones do not touch
_LINES_SHOWN = 200
_SAME_START = 2.0  # s; the system's clock may have been set since a process began


class SfmvaProcess:
    """The run in `folder`, which has gone on from another."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._log = folder / "log.txt"
        self._record_path = folder / _INPUTS / "process.json"
        self.child: subprocess.Popen[bytes] | None = None  # if this server started it

    @classmethod
    def start(cls, follow_up: FollowUpRun, corrections: Corrections) -> Self:
        """The same edits go to the same folder, where a run that was stopped resumes."""
        earlier, origin = follow_up.run.path, follow_up.origin
        origin.require_line()
        for number in itertools.count(2):
            folder = earlier.with_name(f"{_stem(earlier)}-{number}")
            files = follow_up.files(corrections, folder / _INPUTS)
            if _claim(folder / _INPUTS, files):
                break
        process = cls(folder)
        if process.state not in ("running", "finished"):
            words = follow_up.words(corrections, files, folder / _INPUTS)
            process._launch(words | {"dir": origin.name(folder)}, origin.base, earlier)
        return process

    @classmethod
    def latest(cls, earlier: Path) -> Self | None:
        """The last that any server has started from the run in `earlier`."""
        siblings = map(cls, earlier.parent.glob(f"{glob.escape(_stem(earlier))}-*"))
        own = [each for each in siblings if each._record.get("earlier") == earlier.name]
        return max(own, key=lambda each: each._record["started"], default=None)

    @property
    def state(self) -> Literal["running", "finished", "stopped", "failed"]:
        """It has failed if it has ended early, and not by `stop`."""
        if self._living() or in_use(self.folder):
            return "running"
        if (self.folder / "summary.json").is_file():
            return "finished"
        return "stopped" if self._record.get("stopped") else "failed"

    def progress(self) -> Part:
        """The state, and the end of the log."""
        state = self.state  # first, so that the log of a run that has ended is whole
        log = self._log.read_text(errors="replace") if self._log.is_file() else ""
        return {"state": state, "folder": self.folder.name, "log": log.splitlines()[-_LINES_SHOWN:]}

    def stop(self) -> None:
        """Its finished iterations are kept."""
        if process := self._living():
            self._write_record(self._record | {"stopped": True})
            with suppress(psutil.NoSuchProcess):
                process.terminate()
            while self._living():
                with suppress(psutil.TimeoutExpired):
                    process.wait(timeout=0.1)

    def _launch(self, words: dict[str, str], base: Path, earlier: Path) -> None:
        command = [sys.executable, "-P", "-m", "tautomo", "mva", *map("=".join, words.items())]
        with self._log.open("ab") as log:
            self.child = subprocess.Popen(
                command,
                cwd=base,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,  # so that Ctrl-C reaches it only through `stop`
            )
        pid = self.child.pid
        started = psutil.Process(pid).create_time()
        self._write_record({"earlier": earlier.name, "pid": pid, "started": started})

    def _living(self) -> psutil.Process | None:
        """A later process may have been given the same number, but has not the same start."""
        if self.child:
            self.child.poll()  # which clears it away if it has ended
        record = self._record
        with suppress(psutil.Error, KeyError):
            process = psutil.Process(record["pid"])
            is_same = abs(process.create_time() - record["started"]) < _SAME_START
            if is_same and process.status() != psutil.STATUS_ZOMBIE:
                return process
        return None

    @property
    def _record(self) -> Part:
        try:
            return json.loads(self._record_path.read_bytes())
        except (OSError, ValueError):
            return {}

    def _write_record(self, record: Part) -> None:
        with atomic(self._record_path) as temporary:
            temporary.write_text(json.dumps(record) + "\n")


def _stem(earlier: Path) -> str:
    """run-2 is followed by run-3 if it has itself gone on from another, and else by run-2-2."""
    if (earlier / _INPUTS / PARAMETERS).is_file():
        return re.sub(r"-\d+$", "", earlier.name)
    return earlier.name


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
