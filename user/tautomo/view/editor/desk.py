"""A run that is open in sfqc: all that its page can ask for, and ask to have done."""

import hashlib
import json
import math
import shlex
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.units import speak_in
from tautomo.view.editor.draft import Draft, Edit, Editor
from tautomo.view.editor.job import Job
from tautomo.view.editor.journal import Journal, Saved, require_current
from tautomo.view.editor.origin import Origin
from tautomo.view.editor.sequel import FILES, PARAMETERS, Sequel
from tautomo.view.editor.shots import FirstBreaks
from tautomo.view.report import packing
from tautomo.view.report.figures import run_figures
from tautomo.view.report.finished import FinishedRun
from tautomo.view.report.packing import Part
from tautomo.view.report.page import recorded_parts, render
from tautomo.view.report.scene import Scene

_HERE = Path(__file__).parent
_NO_RECORDS = b'{"checks": [], "depths": [], "steps": [], "wells": []}'
_LEVELS = 127  # of amplitude: all that a byte holds
_MOST_POINTS = 20_000  # of reflectors or of picks, in view at once


class Desk:
    """Every method first takes in what another sfqc may have saved."""

    def __init__(self, run: FinishedRun, origin: Origin) -> None:
        self.run, self.origin, self._summary = run, origin, self._summary_now(run)
        self.job: Job | None = None
        self._scene, self._editor = Scene(run, _LEVELS), Editor(run)
        self._breaks = FirstBreaks(run, origin)
        self._sequel = Sequel(run, origin, self._breaks)
        basis = hashlib.sha256(run.velocity.data.tobytes()).hexdigest()
        self._journal = Journal(run.path / "edits", basis, [*FILES, PARAMETERS])
        self._saved = Saved()
        # The draft after each edit, with that edit in words.
        self._history: list[tuple[Draft, str]] = [(self._sequel.first_draft(), "")]
        self._refresh()

    def mend(self) -> None:
        """Write any of the edits' files that a kill has left unwritten."""
        if self._saved.revision:
            self._write(self._saved.revision, self._saved.revision, self._saved.edits, self._draft)

    def page(self) -> str:
        """The view, with no data in it."""
        self._refresh()
        records = json.loads(self._recorded["records"])
        scripts = [_HERE / "served.js", _HERE / "editor.js"]
        return render(self.run, records, self._figures, {}, scripts, _HERE / "editor.html")

    def part(self, name: str, query: Mapping[str, float]) -> Part | bytes:
        """A part by its name, or its JSON. One that is not there is a LookupError."""
        self._refresh()
        match name.split("/"):
            case ["outline"]:
                return self._scene.outline()
            case ["section", field, number]:
                return self._section(field, self._iteration(number), query)
            case ["overlay", number]:
                low, high = query["low"], query["high"]
                return self._scene.overlay(self._iteration(number), low, high, _MOST_POINTS)
            case ["gather", number]:
                return self._scene.gather(self._iteration(number), query["x"])
            case ["shot", number] if number.isdecimal() and self.run.has("first-breaks.csv"):
                return self._breaks.shot(int(number), self._draft)
        return self._figures[name] if name in self._figures else self._recorded[name]

    def state(self) -> Part:
        """The edits in words and as drawn, in the run's unit, and how they would go on."""
        self._refresh()
        run, draft, folder = self.run, self._draft, self._journal.folder
        x = run.velocity.axes[1].values
        closed = [np.r_[corners, corners[:1], [[np.nan, np.nan]]] for corners in draft.regions]
        return {
            "revision": self._saved.revision,
            "edits": [text for _, text in self._history[1:]],
            "regions": packing.curve(*np.vstack([np.empty((0, 2)), *closed]).T / run.metres),
            "surfaces": {n: packing.curve(x, z / run.metres) for n, z in draft.surfaces.items()},
            "markers": [
                {"well": m.well, **{k: getattr(m, k) / run.metres for k in ("x", "depth", "seen")}}
                for m in draft.markers
            ],
            "mute": self._mute(draft),
            "command": shlex.join(["sfmva", f"par={self.origin.name(folder / PARAMETERS)}"]),
            "lost": self.origin.lost,
            "job": self.job and self.job.progress(),
        }

    def edit(self, seen: int, edit: Edit) -> None:
        """Apply and save an edit, for a page that has `seen` that revision."""
        self._refresh(seen)
        done = self._editor.apply(self._draft, edit)
        self._write(seen, seen + 1, (*self._saved.edits, edit), done[0])
        self._history.append(done)

    def undo(self, seen: int) -> None:
        """Take back the last edit."""
        self._refresh(seen)
        if not self._saved.edits:
            raise InputError("there is no edit to undo")
        self._write(seen, seen + 1, self._saved.edits[:-1], self._history[-2][0])
        self._history.pop()

    def go_on(self, seen: int) -> None:
        """Start sfmva with the edits."""
        self._refresh(seen)
        if self.job and self.job.state == "running":
            raise InputError(f"{self.job.folder.name} is still running; wait for it, or stop it")
        self.job = Job(self.run.path, self.origin, self._sequel, self._draft)

    @property
    def _draft(self) -> Draft:
        return self._history[-1][0]

    def _write(self, seen: int, revision: int, edits: tuple[Edit, ...], draft: Draft) -> None:
        self._journal.write(seen, revision, edits, self._sequel.files(draft, self._journal.folder))
        self._saved = Saved(revision, edits)

    def _refresh(self, seen: int | None = None) -> None:
        speak_in(self.run.unit)
        if self._summary_now(self.run) != self._summary:
            raise InputError(f"{self.run.path.name}: sfmva has changed this run; start sfqc again")
        saved = self._journal.read()
        if saved.edits != self._saved.edits:
            history = self._history[:1]
            for edit in saved.edits:
                history.append(self._editor.apply(history[-1][0], edit))
            self._history = history
        self._saved, self._scene.picks = saved, self._draft.picks
        if seen is not None:
            require_current(saved, seen)

    @staticmethod
    def _summary_now(run: FinishedRun) -> int | None:
        path = run.path / "summary.json"
        return path.stat().st_mtime_ns if path.exists() else None

    def _iteration(self, number: str) -> int:
        if not (number.isdecimal() and int(number) <= self.run.last):
            raise KeyError(number)
        return int(number)

    def _section(self, name: str, iteration: int, query: Mapping[str, float]) -> Part:
        """The traces from `low` to `high`, and no more of them than there are `pixels`."""
        field = self._scene.field(name, iteration)
        line = field.axes[1]
        ends = np.clip(line.index(np.sort([query["low"], query["high"]])), 0, line.n - 1)
        first, last = math.floor(ends[0]), math.ceil(ends[1])
        stride = math.ceil((last - first + 1) / max(query["pixels"], 1))
        chosen = slice(first - first % stride, last + stride, stride)
        return self._scene.section(name, packing.columns(field, chosen))

    def _mute(self, draft: Draft) -> Part | None:
        """The mute as offsets and times, and the figure of a shot as the mute finds it."""
        steps, shown = (
            self.run.summary["processing"],
            json.loads(self._recorded["records"])["steps"],
        )
        number = next((n for n, step in enumerate(steps) if step["step"] == "mute"), len(steps))
        if (
            change := next((each["change"] for each in shown[number:] if each["change"]), None)
        ) is None:
            return None
        used: dict[str, Array] = steps[number]["settings"]
        if draft.mute is not None:
            offsets, times = draft.mute.T
        elif "velocity" in used:
            offsets, times = np.array([0, used["velocity"]]), used["start"] + np.array([0, 1])
        else:
            offsets, times = (np.array(used.get(key, [])) for key in ("offsets", "times"))
        return {"part": change["part"], "edge": packing.curve(offsets / self.run.metres, times)}

    @cached_property
    def _figures(self) -> dict[str, Part]:
        return run_figures(self.run)

    @cached_property
    def _recorded(self) -> dict[str, bytes]:
        return {"records": _NO_RECORDS} | recorded_parts(self.run.path / "report.html")
