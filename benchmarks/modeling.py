"""Finite-difference speed against Devito, and two threads against one."""

import importlib.util
import os
import time
from collections.abc import Callable
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from tautomo.core.field import Axis, Field
from tautomo.modeling.anisotropy import Thomsen, elliptic_where_needed
from tautomo.modeling.neighbours import HALO
from tautomo.modeling.points import place
from tautomo.modeling.propagation import Medium, propagate
from tautomo.modeling.shots import model_shots
from tautomo.modeling.stencil import BORDER_ROWS
from tautomo.modeling.wavelet import ricker
from tautomo.runtime.vectors import LANES

ROWS, COLUMNS, STEPS = 320, 512, 2000  # about one shot over the anticline
COURANT = 0.5
BORDER = 16  # absorbing cells on each side
EPSILON, DELTA = 0.2, 0.1  # a usual shale's; stable at COURANT


class Job(NamedTuple):
    """What the steps compute."""

    absorbing: bool = True
    free_surface: bool = False
    density: bool = False
    vti: bool = False


JOBS = {
    "bare stencil": Job(absorbing=False),
    "with absorbing edges": Job(),
    "with a free surface": Job(free_surface=True),
    "with a free surface and density": Job(free_surface=True, density=True),
    "VTI": Job(vti=True),
}


def fastest(
    *jobs: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """The best time (s) of each job. They take turns, so that a busy machine slows all alike."""
    best = [np.inf] * len(jobs)
    for _ in range(repeats):
        for number, job in enumerate(jobs):
            start = clock()
            job()
            best[number] = min(best[number], clock() - start)
    return best


def our_steps(job: Job) -> Callable[[], object]:
    """Steps that update every one of ROWS x COLUMNS cells, with none skipped as idle."""
    top, left = (HALO, LANES) if job.absorbing else (HALO + BORDER, LANES + BORDER)
    courant = np.full((ROWS + 2 * top, COLUMNS + 2 * left), COURANT, np.float32)
    row, width = BORDER_ROWS + 2.0, courant.shape[1]
    point = place(np.array([row]), np.array([width / 2]), width, None)
    potentials = np.zeros((2, *courant.shape), np.float32) if job.density else None
    rock = None
    if job.vti:
        shale = Thomsen(*(np.full_like(courant, value) for value in (EPSILON, EPSILON - DELTA)))
        rock = elliptic_where_needed(shale, row, width / 2, open_top=not job.free_surface)
    medium = Medium(courant, potentials, rock, job.free_surface)
    wavelet = ricker(np.arange(-50, 50), 0.025)
    boxes = np.tile([top, top + ROWS, left, left + COLUMNS], (STEPS, 1))
    return lambda: propagate(medium, point, wavelet, point, boxes, every=4)


def devito_steps(job: Job, *, split: bool) -> Callable[[], object]:
    """The same steps in Devito, without a source or receivers.

    Its absorbing edge is a damping term, cheaper than a matched layer. That is applied everywhere,
    or if `split` only in the borders. Density and the free surface take our cheap forms, and VTI
    the two stresses. Every coefficient is computed beforehand. Two time buffers and unit spacing
    are its fastest settings here; padding and blocking gain nothing.
    """
    import devito

    devito.configuration["log-level"] = "ERROR"
    grid = devito.Grid((ROWS, COLUMNS), extent=(ROWS - 1, COLUMNS - 1))

    def coefficient(name: str, values: Any) -> Any:
        function = devito.Function(name=name, grid=grid)
        function.data[:] = values
        return function

    def wave(name: str) -> Any:
        orders = {"space_order": 2 * HALO, "time_order": 2}
        field = devito.TimeFunction(name=name, grid=grid, save=devito.Buffer(2), **orders)
        field.data[:] = np.random.default_rng(0).random(field.shape)
        return field

    q, speed = wave("q"), coefficient("speed", COURANT**2)
    if job.vti:
        p, mixed = wave("p"), coefficient("mixed", COURANT**2 * np.sqrt(1 + 2 * DELTA))
        lateral = coefficient("lateral", COURANT**2 * (1 + 2 * EPSILON))
        forces = {q: mixed * p.dy2 + speed * q.dx2, p: lateral * p.dy2 + mixed * q.dx2}
    else:
        forces = {q: speed * (q.laplace - (coefficient("potential", 0) * q if job.density else 0))}
    top = 0 if job.free_surface else BORDER
    inside = np.ones((ROWS - top - BORDER, COLUMNS - 2 * BORDER))
    ramp = np.pad(inside, [(top, BORDER), (BORDER, BORDER)], "linear_ramp")
    keep = coefficient("keep", ramp) if job.absorbing else 1
    parts = [(None, keep)]
    if split:
        interior, *borders = _subdomains(grid, top)
        parts = [(interior, 1), *((border, keep) for border in borders)]
    equations = [
        devito.Eq(u.forward, u + (u - u.backward) * kept + force, subdomain=part)
        for part, kept in parts
        for u, force in forces.items()
    ]
    if job.free_surface:
        new, y = grid.stepping_dim + 1, grid.dimensions[1]
        equations += [devito.Eq(q[new, -k, y], -q[new, k, y]) for k in range(1, HALO + 1)]
    operator = devito.Operator(equations, subs=grid.spacing_map)
    return lambda: operator(time_M=STEPS - 1)


def _subdomains(grid: Any, top: int) -> list[Any]:
    """Devito's interior, then its borders; the upper one is `top` rows thick."""
    import devito

    def part(name: str, *extents: object) -> Any:
        sides = dict(zip(grid.dimensions, extents, strict=True))
        kind = type(name, (devito.SubDomain,), {"name": name, "define": lambda *_: sides})
        return kind(grid=grid)

    between, whole = ("middle", top, BORDER), grid.dimensions[1]
    return [
        part("inside", between, ("middle", BORDER, BORDER)),
        *(part(side, between, (side, BORDER)) for side in ("left", "right")),
        part("below", ("right", BORDER), whole),
        *([part("above", ("left", top), whole)] if top else []),
    ]


def devito_forms(job: Job) -> list[Callable[[], object]]:
    """Each way to do the job in Devito, of which the fastest counts."""
    return [devito_steps(job, split=split) for split in {False, job.absorbing}]


def our_shots(count: int, threads: int) -> Callable[[], object]:
    """Whole shots, set-up included, on a window of ROWS x COLUMNS cells, for about STEPS steps."""
    depth = Axis(ROWS - 2 * BORDER - 3, 0, 16, "Depth", "m")
    velocity = Field(np.linspace(1800, 3900, depth.n), (depth,), unit="m/s")

    def run() -> None:
        with mock.patch.dict(os.environ, NUMBA_NUM_THREADS=str(threads)):
            model_shots(
                velocity,
                shots=Axis(count, 0, 32),
                offsets=Axis(80, 0, 64),
                time=Axis(523, 0, 0.008),
                fpeak=12,
                aperture=1200,
            )

    return run


def main() -> None:
    updates = ROWS * COLUMNS * STEPS / 1e9
    shots = 80
    one, two = fastest(our_shots(shots, 1), our_shots(shots, 2), repeats=3, clock=time.perf_counter)
    print(f"modeling, two threads against one: {one / two:.2f}x (target 1.8)")
    if importlib.util.find_spec("devito") is None:
        print("modeling against Devito: skipped, Devito is not installed")
        return
    for name, job in JOBS.items():
        ours, *forms = fastest(our_steps(job), *devito_forms(job))
        theirs = min(forms)
        print(
            f"modeling against Devito, {name}: {theirs / ours:.2f}x "
            f"({updates / ours:.2f} and {updates / theirs:.2f} G points/s, one thread)"
        )
    ours, *forms = fastest(our_shots(shots, 1), *devito_forms(Job()), repeats=3)
    print(f"modeling against Devito, a whole shot: {min(forms) * shots / ours:.2f}x (target 1)")


if __name__ == "__main__":
    main()
