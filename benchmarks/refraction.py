"""The refraction tomography beside pyGIMLi's, on the same picks.

usage: refraction.py CASE [PYTHON]

CASE is a land earth's folder, as accuracy.py leaves it in benchmarks/cases. PYTHON is an
interpreter that has pyGIMLi; without it, only our own tomography is measured.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import tautomo
from tautomo.core.resample import sample
from tautomo.processing.land.first_breaks import FirstBreaks
from tautomo.processing.land.refraction.datum import section
from tautomo.processing.land.refraction.inversion import invert
from tautomo.processing.sequence import Kind, Selection
from tautomo.run.line import process_shots

LONGEST = 600.0  # m of offset, which see about 100 m down
SHOT_STRIDE = 4  # pyGIMLi's time grows with the number of shots
DEPTHS = np.arange(0.5, 100)  # m below the ground, where the models are compared


def timed(work):
    """The result and the CPU seconds of a second call, when the kernels are loaded."""
    work()
    start = time.process_time()
    return work(), time.process_time() - start


def compare(case, python):
    only = Selection(Kind.LAND, ())
    land = process_shots(case / "shots.sgy", tautomo.ImportOptions(), only).data.get(FirstBreaks)
    arrivals = land.arrivals.select(land.arrivals.pairs.offset <= LONGEST).first(land.period)
    arrivals = arrivals.select(arrivals.ends[0] % SHOT_STRIDE == 0)
    stations = (land.stations.x, land.elevation)
    found, seconds = timed(lambda: invert(arrivals, *stations, land.interval, land.period))

    true = tautomo.read(case / "true.rsf")
    datum, shots = float(true.attrs["datum"]), arrivals.pairs.source
    x = np.linspace(shots.min(), shots.max(), 200)[:, None] + 0 * DEPTHS
    elevation = np.interp(x, found.mesh.distance.values, found.mesh.ground) - DEPTHS
    truth = sample(true, datum - elevation, x)

    def report(name, velocity, misfit, seconds):
        late = 1e3 * np.sum(1 / velocity - 1 / truth, axis=1)
        print(
            f"{name:8} velocity {np.sqrt(np.mean((velocity - truth) ** 2)):.0f} m/s RMS, vertical "
            f"time {late.mean():+.1f} ms with a scatter of {late.std():.1f} ms, median misfit "
            f"{1e3 * np.median(np.abs(misfit)):.1f} ms, {seconds:.1f} s"
        )

    print(f"{len(arrivals.time)} picks; errors in the top {len(DEPTHS)} m")
    report("tautomo", sample(section(found, datum), datum - elevation, x), found.misfit, seconds)
    if python:
        with tempfile.TemporaryDirectory() as folder:
            picks, result = Path(folder, "picks.npz"), Path(folder, "result.npz")
            np.savez(
                picks,
                x=land.stations.x,
                elevation=land.elevation,
                ends=arrivals.ends,
                time=arrivals.time,
                error=0.003,  # s: the size of the stations' delays, for which it has no term
                bottom=found.mesh.depths[-1],
                cell=land.interval**2,
                slowest=1 / land.layers.slowness[0],
                fastest=1.5 * found.rock,
                points=np.stack([x, elevation], axis=-1),
            )
            script = Path(__file__).with_name("pygimli_refraction.py")
            subprocess.run([python, script, picks, result], check=True)
            report("pyGIMLi", **np.load(result))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    compare(Path(sys.argv[1]), sys.argv[2] if len(sys.argv) == 3 else None)
