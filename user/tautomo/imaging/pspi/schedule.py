"""How a migration is cut into tasks that keep the cores busy and fit in memory."""

import math
from dataclasses import dataclass

import numpy as np

from tautomo.core import mapped
from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.imaging.pspi.plan import STENCIL, Plan, Subband, work
from tautomo.runtime import memory
from tautomo.runtime.cluster import slot_count
from tautomo.runtime.jit import thread_count

_TASKS_PER_SLOT = 1.5  # at least, or the dearest task would finish long after the rest
_TASKS_PER_WORKER = 4.0  # Dask deals tasks out before it knows how long they take
_OVERHEAD = 80e6  # bytes for compiling the kernels, and for the buffers of FFTs and BLAS
_FITTING = (
    0.7e6  # bytes to fit the shortest filters, part of the overhead; it grows as length cubed
)
_COMPLEX = 8  # bytes


@dataclass(frozen=True)
class Schedule:
    """`workers` tasks run at once, each with a wavefield of at most `wave_bytes`."""

    workers: int
    wave_bytes: float
    on_disk: bool  # whether the spectra and the images are kept in scratch files


def choose_schedule(
    plan: Plan, subbands: list[Subband], cap: int | None, cluster: str | None
) -> Schedule:
    """The fastest schedule that keeps this process within `cap` bytes, or the machine's memory."""
    memory.trim()
    slots, held = slot_count(cluster), memory.resident()
    room = min(memory.available(), math.inf if cap is None else cap - held)
    largest = max(len(subband.frequencies) * _wave_bytes(subband) for subband in subbands)
    smallest = max(map(_wave_bytes, subbands))
    sizes = np.geomspace(largest, smallest, 12)
    options = [Schedule(slots, largest, on_disk=False)]
    options += [Schedule(n, size, on_disk=True) for n in range(slots, 0, -1) for size in sizes]
    for option in options:
        if (needed := _bytes_needed(option, plan, subbands, remote=cluster is not None)) <= room:
            return option
    if cap is not None and needed > cap - held:
        limit, remedy = f"memory={memory.format_size(cap)}", "raise memory="
    else:
        limit, remedy = f"the {memory.format_size(held + room)} available", "free some memory"
    raise InputError(
        f"this migration needs at least {memory.format_size(1.01 * (held + needed))}, more than "
        f"{limit}; {remedy}, lower fmax or np, or migrate a shorter line"
    )


def split_subbands(
    plan: Plan, subbands: list[Subband], schedule: Schedule, *, remote: bool = False
) -> list[tuple[Subband, Array]]:
    """The frequencies of each task, with their subband."""
    costs = [len(subband.frequencies) * work(subband, plan) for subband in subbands]
    share = sum(costs) / ((_TASKS_PER_WORKER if remote else _TASKS_PER_SLOT) * schedule.workers)
    tasks = []
    for subband, cost in zip(subbands, costs, strict=True):
        total = len(subband.frequencies)
        fitting = max(1, int(schedule.wave_bytes / _wave_bytes(subband)))
        count = min(total, math.ceil(max(cost / share, total / fitting)))
        tasks += [(subband, part) for part in np.array_split(subband.frequencies, count)]
    return tasks


def _wave_bytes(subband: Subband) -> int:
    """Of one frequency, on the finest grid."""
    return _COMPLEX * subband.grids[0].size


def _bytes_needed(
    schedule: Schedule, plan: Plan, subbands: list[Subband], *, remote: bool
) -> float:
    """An upper estimate of what the migration adds to this process."""
    panel = _COMPLEX * plan.offset.n * plan.midpoint.n
    spectra = panel * sum(len(subband.frequencies) for subband in subbands)
    level = _COMPLEX * plan.rays.n * plan.midpoint.n
    image = _COMPLEX / 2 * plan.image_rows[-1] * plan.midpoint.n
    streaming = _OVERHEAD + (8 + 4 * thread_count()) * mapped.PIECE_BYTES
    stored = 0 if schedule.on_disk else max(spectra, level * plan.depth.n / 2) + 2 * image
    if remote:  # tasks and results are copied as they are sent and received
        return streaming + stored + 3 * (spectra / len(subbands) + image)
    # An old and a new grid's wavefields, one frequency on its way between them or in a step, and
    # the levels and carriers from which depths are interpolated.
    carriers = sum((STENCIL // 2 + 4) * (stage.step / plan.depth.d + 2) for stage in plan.stages)
    task = 1.8 * schedule.wave_bytes + 11 * max(map(_wave_bytes, subbands)) + 3 * panel
    task += level * (STENCIL * len(plan.stages) + carriers)
    task += _FITTING * (plan.stages[0].accuracy.refinement ** 3 - 1)
    unsummed = 0 if schedule.on_disk else (2 * schedule.workers + 1) * image
    return streaming + stored + schedule.workers * task + unsummed
