"""JIT warm-up: compiling the later steps' kernels on a spare core, during a first run.

numba compiles one kernel at a time in a process. So a second process picks and solves a toy line,
and the run finds those kernels in the cache. Whatever it does not find, it compiles itself.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from tautomo.core.field import Axis, Field
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.moveout import pick_moveout
from tautomo.picking.reflectors import find_reflectors
from tautomo.runtime import memory
from tautomo.runtime.compiling import on_compiling
from tautomo.runtime.jit import thread_count
from tautomo.tomography.update import update_velocity

_LEAST_FREE_BYTES = 2e9  # the second process takes 0.3 GB, and a small run needs the rest


@contextmanager
def warming_up(cap: str | None) -> Iterator[None]:
    """Warm up once the block has to compile, unless one thread or a memory `cap` rules it out."""
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if started or cap or thread_count() == 1 or memory.available() < _LEAST_FREE_BYTES:
            return
        command = [sys.executable, "-P", "-m", __name__]
        null = subprocess.DEVNULL
        with suppress(OSError):
            started.append(subprocess.Popen(command, stdin=null, stdout=null, stderr=null))

    try:
        with on_compiling(start):
            yield
    finally:
        for process in started:
            process.kill()
            process.wait()


def warm_up() -> Field:
    """One update from the flat gathers of three level reflectors, in the types that a run has."""
    depth, distance = Axis(80, 0.0, 10.0, "Depth", "m"), Axis(60, 0.0, 25.0, "Distance", "m")
    rays = Axis(16, 0.0, 4e-5, "Ray parameter", "s/m")
    recorded = (Axis(50, 0.0, 0.04, "Time", "s"), Axis(30, 0.0, 50.0, "Offset", "m"), distance)
    cmps = Field(np.ones([axis.n for axis in recorded[::-1]], np.float32), recorded)
    phase = ((depth.values[:, None] - [250, 450, 650]) / 20) ** 2
    trace = np.sum((1 - 2 * phase) * np.exp(-phase), axis=1, dtype=np.float32)  # Ricker wavelets
    gathers = Field(np.tile(trace, (distance.n, rays.n, 1)), (depth, rays, distance))
    velocity = Field(
        np.full((distance.n, depth.n), 2000, np.float32), (depth, distance), unit="m/s"
    )
    line = MigratedLine(gathers, velocity, cmps)
    return update_velocity(velocity, pick_moveout(line, find_reflectors(line), "free"))


if __name__ == "__main__":
    warm_up()
