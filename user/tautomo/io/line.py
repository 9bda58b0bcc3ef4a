"""A seismic line, from its files to regular, conditioned CMP gathers."""

import glob
import logging
import os
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from tautomo.errors import InputError, naming
from tautomo.field import Array, Field
from tautomo.io import rsf
from tautomo.io.options import ImportOptions
from tautomo.io.shots import Recording, read_shots
from tautomo.kinds import as_cmps
from tautomo.survey.cmps import make_cmps
from tautomo.survey.frame import Frame
from tautomo.survey.traces import Remarks, Traces, traces_of_cmps, traces_of_shots
from tautomo.units import METRES, metres_per, symbol

__all__ = ["ImportOptions", "Line", "line_files", "read_line"]

log = logging.getLogger(__name__)

Name = str | os.PathLike[str]

_SUFFIXES = (".sgy", ".segy", ".seg", ".su")
_IN_MEMORY_BYTES = 128 << 20
_NOT_DONE = (
    "Assumed: zero-phase primary P waves in a 2-D isotropic earth. Multiples and ghosts are not "
    "removed, and there is no deconvolution and no residual statics."
)


@dataclass(frozen=True)
class Stations:
    """The source, or the receiver, of every trace (m)."""

    distance: Array  # along the line
    x: Array  # on the map
    y: Array
    elevation: Array


@dataclass(frozen=True)
class Line:
    """An imported line, in m and s.

    `cmps` is [midpoint, full offset, time], exactly zero where muted or outside the spread.
    `fold` is the number of traces at each midpoint. `notes` say what was assumed and done.
    """

    cmps: Field
    fold: Field
    sources: Stations
    receivers: Stations
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_line(
    data: Name | Sequence[Name] | Field,
    options: ImportOptions = ImportOptions(),  # noqa: B008 (frozen)
    *,
    scratch: Name | None = None,
) -> Line:
    """Import SEG-Y, SU or RSF: a file, a folder, a pattern, a list of them, or a Field.

    RSF and Fields are shots (time, signed offset, shot) or CMPs (time, offset, midpoint). Gathers
    that this function made pass through unchanged. Large results are mapped onto a nameless file
    in the folder `scratch`, by default the system's, so memory stays bounded.
    """
    if isinstance(data, Field):
        line = _from_field(data, options, scratch)
    else:
        paths = line_files(data)
        with naming(paths[0] if len(paths) == 1 else f"{paths[0]} and {len(paths) - 1} more"):
            if len(paths) == 1 and is_rsf(paths[0]):
                line = _from_field(rsf.read(paths[0]), options, scratch)
            else:
                remarks = Remarks()
                line = _regularize(read_shots(paths, options, remarks), options, remarks, scratch)
    for note in line.notes:
        log.info("%s", note)
    for warning in line.warnings:
        log.warning("warning: %s", warning)
    return line


def line_files(data: Name | Sequence[Name]) -> list[Path]:
    """The files that a name, a folder, a pattern or a list of those stands for."""
    if not isinstance(data, str | os.PathLike):
        if not data:
            raise InputError("the list of data files is empty")
        return [path for name in data for path in line_files(name)]
    path = Path(data)
    if path.is_file():
        return [path]
    if path.is_dir():
        found = [file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES]
        found = [file for file in found if not file.name.startswith(".")]
        if not found:
            raise InputError(f"{path}: no {', '.join(_SUFFIXES)} file in it; give a pattern")
        return sorted(found)
    found = [Path(name) for name in glob.glob(str(path))]  # noqa: PTH207 (it may be absolute)
    if not found:
        raise InputError(f"{path}: no such file; check its name and folder")
    return sorted(found)


def is_rsf(path: Path) -> bool:
    """Whether a file is named as RSF or begins like its header."""
    with path.open("rb") as stream:
        head = stream.read(3600).partition(b"\x0c\x0c\x04")[0]
    return path.suffix in (".rsf", ".H") or (b"n1=" in head and b"\0" not in head)


def _from_field(field: Field, options: ImportOptions, scratch: Name | None) -> Line:
    if len(field.axes) >= 3 and options.unit:
        time, *lengths = field.axes
        field = replace(field, axes=(time, *(replace(a, unit=options.unit) for a in lengths)))
    axes = field.axes
    is_shots = len(axes) >= 3 and any(word in axes[2].label.lower() for word in ("shot", "source"))
    if is_shots:
        field = replace(field, axes=(*axes[:2], replace(axes[2], label=""), *axes[3:]))
    gathers = as_cmps(field, half=options.half)
    stated = symbol(axes[2].unit or axes[1].unit)
    frame = Frame.of(field.attrs, stated if stated in METRES else "m")
    half = "half" in axes[1].label.lower() if options.half is None else options.half
    remarks = Remarks([f"Axis 2 of the input is {'half' if half else 'full'} offset (half=)."])
    traces = traces_of_shots(gathers) if is_shots else traces_of_cmps(gathers)
    if field.attrs.get("conditioned") == "y" and not is_shots:
        return _as_they_are(gathers, traces, frame, remarks)
    if options.x0 is not None:
        shift = options.x0 * metres_per(frame.unit) - min(*map(np.min, _ends(traces)))
        traces = replace(traces, source=traces.source + shift, receiver=traces.receiver + shift)
        frame = replace(frame, origin=complex(frame.on_map(-shift)))
    recording = Recording(traces, frame, *map(frame.on_map, _ends(traces)))
    if not is_shots:
        recording = replace(recording, cmp_step=gathers.axes[2].d)
        options = replace(options, doff=options.doff or gathers.axes[1].d / metres_per(frame.unit))
    return _regularize(recording, options, remarks, scratch)


def _ends(traces: Traces) -> tuple[Array, Array]:
    return traces.source, traces.receiver


def _regularize(
    recording: Recording, options: ImportOptions, remarks: Remarks, scratch: Name | None
) -> Line:
    traces, frame = recording.traces, recording.frame
    options = options.in_metres(metres_per(frame.unit))
    options = replace(options, dmid=options.dmid or recording.cmp_step)
    gathers = make_cmps(traces, options, remarks, partial(_allocate, scratch))
    heights, level = traces.heights, np.zeros(len(traces.offset))
    return Line(
        replace(gathers.cmps, attrs={**gathers.cmps.attrs, **frame.attrs()}),
        gathers.fold,
        _stations(traces.source, recording.source, heights.source if heights else level),
        _stations(traces.receiver, recording.receiver, heights.receiver if heights else level),
        (*remarks.notes, _NOT_DONE),
        tuple(remarks.warnings),
    )


def _as_they_are(cmps: Field, traces: Traces, frame: Frame, remarks: Remarks) -> Line:
    live = np.array([gather.any(axis=1) for gather in cmps.data])
    source, receiver = (distance[live.ravel()] for distance in _ends(traces))
    return Line(
        cmps,
        Field(live.sum(axis=1, dtype=np.float32), cmps.axes[2:], "Fold"),
        _stations(source, frame.on_map(source), np.zeros(len(source))),
        _stations(receiver, frame.on_map(receiver), np.zeros(len(source))),
        (*remarks.notes, "The gathers are conditioned already, and are used as they are."),
        (),
    )


def _stations(distance: Array, points: Array, elevation: Array) -> Stations:
    return Stations(distance, points.real, points.imag, elevation)


def _allocate(scratch: Name | None, shape: tuple[int, ...]) -> Array:
    size = 4 * int(np.prod(shape))
    if size <= _IN_MEMORY_BYTES:
        return np.zeros(shape, np.float32)
    folder = scratch or tempfile.gettempdir()
    if shutil.disk_usage(folder).free < size:  # a mapped file that cannot grow kills the process
        raise InputError(
            f"the gathers need {size / 1e9:.1f} GB in {folder}; free some space, "
            "or give a larger dmid= and doff="
        )
    with tempfile.TemporaryFile(dir=folder) as file:
        return np.asarray(np.memmap(file, np.float32, "w+", shape=shape))
