"""A line's traces and their place on the map, from files of any format or from a Field."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Field
from tautomo.core.remarks import Remarks
from tautomo.io import rsf
from tautomo.io.names import geometry_files, header_table, is_rsf, line_files, list_name
from tautomo.io.navigation.cards import require_small
from tautomo.io.tables.trace_edits import read_trace_edits
from tautomo.io.traces.blows import sum_blows
from tautomo.io.traces.cubes import read_cube
from tautomo.io.traces.editing import edited_by_tables
from tautomo.io.traces.files import open_files, with_headers
from tautomo.io.traces.options import ReadingOptions
from tautomo.io.traces.recording import Recording
from tautomo.io.traces.segy_layout import require_few
from tautomo.io.traces.selection import in_corridor, in_offsets, in_records, until
from tautomo.io.traces.shots import read_shots
from tautomo.io.traces.stored import decompressor
from tautomo.io.traces.sweeps import correlate
from tautomo.survey.gathers import axis_role
from tautomo.survey.traces import FEWEST_SAMPLES, mirror_order

# What only trace headers can take.
_OF_HEADERS = ("scalco", "counit", "crs", "floats", "bytes", "geometry", "component", "pilot")
_LONGEST_DELAY = 30  # record lengths; gathers begin at time zero, so a delay sizes them


def read_recording(
    data: list[Path] | Field, options: ReadingOptions, remarks: Remarks
) -> Recording:
    """The traces that processing begins with, in m and s. Samples are read when they are needed."""
    recording = read_records(data, options, remarks)
    if recording.conditioned is not None:
        return recording
    if options.vstack != "n":
        recording = sum_blows(recording, remarks, as_they_are=options.vstack == "y")
    if options.offsets:
        chosen = in_offsets(recording.traces.offset, options.offsets, remarks)
        recording = recording.only(np.flatnonzero(chosen))
    if options.tmax:
        recording = until(recording, options.tmax, remarks)
    return recording


def read_records(data: list[Path] | Field, options: ReadingOptions, remarks: Remarks) -> Recording:
    """The chosen field records, correlated and edited, but not yet summed or cut."""
    if isinstance(data, Field):
        recording = _from_field(data, Path(), options, remarks)
    elif len(data) == 1 and is_rsf(data[0]):
        recording = _from_field(rsf.read(data[0]), data[0].parent, options, remarks)
    else:
        recording = read_shots(open_files(data, options, remarks), options, remarks)
    if recording.conditioned is not None:
        return recording
    traces, remarks.unit = recording.traces, recording.frame.unit
    if not FEWEST_SAMPLES <= traces.record_time.n <= _LONGEST_DELAY * traces.time.n:
        start = traces.time.o + traces.delay.max()
        fault = "end before the shot or with it" if start < 0 else "are too short to be so late"
        raise InputError(
            f"the traces start at {start:g} s, and so {fault}; "
            "correct the delay (bytes 109-110), or give that time with t0="
        )
    if options.reverse:
        other = mirror_order(traces)
        labels = {key: values[other] for key, values in recording.labels.items()}
        recording = replace(recording, labels=labels).with_traces(
            read=lambda numbers: traces.read(other[numbers]),
            dead=traces.dead[other],
            delay=traces.delay[other],
        )
        remarks.notes.append("The channel order of every gather is reversed (reverse=).")
    if options.edits:
        whole = not (options.records or options.corridor)
        recording = edited_by_tables(recording, options.edits, remarks, whole=whole)
    return recording


def check_sizes(paths: list[Path], options: ReadingOptions) -> None:
    """Refuse what is too large or malformed, by reading only as much as a few headers."""
    with naming(list_name(paths)):
        if len(paths) == 1 and is_rsf(paths[0]):
            field = rsf.read(paths[0])
            require_few(field.data.size // max(axis.n for axis in field.axes))
        else:
            open_files([path for path in paths if not decompressor(path)], options, Remarks())
    for path in line_files(options.edits) if options.edits else ():
        read_trace_edits(path)
    for path in geometry_files(options.geometry) if options.geometry else ():
        with naming(path):
            require_small(path)


def _from_field(field: Field, folder: Path, options: ReadingOptions, remarks: Remarks) -> Recording:
    """Traces with a table of headers, unless they have been sorted on to axes that say more."""
    lengths = [axis for axis in field.axes[1:] if axis.n > 1]
    described = len(lengths) > 1 and (options.axes or all(map(axis_role, lengths)))
    path = options.tfile or (None if described else header_table(field.attrs, folder))
    if path is None:
        if len(lengths) == 1 and axis_role(lengths[0]) != "offset":
            raise InputError(
                "its traces lie on one axis, as in a stack; give prestack gathers, or with tfile= "
                "the trace headers that sfsegyread wrote"
            )
        if given := [name for name in _OF_HEADERS if getattr(options, name) is not None]:
            remarks.warnings.append(
                f"{given[0]}= is unused, as these gathers have no trace headers."
            )
        return _chosen_gathers(read_cube(field, options, remarks), options, remarks)
    file = with_headers(field, rsf.read(path))
    remarks.notes.append(f"The trace headers are those in {path.name} (tfile=).")
    return read_shots([file], options, remarks)


def _chosen_gathers(recording: Recording, options: ReadingOptions, remarks: Remarks) -> Recording:
    """Gathers on a grid, chosen and correlated as `read_shots` does those with headers."""
    if recording.conditioned is not None:
        return recording
    if options.records:
        chosen = in_records(recording.labels["record"], options.records, remarks)
        recording = recording.only(np.flatnonzero(chosen))
    if options.corridor:
        ends = recording.source / remarks.metres, recording.receiver / remarks.metres
        recording = recording.only(np.flatnonzero(in_corridor(*ends, options.corridor, remarks)))
    traces = correlate(recording.traces, iter(()), replace(options, pilot=None), remarks)
    return replace(recording, traces=traces, correlated=traces is not recording.traces)
