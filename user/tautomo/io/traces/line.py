"""A line's traces and their place on the map, from files of any format or from a Field."""

import re
from dataclasses import replace
from pathlib import Path

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Field
from tautomo.core.remarks import Remarks
from tautomo.core.units import symbol
from tautomo.io import rsf
from tautomo.io.names import geometry_files, header_table, is_rsf, list_name
from tautomo.io.navigation.cards import require_small
from tautomo.io.traces.cubes import read_cube
from tautomo.io.traces.options import ReadingOptions
from tautomo.io.traces.rsf_traces import with_headers
from tautomo.io.traces.seg2 import as_seg2, is_seg2
from tautomo.io.traces.segy import TraceFile, as_segy
from tautomo.io.traces.segy_layout import require_few
from tautomo.io.traces.shots import Recording, read_shots
from tautomo.io.traces.stored import is_compressed, open_stored
from tautomo.survey.consistency import check_geometry
from tautomo.survey.gathers import axis_role
from tautomo.survey.traces import mirror_order

# What only trace headers can take.
_OF_HEADERS = ("scalco", "counit", "crs", "floats", "bytes", "geometry", "component")


def read_recording(
    data: list[Path] | Field, options: ReadingOptions, remarks: Remarks
) -> Recording:
    """The traces as they were recorded, in m and s. Samples are read when they are needed."""
    if isinstance(data, Field):
        recording = _from_field(data, Path(), options, remarks)
    elif len(data) == 1 and is_rsf(data[0]):
        recording = _from_field(rsf.read(data[0]), data[0].parent, options, remarks)
    else:
        recording = read_shots(_open_all(data), options, remarks)
    if recording.conditioned is not None:
        return recording
    traces, remarks.unit = recording.traces, recording.frame.unit
    if options.reverse:
        read, other = traces.read, mirror_order(traces)
        traces = replace(
            traces,
            read=lambda n: read(other[n]),
            dead=traces.dead[other],
            delay=traces.delay[other],
        )
        remarks.notes.append("The channel order of every gather is reversed (reverse=).")
    traces, checks = check_geometry(traces, remarks) if options.check else (traces, ())
    return replace(recording, traces=traces, checks=checks)


def check_sizes(paths: list[Path], options: ReadingOptions) -> None:
    """Refuse what is too large or malformed, by reading only as much as a few headers."""
    with naming(list_name(paths)):
        if len(paths) == 1 and is_rsf(paths[0]):
            field = rsf.read(paths[0])
            require_few(field.data.size // max(axis.n for axis in field.axes))
        else:
            _open_all([path for path in paths if not is_compressed(path)])
    for path in geometry_files(options.geometry) if options.geometry else ():
        with naming(path):
            require_small(path)


def _open_all(paths: list[Path]) -> list[TraceFile]:
    files: list[TraceFile] = []
    count = 0
    # Seismographs name a record's file by its number.
    digits = [re.findall(r"\d{1,9}", path.name.partition(".")[0]) for path in paths]
    numbers = [int(each[-1]) if each else 0 for each in digits]
    if len(set(numbers)) < len(paths):
        numbers = list(range(1, len(paths) + 1))
    for path, number in zip(paths, numbers, strict=True):
        with naming(path):
            stored = open_stored(path)
            files.append(as_seg2(stored, number) if is_seg2(stored.read(0, 8)) else as_segy(stored))
        require_few(count := count + files[-1].count)
    return files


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
        return read_cube(field, options, remarks)
    time = field.axes[0]
    if symbol(time.unit) not in ("s", "ms", "") or field.data.dtype.kind == "c":
        raise InputError(f"axis 1 is in {time.unit!r}, or the samples are complex; give real times")
    per_second = 1000 if symbol(time.unit) == "ms" else 1
    time = replace(time, o=time.o / per_second, d=time.d / per_second)
    require_few(field.data.size // time.n)
    file = with_headers(replace(field, axes=(time, *field.axes[1:])), rsf.read(path))
    remarks.notes.append(f"The trace headers are those in {path.name} (tfile=).")
    return read_shots([file], options, remarks, time.o)
