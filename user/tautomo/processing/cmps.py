"""From a line's traces to regular, conditioned CMP gathers, a block of midpoints at a time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tautomo.core import mapped
from tautomo.core.field import Array, Field
from tautomo.earth.near_surface import NearSurface
from tautomo.processing.lazy import Batch
from tautomo.processing.mute import MuteWeights
from tautomo.processing.step import Dataset
from tautomo.runtime.jit import thread_map
from tautomo.signal import nmo
from tautomo.signal.nmo import VelocityRange
from tautomo.survey.binning import Bins, cell_weights

_LOW_FOLD = 6  # a curvature and its error need about so many offsets
_BLOCK = 24  # midpoints that share a guide velocity: a small part of a spread
_SCANNED = 4  # of a block's gathers, for its guide; more cost time and gain nothing
_LONGEST_HOLE = 3  # midpoints; steep dips would alias across more


def make_cmps(data: Dataset) -> tuple[Field, Field]:
    """Gathers[midpoint, offset, time], zero where muted or outside the spread, and their fold."""
    bins, remarks = data.sorting.bins, data.remarks
    fold = np.array([len(numbers) for numbers in data.sorting.members])
    remarks.notes.extend(record.text for record in data.records)
    remarks.notes.append(
        f"{bins.midpoint.n} midpoints {remarks.length(bins.midpoint.d)} apart from x = "
        f"{remarks.length(bins.midpoint.o)} (dmid=), {bins.offset.n} full offsets "
        f"{remarks.length(bins.offset.d)} apart (doff=); recorded from "
        f"{remarks.rough_length(bins.nearest)}, fold up to {fold.max()}. "
        "Empty cells and the gap at near offsets are filled along the moveout; gaps longer than "
        f"{remarks.rough_length(bins.reach)} of offset stay empty."
    )
    if fold.max() < _LOW_FOLD:
        remarks.warnings.append(
            f"The fold is at most {fold.max()}, too low to measure velocities well."
        )
    gathers, filled = _fill(data)
    _close_holes(gathers, filled)
    attrs = {
        "min_offset": f"{bins.nearest:.2f}",
        "conditioned": "y",
        **data.get(VelocityRange).attrs(),
    }
    if top := data.find(NearSurface):
        attrs |= top.attrs()
    cmps = Field(gathers, (data.time, bins.offset, bins.midpoint), "Amplitude", attrs=attrs)
    return cmps, Field(fold.astype(np.float32), (bins.midpoint,), "Fold")


class _Block(NamedTuple):
    """The traces of neighbouring CMPs, one CMP after another, and all that binning them takes."""

    batch: Batch
    folds: list[int]
    offsets: Array
    bins: Bins  # with these traces' slots
    live: MuteWeights
    period: float
    velocities: VelocityRange
    line_panel: Array  # semblance along the whole line


def _fill(data: Dataset) -> tuple[Array, Array]:
    """The gathers, and which of their cells [midpoint, offset] have a trace."""
    offsets, bins, members = data.traces.offset, data.sorting.bins, data.sorting.members
    shape = bins.midpoint.n, bins.offset.n, data.time.n
    shared = MuteWeights.of(data), data.period, data.get(VelocityRange), line_semblance(data)
    gathers = data.workers.rows(shape, np.float32)
    filled = data.workers.rows(shape[:2], bool)

    def prepare(start: int) -> _Block:
        block = members[start : start + _BLOCK]
        numbers = np.concatenate(block)
        folds = [len(each) for each in block]
        own = replace(bins, cmp=bins.cmp[numbers], slot=bins.slot[numbers])
        return _Block(data.batch(numbers), folds, offsets[numbers], own, *shared)

    starts = range(0, len(members), _BLOCK)
    data.workers.fill([(gathers, starts), (filled, starts)], _binned, prepare, starts, "binning")
    return gathers.whole(), filled.whole()


def line_semblance(data: Dataset) -> Array:
    """Semblance[time, slowness] of gathers from all along the line."""
    gathers = data.sorting.sample_gathers
    samples = np.split(data.read(data.sorting.sample), np.cumsum([len(n) for n in gathers[:-1]]))
    pairs = [(each, data.traces.offset[n]) for each, n in zip(samples, gathers, strict=True)]
    return nmo.semblance(pairs, data.time, data.period, data.get(VelocityRange), thread_map)


def _binned(block: _Block) -> tuple[Array, Array]:
    """Gathers[midpoint, offset, time], and which of their cells have a trace."""
    time, cells, velocities = block.live.time, block.bins.offset.values, block.velocities
    shape = (len(block.folds), len(cells), time.n)
    samples = block.batch.compute()
    gathers = np.zeros(shape, np.float32)
    edges = np.cumsum([0, *block.folds])
    filled = np.zeros(shape[:2], bool)
    rows = {cmp: slice(*edges[cmp : cmp + 2]) for cmp, fold in enumerate(block.folds) if fold}
    recorded = {cmp: (samples[own], block.offsets[own]) for cmp, own in rows.items()}
    scanned = list(recorded.values())[2 :: _BLOCK // _SCANNED]
    panel = nmo.semblance(scanned, time, block.period, velocities) + block.line_panel
    rates = nmo.moveout_rates(nmo.pick_guide(panel, time, velocities), time, cells)
    mute = np.maximum(block.live(cells), block.live(-cells))  # A split spread is folded.
    for cmp, own in rows.items():
        weights = cell_weights(block.bins, block.bins.slot[own], block.offsets[own])
        filled[cmp] = weights.any(axis=1)
        gather = nmo.regular_gather(*recorded[cmp], weights, cells, rates)
        np.multiply(mute, gather, out=gathers[cmp])
    return gathers, filled


def _close_holes(gathers: Array, filled: Array) -> None:
    """Interpolate between midpoints what no gather could fill: the ragged edge of the spread."""
    for offset, column in enumerate(filled.T):
        known = np.flatnonzero(column)
        holes = np.diff(known) - 1
        for hole in np.flatnonzero((holes > 0) & (holes <= _LONGEST_HOLE)):
            left = known[hole]
            right = known[hole + 1]
            ramp = np.linspace(gathers[left, offset], gathers[right, offset], right - left + 1)
            gathers[left + 1 : right, offset] = ramp[1:-1]
            mapped.release(gathers[left : right + 1])
