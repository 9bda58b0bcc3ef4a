"""Waveform inversion of Marmousi-II from a run's model, beside that from the run's own start.

usage: fwi.py RUN [PYTHON [PICTURE]]

RUN is the folder of sfmva on Marmousi-II, as accuracy.py leaves it. PYTHON is an interpreter that
has Deepwave and SciPy; without it, only the stated frequency is checked. PICTURE is a file to draw
the models in. The two inversions take about five minutes of one core.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from families.classics import SHARED
from matplotlib.figure import Figure
from scipy.ndimage import convolve

import tautomo
from tautomo.core.field import Axis, Field
from tautomo.mva.cycle_skipping import Arrivals

MARMOUSI = SHARED / "models" / "marmousi2"
WINDOW = (1500, 8500)  # m, as in every score of this earth
OFFSET = 4000  # m, as in the run's data
FINER = 2  # the true model's cells to one of the inversion's
DEPTH, DISTANCE = Axis(87, 0, 40, "Depth", "m"), Axis(250, 0, 40, "Distance", "m")
WATER, WATER_DEPTH = 1500, 420  # m/s, m: known to both inversions, and held


def exported(source: str, folder: Path) -> tuple[Field, dict]:
    """What sffwistart makes of dir= or vel=, and its note."""
    grid = [f"dx={DISTANCE.d}", "x0=0", f"nx={DISTANCE.n}", f"nz={DEPTH.n}", f"offset={OFFSET}"]
    command = [sys.executable, "-m", "tautomo", "sffwistart", source, *grid]
    subprocess.run([*command, f"model={folder / 'start.npy'}"], check=True)
    note = json.loads((folder / "start.npy.json").read_text())
    return Field(np.load(folder / "start.npy"), (DEPTH, DISTANCE), unit="m/s"), note


def check_frequency(run: Path, starts: dict[str, Field], note: dict, true: Field) -> None:
    """The stated time errors beside those from the true model, for the same arrivals."""
    finished = tautomo.open_run(run)
    arrivals = Arrivals(finished.model, finished.picks, (DISTANCE.o, DISTANCE.last), OFFSET)

    def row(name: str, offset: float, first: float, reflected: float, frequency: float) -> None:
        print(f"{name:26}{offset:8.0f}{1e3 * first:16.0f}{1e3 * reflected:13.0f}{frequency:11.1f}")

    print(f"{'90% of errors (ms)':26}  offset  first arrivals  reflections  frequency")
    for stated in note["offsets"]:
        row("stated", *stated.values())
    for name, start in starts.items():
        errors = (
            times(start) - times(true)
            for times in (arrivals.first_times, arrivals.reflection_times)
        )
        for limit in arrivals.limits(*errors):
            row(f"true, of {name}", *limit, limit.frequency)


def inverted(python: str, starts: dict[str, Field], true: Field, folder: Path) -> dict[str, Field]:
    free = DEPTH.values > WATER_DEPTH
    job, result = folder / "job.npz", folder / "result.npz"
    np.savez(
        job,
        names=list(starts),
        starts=[np.where(free, start.data, WATER) for start in starts.values()],
        true=true.data,
        free=free,
        cell=DISTANCE.d,
        finer=FINER,
        offset=OFFSET,
    )
    subprocess.run([python, Path(__file__).with_name("deepwave_fwi.py"), job, result], check=True)
    found = np.load(result)
    print("CPU seconds:", *found["seconds"].round())
    ends = zip(starts.items(), found["models"], strict=True)
    return {f"FWI from {name}": replace(start, data=end) for (name, start), end in ends}


def errors(model: Field, true: Field) -> tuple[float, float]:
    """RMS (m/s): as `score` has it, and cell by cell below the water, against the cells' means."""
    smoothed = tautomo.score(model, true, tautomo.read(MARMOUSI / "horizons.rsf"), *WINDOW).velocity
    tent = np.outer([1, 2, 1], [1, 2, 1]) / 16
    cells = 1 / convolve(1 / true.data, tent, mode="nearest")[::FINER, ::FINER]
    inside = (DISTANCE.values >= WINDOW[0]) & (DISTANCE.values <= WINDOW[1])
    difference = (model.data - cells)[np.ix_(inside, DEPTH.values > WATER_DEPTH)]
    return smoothed, float(np.sqrt(np.mean(difference**2)))


def draw(models: dict[str, Field], picture: str) -> None:
    figure = Figure(figsize=(12, 7.5), layout="constrained")
    extent = (0, DISTANCE.last / 1e3, DEPTH.last / 1e3, 0)
    for number, (name, model) in enumerate(models.items(), 1):
        panel = figure.add_subplot(
            3, 2, number, title=name, xlabel="Distance (km)", ylabel="Depth (km)"
        )
        image = panel.imshow(model.data.T, extent=extent, vmin=1500, vmax=4700)
    figure.colorbar(image, ax=figure.axes, label="Velocity (m/s)", shrink=0.5)
    figure.savefig(picture)


def compare(run: str, python: str | None = None, picture: str | None = None) -> None:
    true = tautomo.read(MARMOUSI / "true.rsf")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ours, note = exported(f"dir={run}", folder)
        starts = {
            "our model": ours,
            "the v(z)": exported(f"vel={MARMOUSI / 'start.rsf'}", folder)[0],
        }
        check_frequency(Path(run), starts, note, true)
        if python is None:
            return
        ends = inverted(python, starts, true, folder)
    print(f"{'velocity error (m/s)':26}  smoothed  cell by cell")
    table = {name: errors(model, true) for name, model in (starts | ends).items()}
    for name, (smoothed, cells) in table.items():
        print(f"{name:26}{smoothed:10.0f}{cells:14.0f}")
    smoothed, cells = np.divide(*(table[name] for name in ends))
    print(f"{'ours over the other':26}{smoothed:10.2f}{cells:14.2f}  (target 0.5)")
    if picture:
        draw(starts | ends | {"the truth": true}, picture)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3, 4):
        sys.exit(__doc__)
    compare(*sys.argv[1:])
