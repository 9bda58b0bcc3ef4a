"""A seismic line, from its files to regular, conditioned CMP gathers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from tautomo.core.field import Field
from tautomo.core.remarks import Remarks
from tautomo.earth.near_surface import NearSurface
from tautomo.io.names import Name
from tautomo.io.tables.first_breaks import first_breaks_table
from tautomo.io.traces.shots import Recording
from tautomo.processing.cmps import make_cmps
from tautomo.processing.land.residual_statics import may_have_statics, renewed_gathers
from tautomo.processing.sequence import Observer
from tautomo.processing.survey import Positions, Survey
from tautomo.processing.workers import Workers
from tautomo.run.import_options import ImportOptions
from tautomo.run.steps import Processed, log_remarks, named, read_checked, run_steps
from tautomo.runtime.cluster import connection
from tautomo.survey.sea import Sea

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
    `migrate`. `observe` is called with the input and the output of each processing step.
    """
    remarks = Remarks()
    with named(data) as source:
        recording = read_checked(source, options, remarks)
        if recording.conditioned is None:
            with connection(cluster):
                workers = Workers.of(memory, cluster)
                processed = run_steps(source, recording, options, remarks, workers, observe=observe)
                line = _binned(recording, processed)
        else:
            if options != ImportOptions():
                remarks.warnings.append("Import parameters do not change conditioned gathers.")
            remarks.notes.append("The gathers are conditioned already, and are used as they are.")
            line = Survey.of(recording.conditioned)
            warnings = (*remarks.warnings, *line.warnings)
            line = replace(line, notes=tuple(remarks.notes), warnings=warnings)
    log_remarks(line.notes, line.warnings)
    return line.linked()


def _binned(recording: Recording, processed: Processed) -> Survey:
    data, frame, history, options = processed
    cmps, fold = make_cmps(data)
    cmps = replace(cmps, attrs={**cmps.attrs, **history.attrs(), **frame.attrs()})
    traces = recording.traces
    heights = traces.heights
    renews = options.residual_statics and may_have_statics(data)
    return Survey(
        cmps,
        fold,
        sources=Positions.of(traces.source, recording.source, heights.source if heights else None),
        receivers=Positions.of(
            traces.receiver, recording.receiver, heights.receiver if heights else None
        ),
        notes=(*data.remarks.notes, _ASSUMED),
        warnings=tuple(data.remarks.warnings),
        options=options,
        steps=data.records,
        checks=recording.checks,
        sea=data.find(Sea),
        near_surface=data.find(NearSurface),
        first_breaks=first_breaks_table(data.traces, frame.unit),
        renew=partial(renewed_gathers, data, cmps) if renews else None,
    )
