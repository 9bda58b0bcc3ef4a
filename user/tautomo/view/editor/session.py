"""A run that is open in sfqc: all that its page can ask for, and ask to have done."""

import hashlib
import math
import shlex
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.units import set_message_unit
from tautomo.run.origin import Origin
from tautomo.run.run import Run
from tautomo.view.editor.edits import Corrections, Edit, Editor
from tautomo.view.editor.first_breaks import FirstBreaks
from tautomo.view.editor.follow_up import FILES, PARAMETERS, FollowUpRun
from tautomo.view.editor.journal import Journal, Saved, require_current
from tautomo.view.editor.process import SfmvaProcess
from tautomo.view.editor.records import Records
from tautomo.view.report import packing
from tautomo.view.report.display import ModelDisplay
from tautomo.view.report.figures import run_figures
from tautomo.view.report.packing import Part
from tautomo.view.report.page import render

_NO_RECORDS: Part = {"checks": [], "depths": [], "steps": [], "wells": []}  # as in format 1
_LEVELS = 127  # of amplitude: all that a byte holds
_MOST_POINTS = 20_000  # of reflectors or of picks, in view at once


class EditSession:
    """Every method first takes in what another sfqc may have saved."""

    def __init__(self, run: Run, origin: Origin) -> None:
        self.run = run
        self.origin = origin
        self._written = self._summary_time()
        self._process: SfmvaProcess | None = None  # the last that this session went on with
        self._display = ModelDisplay(run, _LEVELS)
        self._editor = Editor(run)
        self._breaks = FirstBreaks(run, origin)
        self._field_records = Records(run, origin)
        self._follow_up = FollowUpRun(run, origin, self._breaks, self._field_records)
        basis = hashlib.sha256(run.velocity.data.tobytes()).hexdigest()
        self._journal = Journal(run.path / "edits", basis, [*FILES, PARAMETERS])
        self._saved = Saved()
        # The corrections after each edit, with that edit in words.
        self._history: list[tuple[Corrections, str]] = [(self._follow_up.inherited(), "")]
        self._refresh()

    @property
    def process(self) -> SfmvaProcess | None:
        """The run that has gone on from this one, whichever server started it."""
        latest = SfmvaProcess.latest(self.run.path)
        if latest and latest.state == "running":
            return latest
        return self._process or latest

    def repair(self) -> None:
        """Write any of the edits' files that a kill has left unwritten."""
        if revision := self._saved.revision:
            self._write(revision, revision, self._saved.edits, self._corrections)

    def close(self) -> None:
        """Stop a run that this session started."""
        if self._process and self._process.child:
            self._process.stop()

    def page(self) -> str:
        """The view, with no data in it."""
        self._refresh()
        return render(self.run, self._records["records"], self._figures, {}, Path(__file__).parent)

    def part(self, name: str, query: Mapping[str, float]) -> Part:
        """A part by its name. One that is not there is a LookupError."""
        self._refresh()
        match name.split("/"):
            case ["outline"]:
                return self._display.outline()
            case ["section", field, number]:
                return self._section(field, self._iteration(number), query)
            case ["overlay", number]:
                low, high = query["low"], query["high"]
                return self._display.overlay(self._iteration(number), low, high, _MOST_POINTS)
            case ["gather", number]:
                return self._display.gather(self._iteration(number), query["x"])
            case ["shot", number] if number.isdecimal() and self.run.has("first-breaks.csv"):
                return self._breaks.shot(int(number), self._corrections)
            case ["record", number] if number.isdecimal():
                return self._field_records.record(int(number), self._corrections)
        return self._figures.get(name) or self._records[name]

    def state(self) -> Part:
        """The edits in words and as drawn, in the run's unit, and how they would go on."""
        self._refresh()
        run, corrections, folder = self.run, self._corrections, self._journal.folder
        x = run.velocity.axes[1].values
        closed = [
            np.r_[corners, corners[:1], [[np.nan, np.nan]]] for corners in corrections.regions
        ]
        return {
            "revision": self._saved.revision,
            "edits": [text for _, text in self._history[1:]],
            "regions": packing.curve(*np.vstack([np.empty((0, 2)), *closed]).T / run.metres),
            "surfaces": {
                n: packing.curve(x, z / run.metres) for n, z in corrections.surfaces.items()
            },
            "markers": [
                {"well": m.well, **{k: getattr(m, k) / run.metres for k in ("x", "depth", "seen")}}
                for m in corrections.markers
            ],
            "mute": self._mute(corrections),
            "command": shlex.join(["sfmva", f"par={self.origin.name(folder / PARAMETERS)}"]),
            "lost": self.origin.lost,
            "faults": [fault.text for fault in self._editor.faults(corrections)],
            "job": process.progress() if (process := self.process) else None,
        }

    def edit(self, seen: int, edit: Edit) -> None:
        """Apply and save an edit, for a page that has `seen` that revision."""
        self._refresh(seen)
        corrections, text = self._editor.apply(self._corrections, edit)
        if corrections.traces is not self._corrections.traces:
            self._field_records.require_fit(corrections)
        earlier = self._editor.faults(self._corrections)
        for fault in self._editor.faults(corrections):
            if not fault.pending and fault not in earlier:
                raise InputError(fault.text)
        self._write(seen, seen + 1, (*self._saved.edits, edit), corrections)
        self._history.append((corrections, text))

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
        if (process := self.process) and process.state == "running":
            raise InputError(f"{process.folder.name} is still running; wait for it, or stop it")
        if faults := self._editor.faults(self._corrections):
            raise InputError(f"{faults[0].text}, or undo that edit")
        self._process = SfmvaProcess.start(self._follow_up, self._corrections)

    def stop(self) -> None:
        """Stop the run that has gone on from this one."""
        if process := self.process:
            process.stop()

    @property
    def _corrections(self) -> Corrections:
        return self._history[-1][0]

    def _write(
        self, seen: int, revision: int, edits: tuple[Edit, ...], corrections: Corrections
    ) -> None:
        self._journal.write(
            seen, revision, edits, self._follow_up.files(corrections, self._journal.folder)
        )
        self._saved = Saved(revision, edits)

    def _refresh(self, seen: int | None = None) -> None:
        set_message_unit(self.run.unit)
        if self._summary_time() != self._written:
            raise InputError(f"{self.run.path.name}: sfmva has changed this run; start sfqc again")
        saved = self._journal.read()
        if saved.edits != self._saved.edits:
            history = self._history[:1]
            for edit in saved.edits:
                history.append(self._editor.apply(history[-1][0], edit))
            self._history = history
        self._saved = saved
        self._display.picks = self._corrections.picks
        if seen is not None:
            require_current(saved, seen)

    def _summary_time(self) -> int | None:
        path = self.run.path / "summary.json"
        return path.stat().st_mtime_ns if path.exists() else None

    def _iteration(self, number: str) -> int:
        if not (number.isdecimal() and int(number) <= self.run.last):
            raise KeyError(number)
        return int(number)

    def _section(self, name: str, iteration: int, query: Mapping[str, float]) -> Part:
        """The traces from `low` to `high`, and no more of them than there are `pixels`."""
        field = self._display.field(name, iteration)
        line = field.axes[1]
        ends = np.clip(line.index(np.sort([query["low"], query["high"]])), 0, line.n - 1)
        first, last = math.floor(ends[0]), math.ceil(ends[1])
        stride = math.ceil((last - first + 1) / max(query["pixels"], 1))
        chosen = slice(first - first % stride, last + stride, stride)
        return self._display.section(name, packing.columns(field, chosen))

    def _mute(self, corrections: Corrections) -> Part | None:
        """The mute as offsets and times, and the figure of a shot as the mute finds it."""
        steps = self.run.summary["processing"]
        number = next((n for n, step in enumerate(steps) if step["step"] == "mute"), len(steps))
        later = self._records["records"]["steps"][number:]
        change = next((step["change"] for step in later if step["change"]), None)
        if change is None:
            return None
        used: dict[str, Array] = steps[number]["settings"]
        if corrections.mute is not None:
            offsets, times = corrections.mute.T
        elif "velocity" in used:
            offsets, times = np.array([0, used["velocity"]]), used["start"] + np.array([0, 1])
        else:
            offsets, times = (np.array(used.get(key, [])) for key in ("offsets", "times"))
        return {"part": change["part"], "edge": packing.curve(offsets / self.run.metres, times)}

    @cached_property
    def _figures(self) -> dict[str, Part]:
        return run_figures(self._display)

    @cached_property
    def _records(self) -> dict[str, Part]:
        records = self.run.records
        is_old = self.run.summary["format"] < 3
        return {"records": _NO_RECORDS} | (packing.repacked(records) if is_old else records)
