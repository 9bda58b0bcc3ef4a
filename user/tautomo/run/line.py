"""A line's files through the processing steps: to CMP gathers, or to shots after a few steps."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from tautomo.core.errors import InputError, naming
from tautomo.core.exhibit import Comparison
from tautomo.core.field import Field
from tautomo.core.remarks import Remarks
from tautomo.earth.near_surface import NearSurface
from tautomo.imaging.options import MigrationOptions
from tautomo.io import rsf
from tautomo.io.horizons import read_horizons
from tautomo.io.names import Name, is_rsf, line_files, list_name
from tautomo.io.signature import read_signature
from tautomo.io.tables.first_breaks import first_breaks_table, read_first_breaks, sgt_table
from tautomo.io.tables.mute import read_mute
from tautomo.io.traces.line import read_recording
from tautomo.io.traces.recording import Recording
from tautomo.io.traces.rsf_shots import as_shot_gathers
from tautomo.io.traces.segy_export import write_traces
from tautomo.processing.cmps import make_cmps
from tautomo.processing.comparisons import Watch
from tautomo.processing.geometry_check import check_geometry
from tautomo.processing.land.first_breaks import FirstBreaks
from tautomo.processing.land.reflections import RefractionResult
from tautomo.processing.land.residual_statics import may_have_statics, renewed_gathers
from tautomo.processing.marine.water_arrivals import WaterArrivals
from tautomo.processing.sequence import Given, Observer, Selection, process
from tautomo.processing.statics import Datum
from tautomo.processing.step import Dataset, History
from tautomo.processing.survey import Positions, Survey
from tautomo.processing.workers import Workers
from tautomo.run.import_options import ImportOptions
from tautomo.runtime.cluster import connection
from tautomo.survey.frame import Frame
from tautomo.survey.sea import Sea

_ASSUMED = "Assumed: after these steps, the traces hold zero-phase primary P waves of a 2-D earth."
log = logging.getLogger(__name__)

Source = list[Path] | Field

_PRESSURE_POSITIVE = 2  # SEG-Y's code for a polarity in which a rise of pressure is a peak


class Processed(NamedTuple):
    """A line after some steps, and the `options` that they had, in m."""

    data: Dataset
    frame: Frame
    history: History
    options: ImportOptions

    def as_field(self) -> Field:
        """Shot gathers, whose header tells the next program what was done."""
        shots = as_shot_gathers(self.data.traces, self.data.sorting.live, self.frame)
        return replace(shots, attrs={**shots.attrs, **self.history.attrs()})

    def write_segy(self, path: Path) -> None:
        """The traces, with the steps' records in the text header."""
        notes = [record.text for record in self.data.records if record.applied]
        write_traces(path, self.data.traces, self.data.sorting.live, self.frame, notes)


def read_line(
    data: Name | Sequence[Name] | Field,
    options: ImportOptions = ImportOptions(),  # noqa: B008 (frozen)
    *,
    memory: str | int | None = None,
    cluster: str | None = None,
    observe: Observer | None = None,
) -> Survey:
    """Import SEG-Y, SU, SEG-2, SEG-D or RSF: a file, a folder, a pattern, a list, or a Field.

    RSF and Fields are shots (time, signed offset, shot) or CMPs (time, offset, midpoint). Gathers
    that this function made pass through unchanged. Large results are mapped onto a nameless file
    in the temporary folder (TMPDIR), so memory stays bounded. `memory` and `cluster` are as for
    `migrate`. `observe` is called with the input and the output of each processing step.
    """
    remarks = Remarks()
    # With one thread of BLAS, as the programs have, the traces round as they do there.
    with _named(data) as source, connection(cluster), threadpool_limits(1):
        recording = read_checked(source, options, remarks)
        if recording.conditioned is None:
            workers = Workers.of(memory, cluster)
            processed = _run_steps(source, recording, options, remarks, workers, observe=observe)
            line = _binned(recording, processed)
        else:
            if options != ImportOptions():
                remarks.warnings.append("Import parameters do not change conditioned gathers.")
            remarks.notes.append("The gathers are conditioned already, and are used as they are.")
            line = Survey.of(recording.conditioned)
            warnings = (*remarks.warnings, *line.warnings)
            line = replace(line, notes=tuple(remarks.notes), warnings=warnings)
    _log_remarks(line.notes, line.warnings)
    return line.linked()


def read_watched(
    data: Path, options: ImportOptions, migration: MigrationOptions
) -> tuple[Survey, list[Comparison]]:
    """`read_line`, and what each step did to the traces."""
    watch = Watch()
    line = read_line(
        data, options, memory=migration.memory, cluster=migration.cluster, observe=watch
    )
    return line, watch.comparisons()


def _binned(recording: Recording, processed: Processed) -> Survey:
    data, frame, history, options = processed
    cmps, fold = make_cmps(data)
    cmps = replace(cmps, attrs={**cmps.attrs, **history.attrs(), **frame.attrs()})
    traces = data.traces
    heights = recording.traces.heights
    moved = frame.on_map(traces.receiver) - frame.on_map(recording.traces.receiver)
    arrivals = data.find(WaterArrivals)
    breaks = data.find(FirstBreaks)
    renews = options.residual_statics and may_have_statics(data)
    return Survey(
        cmps,
        fold,
        sources=Positions.of(traces.source, recording.source, heights.source if heights else None),
        receivers=Positions.of(
            traces.receiver, recording.receiver + moved, heights.receiver if heights else None
        ),
        notes=(*data.remarks.notes, _ASSUMED),
        warnings=tuple(data.remarks.warnings),
        options=options,
        steps=data.records,
        checks=recording.checks,
        sea=data.find(Sea),
        near_surface=data.find(NearSurface),
        direct_velocity=arrivals.velocity if arrivals else None,
        first_breaks=first_breaks_table(data.traces, frame.unit),
        first_breaks_sgt=sgt_table(data.traces),
        layers=breaks.ground if breaks else None,
        refraction=data.find(RefractionResult),
        renew=partial(renewed_gathers, data, cmps) if renews else None,
    )


def process_shots(
    shots: Path | Field,
    options: ImportOptions,
    only: Selection,
    memory: str | None = None,
    cluster: str | None = None,
) -> Processed:
    """Read a line, run some of its steps, and log what they say."""
    remarks = Remarks()
    with _named(shots) as source, connection(cluster):
        recording = read_checked(source, options, remarks)
        if recording.conditioned is not None:
            raise InputError("these gathers are gained and muted already; give the raw shots")
        workers = Workers.of(memory, cluster)
        processed = _run_steps(source, recording, options, remarks, workers, only=only)
    records = (record.text for record in processed.data.records)
    _log_remarks([*remarks.notes, *records], remarks.warnings)
    return processed


@contextmanager
def _named(line: Name | Sequence[Name] | Field) -> Iterator[Source]:
    """The files of a line, whose name then begins any refusal. A Field has none."""
    source = line if isinstance(line, Field) else line_files(line)
    with nullcontext() if isinstance(source, Field) else naming(list_name(source)):
        yield source


def _log_remarks(notes: Sequence[str], warnings: Sequence[str]) -> None:
    for note in notes:
        log.info("%s", note)
    for warning in warnings:
        log.warning("warning: %s", warning)


def read_checked(source: Source, options: ImportOptions, remarks: Remarks) -> Recording:
    """The traces as they were recorded, with their geometry checked against them."""
    recording = read_recording(source, options, remarks)
    if recording.conditioned is not None or not options.check:
        return recording
    traces, checks = check_geometry(recording.traces, remarks)
    return replace(recording, traces=traces, checks=checks)


def _run_steps(
    source: Source,
    recording: Recording,
    options: ImportOptions,
    remarks: Remarks,
    workers: Workers,
    *,
    only: Selection | None = None,
    observe: Observer | None = None,
) -> Processed:
    """Process a line in m, with what an earlier program has done to it and found."""
    traces, frame = recording.traces, recording.frame
    remarks.unit = frame.unit
    options = options.in_metres(frame.metres)
    options = replace(
        options, dmid=options.dmid or recording.cmp_step, doff=options.doff or recording.offset_step
    )
    if recording.correlated and options.source == "auto":
        options = replace(options, source="vibroseis")
    if options.breaks:
        traces = replace(traces, first_break=read_first_breaks(options.breaks, traces))
    given = Given(
        History.of(_header(source)),
        read_signature(options.signature) if options.signature else None,
        read_mute(options.topmute) if options.topmute else None,
        check=options.check,
        timed=options.t0 is not None,
    )
    data = process(traces, options, remarks, given, workers, only=only, observe=observe)
    if datum := data.find(Datum):
        frame = replace(frame, datum=datum.elevation)
    if options.floor:
        data = _with_floor(data, options.floor, frame)
    sea = data.find(Sea)
    if sea and sea.zero_phase:
        frame = replace(frame, polarity=_PRESSURE_POSITIVE)
    return Processed(
        data, frame, given.history.then(data.records, sea.velocity if sea else 0), options
    )


def _with_floor(data: Dataset, path: Path, frame: Frame) -> Dataset:
    if (sea := data.find(Sea)) is None:
        raise InputError("floor= is given, but no sea shows in the traces; give marine=y too")
    horizons = read_horizons(path, data.sorting.bins.midpoint, frame)
    if len(horizons.data) > 1:
        raise InputError(f"{path}: it holds {len(horizons.data)} horizons; give only the sea floor")
    floor = Field(horizons.data[0] - frame.datum, horizons.axes[:1])
    data.remarks.notes.append("The sea floor is as given, wherever it is given (floor=).")
    return data.with_finding(replace(sea, given_floor=floor))


def _header(source: Source) -> Mapping[str, str]:
    if isinstance(source, Field):
        return source.attrs
    return rsf.read(source[0]).attrs if len(source) == 1 and is_rsf(source[0]) else {}
