"""From a line's traces to regular, conditioned CMP gathers, a block of midpoints at a time."""

from dataclasses import replace
from functools import partial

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
_SCANNED = slice(2, None, 6)  # four gathers give a block's guide; more cost time and gain nothing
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


def _fill(data: Dataset) -> tuple[Array, Array]:
    """The gathers, and which of their cells [midpoint, offset] have a trace."""
    time, period, velocities = data.time, data.period, data.get(VelocityRange)
    bins, members = data.sorting.bins, data.sorting.members
    cells = bins.offset.values
    live = MuteWeights.of(data)
    line_panel = line_semblance(data)

    def binned(batch: Batch, folds: list[int], offsets: Array, own: Bins) -> tuple[Array, Array]:
        """The same for a block of CMPs, whose traces come one CMP after another."""
        samples = batch.compute()
        gathers = np.zeros((len(folds), len(cells), time.n), np.float32)
        filled = np.zeros(gathers.shape[:2], bool)
        edges = np.cumsum([0, *folds])
        spans = {cmp: slice(*edges[cmp : cmp + 2]) for cmp, fold in enumerate(folds) if fold}
        scanned = [(samples[rows], offsets[rows]) for rows in spans.values()][_SCANNED]
        panel = nmo.semblance(scanned, time, period, velocities) + line_panel
        rates = nmo.moveout_rates(nmo.pick_guide(panel, time, velocities), time, cells)
        mute = np.maximum(live(cells), live(-cells))  # A split spread is folded.
        for cmp, rows in spans.items():
            weights = cell_weights(own, own.slot[rows], offsets[rows])
            filled[cmp] = weights.any(axis=1)
            gather = nmo.regular_gather(samples[rows], offsets[rows], weights, cells, rates)
            np.multiply(mute, gather, out=gathers[cmp])
        return gathers, filled

    def prepare(number: int) -> partial[tuple[Array, Array]]:
        block = members[number * _BLOCK : (number + 1) * _BLOCK]
        numbers = np.concatenate(block)
        folds = [len(each) for each in block]
        own = replace(bins, cmp=bins.cmp[numbers], slot=bins.slot[numbers])
        return partial(binned, data.batch(numbers), folds, data.traces.offset[numbers], own)

    gathers = data.workers.rows((len(members), len(cells), time.n), np.float32)
    filled = data.workers.rows((len(members), len(cells)), bool)
    starts = range(0, len(members), _BLOCK)
    data.workers.fill([(gathers, starts), (filled, starts)], prepare, "binning")
    return gathers.whole(), filled.whole()


def line_semblance(data: Dataset) -> Array:
    """Semblance[time, slowness] of gathers from all along the line."""
    gathers = data.sorting.sample_gathers
    samples = np.split(data.read(data.sorting.sample), np.cumsum([len(n) for n in gathers[:-1]]))
    pairs = [(each, data.traces.offset[n]) for each, n in zip(samples, gathers, strict=True)]
    return nmo.semblance(pairs, data.time, data.period, data.get(VelocityRange), thread_map)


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
