"""sfpspi on the reference job: against the FFT floor, sfcamig3, one thread and a plain PSPI.

usage: migration.py [--full]    --full compares every frequency with the plain PSPI (15 minutes)
       migration.py --steep     what each angle= gains and costs (7 minutes of one core)
"""

import importlib.util
import os
import runpy
import subprocess
import sys
import tempfile
import time
import timeit
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import scipy.fft
from process import run
from scipy.ndimage import gaussian_filter
from scipy.signal import resample
from threadpoolctl import threadpool_limits

import tautomo
from tautomo.core.field import Array, Axis, Field
from tautomo.earth.model import as_model
from tautomo.imaging.pspi.migration import Pspi, migrate, ray_axis
from tautomo.imaging.pspi.plan import make_plan
from tautomo.imaging.pspi.spectra import frequency_axis
from tautomo.modeling.layers import folded_horizons, layered_velocity
from tautomo.runtime.jit import thread_map
from tautomo.signal.spectra import Band, choose_band
from tautomo.survey.gathers import as_cmps

ROOT = Path(__file__).resolve().parents[1]
FMIN, FMAX, NREF = 4, 32, 3
SETTINGS = (f"fmin={FMIN}", f"fmax={FMAX}", f"nref={NREF}")
MIDPOINT, DEPTH = Axis(640, 0, 32, "Midpoint", "m"), Axis(251, 0, 16, "Depth", "m")
HORIZONS = folded_horizons(
    MIDPOINT,
    [500, 1400, 1800, 2300, 2800, 3500],
    rise=[0, 650, 650, 650, 600, 0],
    center=10_000,
    width=8000,
)
TRUE = layered_velocity(HORIZONS, DEPTH, [1800, 2200, 2000, 2700, 3000, 3400, 3900])
SHOTS = 561
COMPARED = slice(5, SHOTS, 10)  # the gathers that are compared with the plain PSPI's
# Steep waves need many references, so for them the plain PSPI takes only the crest and a flank.
STEEP_NREF, STEEP_PART = 16, slice(160, 416)
NARROW = (10, 15)  # Hz
SURVEY = (f"ns={SHOTS}", "ds=32", "nh=80", "dh=64", "nt=526", "dt=0.008", "fpeak=12")


def updated_velocity() -> Field:
    """The v(z) start plus a smooth update that varies along the line at every depth."""
    start = 1 / TRUE.data[:1]
    update = gaussian_filter(1 / TRUE.data - start, (400 / MIDPOINT.d, 150 / DEPTH.d))
    ripple = 1 + 0.02 * np.sin(MIDPOINT.values[:, None] / 1100 + DEPTH.values / 900)
    return TRUE.with_data(ripple / (gaussian_filter(start, (0, 3)) + update))


def anticline_data(folder: Path) -> Path:
    """The book's CMP gathers, or the same modeled afresh."""
    if (built := ROOT / "book/tau/anticline/cmps.rsf").exists():
        return built
    tautomo.write(folder / "true.rsf", TRUE)
    run("sffdshots", folder / "true.rsf", folder / "shots.rsf", *SURVEY)
    run("sfsegy2cmp", folder / "shots.rsf", folder / "cmps.rsf")
    return folder / "cmps.rsf"


def frequencies(cmps: Field, velocity: Field, fmin: float, fmax: float) -> Axis:
    """Those that `migrate` uses."""
    record, offset, midpoint = cmps.axes
    plan = make_plan(as_model(velocity), offset, midpoint, Axis(1), DEPTH, NREF, fmax)
    return frequency_axis(record, Band(fmin, fmin, fmax), plan.deepest_time)


def floor_seconds() -> tuple[str, float]:
    """One forward and one inverse 640 x 128 transform, shared over two cores."""
    samples = np.ones((640, 128), np.complex64)
    if importlib.util.find_spec("pyfftw") is None:
        name = "scipy.fft (pyfftw is not installed, and FFTW is faster)"
        plans = [lambda: scipy.fft.fft2(samples), lambda: scipy.fft.ifft2(samples)]
    else:
        from pyfftw import builders

        name = "FFTW"
        options = {"planner_effort": "FFTW_PATIENT", "threads": 1}
        plans = [plan(samples, **options).execute for plan in (builders.fft2, builders.ifft2)]
    return name, sum(min(timeit.repeat(plan, number=50, repeat=9)) / 50 for plan in plans) / 2


def sfcamig3_seconds(velocity: Field, folder: Path, program: Path) -> float:
    """For one frequency and step, from four frequencies and the time that 20 more steps take."""
    axes = (MIDPOINT, Axis(1), Axis(80, 0, 32), Axis(4, 16, 0.25))
    waves = np.random.default_rng(0).normal(size=(4, 80, 1, 2 * MIDPOINT.n)).astype(np.float32)
    tautomo.write(folder / "waves.rsf", Field(waves.view(np.complex64), axes))
    options = [f"nrmax={NREF}", "dtmax=1e-6", "phx=48", "tmx=16", "thx=8", "twoway=y", "ompnth=2"]

    def seconds(steps: int) -> float:
        slowness = 1 / velocity.data.T[100 : 101 + steps, None]
        axes = (MIDPOINT, Axis(1), replace(DEPTH, n=steps + 1))
        tautomo.write(folder / "slowness.rsf", Field(slowness, axes))
        with (folder / "waves.rsf").open("rb") as stdin:
            start = time.perf_counter()
            command = [program, "slo=slowness.rsf", *options]
            subprocess.run(command, stdin=stdin, capture_output=True, cwd=folder, check=True)
        return time.perf_counter() - start

    return (seconds(22) - seconds(2)) / (4 * 20)


def thread_ratio(cmps: Field, velocity: Field) -> float:
    best = {1: np.inf, 2: np.inf}
    for threads in [2, 1, 2, 1, 2]:
        with mock.patch.dict(os.environ, NUMBA_NUM_THREADS=str(threads)):
            start = time.perf_counter()
            migrate(cmps, velocity, fmin=FMIN, fmax=FMAX, nref=NREF)
            best[threads] = min(best[threads], time.perf_counter() - start)
    return best[1] / best[2]


def compared(cmps: Field) -> Array:
    """The numbers, on the model's grid, of the midpoints whose gathers are compared."""
    return np.rint(MIDPOINT.index(cmps.axes[2].values[COMPARED])).astype(int)


def recorded(cmps: Field, velocity: Field, rays: Axis, degrees: float) -> Array:
    """Where the ray pair of a reflector was recorded, with neither leg steeper than an angle.

    Rays are traced up each column as if it were v(z), from the dip of the nearest reflectors.
    """
    slopes = np.gradient(HORIZONS.data, MIDPOINT.d, axis=1)
    usable, line = [], cmps.axes[2]
    for x in compared(cmps):
        speed = velocity.data[x]
        dip = np.arctan(np.interp(DEPTH.values, HORIZONS.data[:, x], slopes[:, x]))
        aperture = np.arcsin(np.minimum(rays.values[:, None] * speed / (2 * np.cos(dip)), 1))
        legs = np.sin(np.minimum([aperture + np.abs(dip), aperture - np.abs(dip)], np.pi / 2))
        sines = np.tril((legs / speed)[..., None].astype(np.float32) * speed.astype(np.float32))
        within = sines[0].max(axis=-1) < np.sin(np.radians(degrees)) - 1e-6
        sines *= within[..., None]
        offset = DEPTH.d * (sines / np.sqrt(1 - sines**2)).sum(axis=(0, -1))
        to_end = min(
            MIDPOINT.values[x] - line.o,
            min(line.last, MIDPOINT.values[SHOTS - 1]) - MIDPOINT.values[x],
        )
        usable.append(within & (offset < min(0.9 * cmps.axes[1].last, 2 * to_end)))
    return np.array(usable)


def pick_differences(ours: Array, plain: Array, usable: Array, places: Array) -> Array:
    """Between the depths (m) of the strongest event near each reflector."""
    fine = 80
    depths = np.arange(fine * DEPTH.n) * DEPTH.d / fine
    differences = []
    for x, horizons in enumerate(HORIZONS.data.T[places]):
        first, second = (resample(gathers[x], len(depths), axis=1) for gathers in (plain, ours))
        for depth in horizons:
            for p in np.flatnonzero(usable[x, :, round(depth / DEPTH.d)]):
                peak = np.argmax(np.abs(first[p]) * (np.abs(depths - depth) < 80))
                near = np.sign(first[p, peak]) * (np.abs(depths - depths[peak]) < 25)
                differences.append(
                    depths[np.argmax(near * second[p])] - depths[np.argmax(near * first[p])]
                )
    return np.array(differences)


def plain_gathers(
    cmps: Field, velocity: Field, rays: Axis, band: tuple[float, float], nref: int
) -> Array:
    plain_pspi = runpy.run_path(str(ROOT / "tests/imaging/plain_pspi.py"))["plain_pspi"]
    period = 1 / frequencies(cmps, velocity, *band).d
    with threadpool_limits(1):
        return plain_pspi(cmps, velocity, rays, *band, nref, period, thread_map)


def print_differences(cmps: Field, velocity: Field, gathers: Field, plain: Array) -> None:
    rays, ours, plain = gathers.axes[1], gathers.data[COMPARED], plain[COMPARED]
    for degrees in (45, 60, 65, 70, 75, 90):
        usable = recorded(cmps, velocity, rays, degrees)
        misfit = np.linalg.norm((ours - plain)[usable]) / np.linalg.norm(plain[usable])
        picks = np.sqrt(np.mean(pick_differences(ours, plain, usable, compared(cmps)) ** 2))
        print(f"  legs within {degrees} degrees: samples {misfit:.1%} RMS, picks {picks:.2f} m RMS")


def compare_with_plain(cmps: Field, velocity: Field, fmin: float, fmax: float) -> None:
    ours = migrate(cmps, velocity, fmin=fmin, fmax=fmax, nref=NREF)
    plain = plain_gathers(cmps, velocity, ours.axes[1], (fmin, fmax), NREF)
    print(f"against the plain PSPI, {fmin} to {fmax} Hz (targets 3% and 1 m), over recorded rays:")
    print_differences(cmps, velocity, ours, plain)


def compare_angles(cmps: Field, velocity: Field) -> None:
    record, offset, midpoint = cmps.axes
    kept = midpoint.values[STEEP_PART]
    cmps = replace(
        cmps,
        data=cmps.data[STEEP_PART],
        axes=(record, offset, replace(midpoint, n=kept.size, o=kept[0])),
    )
    model = as_model(velocity)
    rays = ray_axis(cmps, model)
    plain = plain_gathers(cmps, velocity, rays, NARROW, STEEP_NREF)
    standard = Pspi(choose_band(cmps, *NARROW), rays, STEEP_NREF, None, None)
    print("against the plain PSPI, {} to {} Hz (target 5% to 75 degrees):".format(*NARROW))
    seconds = []
    for angle, down_to in ((60, np.inf), (65, np.inf), (70, np.inf), (75, np.inf), (75, 1000)):
        migrator = replace(standard, angle=angle, angle_depth=down_to)
        migrator.migrate(cmps, model, replace(DEPTH, n=2))  # loads its kernels
        start = time.process_time()
        gathers = migrator.migrate(cmps, model)
        seconds.append(time.process_time() - start)
        cost = seconds[-1] / seconds[0]
        print(f"angle={angle} to {min(down_to, DEPTH.last):g} m: {cost:.1f}x the processor time")
        print_differences(cmps, velocity, gathers, plain)


def steep() -> None:
    with tempfile.TemporaryDirectory() as name:
        compare_angles(as_cmps(tautomo.read(anticline_data(Path(name)))), updated_velocity())


def main(full: bool = False) -> None:
    velocity = updated_velocity()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data, model = anticline_data(folder), folder / "vel.rsf"
        tautomo.write(model, velocity)
        cmps = as_cmps(tautomo.read(data))
        count = frequencies(cmps, velocity, FMIN, FMAX).n
        steps = count * (DEPTH.n - 1)
        job = ("sfpspi", data, folder / "gathers.rsf", f"vel={model}", *SETTINGS)
        seconds, peak = min(run(*job) for _ in range(3))
        print(f"sfpspi, {count} frequencies: {seconds:.1f} s and {peak / 1e9:.2f} GB (target 2)")
        library, floor = floor_seconds()
        print(f"sfpspi over the floor: {seconds / (steps * floor):.2f}x (target 4), by {library}")
        peer = Path(os.environ.get("RSFROOT", folder)) / "bin/sfcamig3"
        if peer.exists():
            ratio = steps * sfcamig3_seconds(velocity, folder, peer) / seconds
            print(f"sfcamig3, scaled from 80 steps, over sfpspi: {ratio:.0f}x (target 150)")
            print(
                "  That compares unequal work. sfcamig3 takes every step on the data's own grid;\n"
                "  sfpspi takes longer steps on coarser grids, at the cost in accuracy given below."
            )
        else:
            print("sfcamig3: skipped, RSFROOT does not hold it")
        print(
            f"migration, two threads against one: {thread_ratio(cmps, velocity):.2f}x (target 1.8)"
        )
        compare_with_plain(cmps, velocity, *((FMIN, FMAX) if full else NARROW))


if __name__ == "__main__":
    steep() if "--steep" in sys.argv else main(full="--full" in sys.argv)
