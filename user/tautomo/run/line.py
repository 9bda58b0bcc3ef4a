"""A seismic line, from its files to regular, conditioned CMP gathers."""

import logging
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from tautomo.core import mapped
from tautomo.core.errors import naming
from tautomo.core.field import Array, Field
from tautomo.core.remarks import Remarks
from tautomo.io.names import Name, line_files, list_name
from tautomo.io.tables.first_breaks import first_breaks_table
from tautomo.io.traces.shots import Recording
from tautomo.processing.cmps import make_cmps
from tautomo.processing.land.renewal import has_statics, renewed_gathers
from tautomo.processing.machine import Machine
from tautomo.processing.step import Flow, Observer
from tautomo.processing.survey import Stations, Survey
from tautomo.run.import_options import ImportOptions
from tautomo.run.steps import history, read_checked, run_steps
from tautomo.runtime.cluster import connection
from tautomo.survey.frame import Frame
from tautomo.survey.traces import Traces

log = logging.getLogger(__name__)

_ASSUMED = "Assumed: after these steps, the traces hold zero-phase primary P waves of a 2-D earth."


def read_line(
    data: Name | Sequence[Name] | Field,
    options: ImportOptions = ImportOptions(),  # noqa: B008 (frozen)
    *,
    memory: str | int | None = None,
    cluster: str | None = None,
    observe: Observer | None = None,
) -> Survey:
    """Import SEG-Y, SU, SEG-2 or RSF: a file, a folder, a pattern, a list of them, or a Field.

    RSF and Fields are shots (time, signed offset, shot) or CMPs (time, offset, midpoint). Gathers
    that this function made pass through unchanged. Large results are mapped onto a nameless file
    in the temporary folder (TMPDIR), so memory stays bounded. `memory` and `cluster` are as for
    `migrate`. `observe` is called after each processing step that changes the traces.
    """
    source, remarks = data if isinstance(data, Field) else line_files(data), Remarks()
    with nullcontext() if isinstance(source, Field) else naming(list_name(source)):
        recording = read_checked(source, options, remarks)
        if recording.conditioned is None:
            with connection(cluster):
                machine = Machine.of(memory, cluster)
                flow = run_steps(source, recording, options, remarks, machine, observe=observe)
                line = _regularize(recording, flow)
        else:
            if options != ImportOptions():
                remarks.warnings.append("Import parameters do not change conditioned gathers.")
            line = _as_they_are(recording.conditioned, recording.traces, recording.frame, remarks)
    for note in line.notes:
        log.info("%s", note)
    for warning in line.warnings:
        log.warning("warning: %s", warning)
    return line


def _regularize(recording: Recording, flow: Flow) -> Survey:
    traces, frame, remarks = recording.traces, recording.frame, flow.remarks
    cmps, fold = make_cmps(flow)
    frame = frame if flow.datum is None else replace(frame, datum=flow.datum)
    cmps = replace(cmps, attrs={**cmps.attrs, **history(flow), **frame.attrs()})
    heights, level = traces.heights, np.zeros(len(traces.offset))
    return Survey(
        cmps,
        fold,
        _stations(traces.source, recording.source, heights.source if heights else level),
        _stations(traces.receiver, recording.receiver, heights.receiver if heights else level),
        (*remarks.notes, _ASSUMED),
        tuple(remarks.warnings),
        flow.options,
        flow.records,
        recording.checks,
        flow.sea,
        flow.land.top if flow.land else None,
        first_breaks_table(flow.traces, frame.unit),
        partial(renewed_gathers, flow, cmps) if has_statics(flow) else None,
    )


def _as_they_are(cmps: Field, traces: Traces, frame: Frame, remarks: Remarks) -> Survey:
    live = np.array([gather.any(axis=1) for piece in mapped.pieces(cmps.data) for gather in piece])
    source, receiver = traces.source[live.ravel()], traces.receiver[live.ravel()]
    return Survey(
        cmps,
        Field(live.sum(axis=1, dtype=np.float32), cmps.axes[2:], "Fold"),
        _stations(source, frame.on_map(source), np.zeros(len(source))),
        _stations(receiver, frame.on_map(receiver), np.zeros(len(source))),
        (*remarks.notes, "The gathers are conditioned already, and are used as they are."),
        tuple(remarks.warnings),
    )


def _stations(distance: Array, points: Array, elevation: Array) -> Stations:
    return Stations(distance, points.real, points.imag, elevation)
