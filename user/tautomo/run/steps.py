"""Processing steps run on a line's files, and the traces that they leave."""

import logging
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Field
from tautomo.core.remarks import Remarks
from tautomo.io import rsf
from tautomo.io.horizons import read_horizons
from tautomo.io.names import is_rsf, line_files, list_name
from tautomo.io.signature import read_signature
from tautomo.io.tables.first_breaks import read_first_breaks
from tautomo.io.tables.mute import read_mute
from tautomo.io.traces.line import read_recording
from tautomo.io.traces.shots import Recording
from tautomo.io.traces.trace_export import as_shot_gathers, write_traces
from tautomo.processing.geometry_check import check_geometry
from tautomo.processing.machine import Machine
from tautomo.processing.order import process
from tautomo.processing.step import Flow, Observer, Step
from tautomo.run.import_options import ImportOptions
from tautomo.runtime.cluster import connection
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)


class Processed(NamedTuple):
    """A line after some steps."""

    flow: Flow
    frame: Frame

    def as_field(self) -> Field:
        """Shot gathers, whose header tells the next program what was done."""
        shots = as_shot_gathers(self.flow.traces, self.flow.sorting.live, self.frame)
        return replace(shots, attrs={**shots.attrs, **history(self.flow)})

    def write_segy(self, path: Path) -> None:
        """The live traces, with the steps' records in the text header."""
        notes = [record.text for record in self.flow.records if record.applied]
        write_traces(path, self.flow.traces, self.flow.sorting.live, self.frame, notes)


def process_shots(
    data: Path | Field,
    options: ImportOptions,
    steps: Iterable[Step],
    memory: str | None = None,
    cluster: str | None = None,
) -> Processed:
    """Read a line, run `steps` on it, and log what they say."""
    source, remarks = data if isinstance(data, Field) else line_files(data), Remarks()
    with nullcontext() if isinstance(source, Field) else naming(list_name(source)):
        recording = read_checked(source, options, remarks)
        if recording.conditioned is not None:
            raise InputError("these gathers are gained and muted already; give the raw shots")
        with connection(cluster):
            machine = Machine.of(memory, cluster)
            flow = run_steps(source, recording, options, remarks, machine, steps)
    for note in (*remarks.notes, *(record.text for record in flow.records)):
        log.info("%s", note)
    for warning in remarks.warnings:
        log.warning("warning: %s", warning)
    frame = recording.frame
    return Processed(flow, frame if flow.datum is None else replace(frame, datum=flow.datum))


def read_checked(source: list[Path] | Field, options: ImportOptions, remarks: Remarks) -> Recording:
    """The traces as they were recorded, with their geometry checked against them."""
    recording = read_recording(source, replace(options, check=False), remarks)
    if recording.conditioned is not None or not options.check:
        return recording
    traces, checks = check_geometry(recording.traces, remarks)
    return replace(recording, traces=traces, checks=checks)


def run_steps(
    source: list[Path] | Field,
    recording: Recording,
    options: ImportOptions,
    remarks: Remarks,
    machine: Machine,
    steps: Iterable[Step] | None = None,
    observe: Observer | None = None,
) -> Flow:
    """Process a line in m, with what an earlier program has done to it and found."""
    options, remarks.unit = options.in_metres(recording.frame.metres), recording.frame.unit
    options = replace(
        options, dmid=options.dmid or recording.cmp_step, doff=options.doff or recording.offset_step
    )
    attrs = _header(source)
    if "water_velocity" in attrs and options.marine is not False:
        try:
            options = replace(
                options, marine=True, vwater=options.vwater or float(attrs["water_velocity"])
            )
        except ValueError:
            raise InputError("water_velocity= in the header is no number; correct it") from None
    traces = recording.traces
    if options.breaks:
        traces = replace(traces, first_break=read_first_breaks(options.breaks, traces))
    flow = process(
        traces,
        options,
        remarks,
        steps=steps,
        observe=observe,
        machine=machine,
        done=tuple(filter(None, attrs.get("processing", "").split(","))),
        signature=read_signature(options.signature) if options.signature else None,
        drawn_mute=read_mute(options.topmute) if options.topmute else None,
    )
    return _with_floor(flow, options.floor, recording.frame) if options.floor else flow


def _with_floor(flow: Flow, path: Path, frame: Frame) -> Flow:
    if flow.sea is None:
        raise InputError("floor= is given, but no sea shows in the traces; give marine=y too")
    frame = frame if flow.datum is None else replace(frame, datum=flow.datum)
    horizons = read_horizons(path, flow.sorting.bins.midpoint, frame)
    if len(horizons.data) > 1:
        raise InputError(f"{path}: it holds {len(horizons.data)} horizons; give only the sea floor")
    floor = Field(horizons.data[0] - frame.datum, horizons.axes[:1])
    flow.remarks.notes.append("The sea floor is as given, wherever it is given (floor=).")
    return replace(flow, sea=replace(flow.sea, given_floor=floor))


def history(flow: Flow) -> dict[str, str]:
    """Header entries: the steps applied so far, and any sea's velocity (m/s)."""
    steps = dict.fromkeys([*flow.done, *(record.step for record in flow.records if record.applied)])
    water = {"water_velocity": f"{flow.sea.velocity:.1f}"} if flow.sea else {}
    return {"processing": ",".join(steps), **water}


def _header(source: list[Path] | Field) -> Mapping[str, str]:
    if isinstance(source, Field):
        return source.attrs
    return rsf.read(source[0]).attrs if len(source) == 1 and is_rsf(source[0]) else {}
