"""A run's field records, as its saved edits kill, flip and shift them."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.io.names import line_files
from tautomo.io.traces.editing import edited, effects_on
from tautomo.io.traces.recording import Recording
from tautomo.run.import_options import ImportOptions
from tautomo.run.origin import Origin
from tautomo.run.run import Run
from tautomo.view.editor.edits import Corrections
from tautomo.view.editor.shot_picture import shot_picture
from tautomo.view.report import packing
from tautomo.view.report.packing import Part


class Records:
    """The line is read only when a record is first asked for."""

    def __init__(self, run: Run, origin: Origin) -> None:
        self._run, self._origin = run, origin

    def record(self, number: int, corrections: Corrections) -> Part:
        """A panel of a record, counted from 0, with each trace's keys and marks on edited ones.

        The keys are its record, channel, source and receiver. If the line is `numbered`, the first
        two tell it from every other trace.
        """
        recording, metres = self._recording, self._run.metres
        gathers = np.unique(self._gather)
        numbers = np.flatnonzero(self._gather == gathers[number])
        effects = effects_on(recording, corrections.traces)
        traces = edited(recording, effects).traces
        start = traces.time.o + float(np.median(recording.traces.delay[numbers]))
        end = start + traces.time.n * traces.time.d
        labels = [recording.labels[key][numbers] for key in ("record", "channel")]
        places = [each[numbers] / metres for each in (traces.source, traces.receiver)]
        marked = {"kill": traces.dead, "flip": effects.sign < 0, "shift": effects.shift != 0}
        marks = {}
        for row, (action, chosen) in enumerate(marked.items(), 1):
            x = places[1][chosen[numbers]]
            marks[action] = packing.curve(x, np.full(len(x), start + row * (end - start) / 40))
        return shot_picture(traces, numbers, start, end, self._run.unit) | {
            "count": len(gathers),
            "keys": np.transpose([*labels, *places]).tolist(),
            "numbered": self._is_numbered,
            "marks": marks,
        }

    def require_fit(self, corrections: Corrections) -> None:
        """Refuse what sfmva would, of the edits to the traces."""
        effects = effects_on(self._recording, corrections.traces)
        if effects.idle:
            raise InputError("no trace has those numbers; correct them")
        if (effects.killed | self._recording.traces.dead).all():
            raise InputError("that would kill every trace; choose fewer")

    def followed(self, breaks: Array, corrections: Corrections) -> Array:
        """Rows of source (m), receiver (m) and time (s), as the edits shift and cut the traces."""
        traces = self._recording.traces
        nearest = KDTree(np.c_[traces.source, traces.receiver]).query(breaks[:, :2])[1]
        shift = effects_on(self._recording, corrections.traces).shift[nearest]
        breaks = np.c_[breaks[:, :2], breaks[:, 2] + shift]
        limits, offset = corrections.limits, traces.offset[nearest]
        least, greatest = limits.offsets or (0, np.inf)
        early = breaks[:, 2] < (limits.tmax or np.inf) - traces.time.d
        return breaks[early & (least <= offset) & (offset <= greatest)]

    @cached_property
    def _recording(self) -> Recording:
        from tautomo.io.traces.line import read_records  # slow to load

        self._origin.require_line()
        files = line_files(self._origin.parameters["data"])
        recording = read_records(files, self._origin.options(ImportOptions), Remarks())
        if recording.conditioned is not None:
            raise InputError("this run began with processed gathers, which have no records")
        return recording

    @cached_property
    def _is_numbered(self) -> bool:
        record, channel = (self._recording.labels[key] for key in ("record", "channel"))
        shots = np.unique(record + 1j * self._recording.traces.shot)
        are_unique = len(np.unique(record + 1j * channel)) == len(record)
        return are_unique and len(shots) == len(np.unique(record))

    @cached_property
    def _gather(self) -> Array:
        recording = self._recording
        return recording.labels["record"] if self._is_numbered else recording.traces.shot
