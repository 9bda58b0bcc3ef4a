"""A recording after the kills, flips and shifts of the user's tables."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.remarks import Remarks
from tautomo.io.names import line_files
from tautomo.io.tables.trace_edits import Effects, TraceEdit, effects_of, read_trace_edits
from tautomo.io.traces.recording import Recording


def edited_by_tables(
    recording: Recording, name: Path, remarks: Remarks, *, whole: bool
) -> Recording:
    """Apply each table that a name stands for. On a `whole` line, every row must fit a trace."""
    for path in line_files(name):
        edits = read_trace_edits(path)
        with naming(path):
            effects = effects_on(recording, edits)
            if effects.idle and whole:
                raise InputError(f"line {effects.idle[0].line} fits no trace; {_known(recording)}")
        recording = edited(recording, effects)
        counts = effects.killed.sum(), np.sum(effects.sign < 0), np.count_nonzero(effects.shift)
        text = "{} kills {} traces, flips {} and shifts {}".format(path.name, *counts)
        if effects.idle:
            text += f"; {len(effects.idle)} of its rows fit none of the chosen traces"
        remarks.notes.append(f"{text} (edits=).")
    return recording


def effects_on(recording: Recording, edits: Sequence[TraceEdit]) -> Effects:
    """What edits would do. A shift must leave something of a trace."""
    traces = recording.traces
    places = {"source": traces.source, "receiver": traces.receiver, "offset": traces.offset}
    effects = effects_of(edits, recording.labels | places)
    length = traces.time.n * traces.time.d
    if (largest := np.abs(effects.shift).max()) >= length:
        raise InputError(
            f"a shift of {largest:g} s is more than the record's {length:g} s; check its unit"
        )
    return effects


def edited(recording: Recording, effects: Effects) -> Recording:
    """Killed traces stay, marked as dead, so distances along the line are what they were."""
    traces = recording.traces
    return recording.with_traces(
        read=lambda numbers: traces.read(numbers) * effects.sign[numbers, None],
        dead=traces.dead | effects.killed,
        delay=traces.delay + effects.shift,
    )


def _known(recording: Recording) -> str:
    spans = (
        f"{name}s {values.min():.12g} to {values.max():.12g}"
        for name, values in recording.labels.items()
        if name != "shotpoint"
    )
    return f"correct it or delete it (the line has {' and '.join(spans)})"
