"""A run's shots as they were recorded, with their first breaks."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.core.units import METRES
from tautomo.io.names import line_files
from tautomo.io.tables.table import SECONDS, read_table
from tautomo.run.import_options import ImportOptions
from tautomo.run.origin import Origin
from tautomo.run.run import Run
from tautomo.survey.traces import Traces
from tautomo.view.editor.edits import Corrections
from tautomo.view.editor.shot_picture import shot_picture
from tautomo.view.report import packing
from tautomo.view.report.packing import Part

_SAME_TRACE = 0.01  # m: ten times the rounding of the table
_BEYOND_BREAKS = 1.5  # a shot is shown to this times the latest first break


class FirstBreaks:
    """The line is read only when a shot is first asked for."""

    def __init__(self, run: Run, origin: Origin) -> None:
        self._run, self._origin = run, origin

    def table(self, corrections: Corrections) -> Array:
        """Rows of source (m), receiver (m) and time (s), as they are corrected."""
        if not corrections.breaks:
            return self._picked
        changed = np.array([(*place, time) for place, time in corrections.breaks.items()])
        kept = np.isnan(_looked_up(np.nan_to_num(changed), self._picked[:, :2]))
        rows = np.r_[self._picked[kept], changed[np.isfinite(changed[:, 2])]]
        return rows[np.lexsort((rows[:, 1], rows[:, 0]))]

    def shot(self, number: int, corrections: Corrections) -> Part:
        """A panel of a shot, counted along the line from 0, with its traces' places and breaks."""
        traces, run = self._traces, self._run
        numbers = np.flatnonzero(traces.shot == self._shots[number])
        numbers = numbers[np.argsort(traces.receiver[numbers])]
        places = np.c_[traces.source[numbers], traces.receiver[numbers]]
        times = _looked_up(self.table(corrections), places)
        late = self._lateness(number)
        start = traces.time.o + float(np.median(traces.delay[numbers])) - late
        end = _BEYOND_BREAKS * self._picked[:, 2].max()
        moved = replace(traces, delay=traces.delay - late)
        return shot_picture(moved, numbers, start, end, run.unit) | {
            "count": len(self._shots),
            "traces": (places / run.metres).tolist(),
            "breaks": packing.curve(places[:, 1] / run.metres, times),
        }

    def as_recorded(self, rows: Array) -> Array:
        """Rows of the `table`, with the times that the run's corrections of triggers began with."""
        traces = self._traces
        nearest = KDTree(traces.source[:, None]).query(rows[:, :1])[1]
        late = {shot: self._lateness(number) for number, shot in enumerate(self._shots)}
        return np.c_[rows[:, :2], rows[:, 2] + [late[shot] for shot in traces.shot[nearest]]]

    def _lateness(self, number: int) -> float:
        """The time (s) by which the run has moved a shot earlier."""
        steps = {step["step"]: step["settings"] for step in self._run.summary["processing"]}
        triggers = steps.get("triggers", {})
        by_shot = dict(zip(triggers.get("shots", ()), triggers.get("late", ()), strict=True))
        return by_shot.get(number + 1, 0.0) + steps.get("time zero", {}).get("late", 0.0)

    @cached_property
    def _picked(self) -> Array:
        table = read_table(self._run.path / "first-breaks.csv")
        units = {"source": METRES, "receiver": METRES, "time": SECONDS}
        rows = np.transpose([table.in_si(name, units[name], complete=False) for name in units])
        return rows[np.isfinite(rows).all(axis=1)]

    @cached_property
    def _traces(self) -> Traces:
        from tautomo.io.traces.line import read_recording  # slow to load

        self._origin.require_line()
        files = line_files(self._origin.parameters["data"])
        return read_recording(files, self._origin.options(ImportOptions), Remarks()).traces

    @cached_property
    def _shots(self) -> Array:
        names, first = np.unique(self._traces.shot, return_index=True)
        return names[np.argsort(self._traces.source[first], kind="stable")]


def _looked_up(rows: Array, places: Array) -> Array:
    """The time in the row of each source and receiver, and NaN where there is no such row."""
    found = KDTree(rows[:, :2]).query(places, distance_upper_bound=_SAME_TRACE)[1]
    return np.r_[rows[:, 2], np.nan][found]
