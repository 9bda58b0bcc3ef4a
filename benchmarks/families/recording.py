"""A modelled line as a field crew would deliver it, and the folder that holds a case."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import segyio
from segyio import BinField, TraceField

from tautomo.core.field import Array, Axis, Field
from tautomo.io import rsf

_DEAD_SHARE, _LOST_SHOTS = 0.01, 2
_SCALAR = -10  # coordinates and elevations are in tenths of a metre


@dataclass(frozen=True)
class Recording:
    """Samples [shot, channel, time]; the other arrays broadcast to [shot, channel], in m."""

    samples: Array
    time: Axis
    source: Array  # X + iY
    receiver: Array
    source_elevation: Array | float = 0.0  # of the surface
    receiver_elevation: Array | float = 0.0
    source_depth: float = 0.0
    laid: Array | bool = True  # false where a channel would be off the end of the line
    headers: dict[int, int] = field(default_factory=dict)  # the same for every trace


@dataclass(frozen=True)
class Case:
    """An inversion may see the recording, `models["start"]` and the wells."""

    recording: Recording
    models: dict[str, Field]
    window: dict[str, float]  # what is scored: xmin, xmax, zmin and zmax (m)
    facts: dict[str, float | str] = field(default_factory=dict)  # what processing should find
    datum: float = 0.0
    wells: str | None = None
    flawless: bool = False  # otherwise a few shots are lost, and some traces dead


def as_recorded(shots: Field, **more: float) -> Recording:
    """The geometry of `model_shots`' records, along X."""
    time, offsets, sources = shots.axes
    source = sources.values[:, None]
    return Recording(shots.data, time, source, source + offsets.values, **more)


def write_case(case: Case, folder: Path, random: np.random.Generator) -> None:
    """`random` picks the lost shots and the dead traces."""
    for name, model in case.models.items():
        rsf.write(folder / f"{name}.rsf", replace(model, attrs={"datum": f"{case.datum:g}"}))
    if case.wells:
        (folder / "wells.csv").write_text(case.wells)
    (folder / "window.json").write_text(json.dumps(case.window))
    (folder / "facts.json").write_text(json.dumps(case.facts, indent=1))
    line = case.recording if case.flawless else _with_losses(case.recording, random)
    _write_segy(line, folder / "shots.sgy")


def _with_losses(line: Recording, random: np.random.Generator) -> Recording:
    """The line less a few shots, and with some dead traces that no header marks."""
    kept = np.broadcast_to(line.laid, line.samples.shape[:2]).copy()
    kept[random.choice(len(kept), _LOST_SHOTS, replace=False)] = False
    live = kept.copy()
    live[kept] = random.uniform(size=kept.sum()) > _DEAD_SHARE
    return replace(line, samples=line.samples * live[..., None], laid=kept)


def _write_segy(line: Recording, path: Path) -> None:
    kept = np.broadcast_to(line.laid, line.samples.shape[:2])
    (shot, channel), samples = np.nonzero(kept), line.samples[kept]
    interval, span = round(1e6 * line.time.d), line.receiver - line.source
    lengths = {
        TraceField.SourceX: line.source.real,
        TraceField.SourceY: line.source.imag,
        TraceField.GroupX: line.receiver.real,
        TraceField.GroupY: line.receiver.imag,
        TraceField.SourceSurfaceElevation: line.source_elevation,
        TraceField.ReceiverGroupElevation: line.receiver_elevation,
        TraceField.SourceDepth: line.source_depth,
    }
    headers = {key: -_SCALAR * length for key, length in lengths.items()} | {
        TraceField.offset: np.abs(span) * np.sign(span.real),
        TraceField.SourceGroupScalar: _SCALAR,
        TraceField.ElevationScalar: _SCALAR,
        TraceField.TraceIdentificationCode: 1,
        TraceField.CoordinateUnits: 1,
        TraceField.TRACE_SAMPLE_COUNT: line.time.n,
        TraceField.TRACE_SAMPLE_INTERVAL: interval,
        **line.headers,
    }
    columns = {key: np.broadcast_to(value, kept.shape)[kept] for key, value in headers.items()}
    columns |= {TraceField.FieldRecord: 101 + shot, TraceField.TraceNumber: 1 + channel}
    table = np.rint(list(columns.values())).astype(int).T.tolist()
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 5, range(line.time.n), shot.size
    with segyio.create(str(path), spec) as file:
        file.text[0] = segyio.tools.create_text_header({1: "Synthetic shot records"})
        file.bin.update(
            {
                BinField.Traces: kept.shape[1],
                BinField.AuxTraces: 0,
                BinField.Interval: interval,
                BinField.MeasurementSystem: 1,
            }
        )
        file.trace = (samples / np.abs(samples).max()).astype(np.float32)
        file.header = (dict(zip(columns, row, strict=True)) for row in table)
