"""Finding the traces that should not be used."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.processing.lazy import Batch, StoredTraces
from tautomo.processing.step import Dataset, Effect, Step
from tautomo.signal.robust import robust_deviation
from tautomo.signal.significance import critical_z
from tautomo.survey.traces import Traces, group_medians

_SPIKE = 10.0  # times the largest of the samples around it, which no band-limited wave is
_NOISY = 3.0  # times the late amplitude of comparable traces: it outweighs nine of them in a stack
_SILENT = 1e-4  # of a trace's peak: all that is quieter counts the same
_MOST_REMOVED = 0.25  # of the line; what is commoner than this is the data's nature
_NAMES = ("dead", "NaN or infinite", "duplicate", "spiky", "noisy")  # of the fields of Faults


class Faults(NamedTuple):
    """A mask of the traces that have each fault. Spiky and noisy ones may not be sought."""

    dead: Array
    not_finite: Array
    duplicate: Array
    spiky: Array | None = None
    noisy: Array | None = None


@dataclass(frozen=True)
class Edit(Step[Faults]):
    name = "edit"
    effect = Effect.REMOVES

    judge: bool = True  # whether spiky and noisy traces go too

    def estimate(self, data: Dataset) -> Faults:
        traces = data.traces
        broken, flat, spiky, late, checksum = _measure_all(data, _measure)
        usable = ~(traces.dead | flat | broken)
        duplicate = _repeats(traces, checksum, usable)
        usable &= ~duplicate
        dead = traces.dead | (flat & ~broken)
        faults = Faults(dead, broken & ~traces.dead, duplicate)
        if not (self.judge and usable.any()):
            return faults
        noisy = _noisy(traces, late, usable)
        faults = faults._replace(spiky=_if_rare(spiky, usable))
        if faults.spiky is not None:
            usable &= ~faults.spiky
        return faults._replace(noisy=_if_rare(noisy, usable))

    def apply(self, data: Dataset, faults: Faults) -> Dataset:
        masks = {name: mask for name, mask in zip(_NAMES, faults, strict=True) if mask is not None}
        counts: dict[str, Any] = {
            name: int(mask.sum()) for name, mask in masks.items() if mask.any()
        }
        listed = ", ".join(f"{count} {name}" for name, count in counts.items())
        live = data.sorting.live & ~np.any(list(masks.values()), axis=0)
        if not live.any():
            raise InputError(f"no trace is usable ({listed}); check the file's samples")
        data = data.only(live).with_finding(faults)
        if not counts:
            return self.skipped(data, "No trace is bad (edit=).")
        text = f"Of {len(live)} traces, these are left out: {listed} (edit=)."
        return self.applied(data, text, **counts)


def with_noisy_traces(data: Dataset) -> Dataset:
    """The live shots with their noisy traces too, for a noise filter to mend."""
    if (noisy := data.get(Faults).noisy) is None:
        return data
    shot, live = data.traces.shot, data.sorting.live
    return data.only(live | (noisy & np.isin(shot, shot[live])))


def edit_again(data: Dataset) -> Dataset:
    """After a noise filter, leave out as noisy only the traces that still are, and say so."""
    if data.get(Faults).noisy is None:
        return data
    (late,) = _measure_all(data, lambda batch: (_late_level(batch.compute()),))
    faults = data.get(Faults)._replace(noisy=_noisy(data.traces, late, data.sorting.live))
    edited = Edit().apply(data, faults)
    records = [edited.records[-1] if each.step == Edit.name else each for each in data.records]
    return replace(edited, records=tuple(records))


def _if_rare(found: Array, usable: Array) -> Array | None:
    return found & usable if np.mean(found[usable]) < _MOST_REMOVED else None


def _measure_all(data: Dataset, measure: Callable[[Batch], tuple[Array, ...]]) -> list[Array]:
    # Sending the traces to a cluster would cost more than measuring them does.
    sent = not (data.workers.shared and isinstance(data.traces.read, StoredTraces))
    workers = data.workers._replace(cluster=None) if sent else data.workers
    blocks = list(data.traces.blocks(np.arange(len(data.traces.offset))))
    measures = workers.map(lambda block: partial(measure, data.batch(block)), blocks, "editing")
    return [np.concatenate(each) for each in zip(*measures, strict=True)]


def _measure(batch: Batch) -> tuple[Array, ...]:
    samples = batch.compute()
    lowest = samples.min(axis=1)
    highest = samples.max(axis=1)
    broken = ~(np.isfinite(lowest) & np.isfinite(highest))
    samples[broken] = 0
    checksum = samples.view(np.uint32).sum(axis=1, dtype=np.uint64)
    flat = broken | (lowest == highest)
    return broken, flat, _spiky(np.abs(samples)), _late_level(samples), checksum


def _spiky(size: Array) -> Array:
    """Whether a sample stands out of its trace, and towers over the five on either side.

    The samples next to it are left out, since the recorder's filter may have smeared it over them.
    """
    count = size.shape[1]
    padded = np.pad(size, ((0, 0), (6, 6)))
    pairs = np.maximum(padded[:, :-1], padded[:, 1:])
    fives = np.maximum(np.maximum(pairs[:, :-3], pairs[:, 2:-1]), padded[:, 4:])
    around = np.maximum(fives[:, :count], fives[:, -count:])
    towers = size > np.maximum(_SPIKE * around, critical_z() * size.mean(axis=1)[:, None])
    return towers[:, 2:-2].any(axis=1)  # a wavelet cut by an end is none


def _late_level(samples: Array) -> Array:
    late = samples[:, 2 * samples.shape[1] // 3 :].std(axis=1, dtype=float)
    return late + _SILENT * np.abs(samples).max(axis=1)


def _repeats(traces: Traces, checksum: Array, live: Array) -> Array:
    """Traces with the place and samples of an earlier one."""
    numbers = np.flatnonzero(live)
    keys = np.array([checksum, traces.receiver, traces.source])[:, numbers]
    order = np.lexsort(keys)
    repeats = np.zeros_like(live)
    repeats[numbers[order[1:]]] = ~np.diff(keys[:, order]).any(axis=0)
    return repeats


def _noisy(traces: Traces, late: Array, live: Array) -> Array:
    """Traces far louder, late in the record, than their shot, offset and neighbours explain."""
    numbers = np.flatnonzero(live)
    numbers = numbers[np.lexsort((traces.receiver[numbers], traces.shot[numbers]))]
    excess = loudness = np.log(late[numbers])
    for group in (traces.shot[numbers], traces.offset_class[numbers]) * 2:
        excess = excess - group_medians(excess, group)
    above_neighbours = loudness - median_filter(loudness, 7, mode="mirror")
    chance = critical_z(len(numbers)) * robust_deviation(excess)
    noisy = np.zeros(len(live), bool)
    noisy[numbers] = (excess > max(np.log(_NOISY), chance)) & (
        above_neighbours > np.log(_NOISY) / 2
    )
    return noisy
