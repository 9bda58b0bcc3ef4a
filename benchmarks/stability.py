"""Whether an answer stays put: from a start that differs by rounding, and from its own result.

    python benchmarks/stability.py             # shale, shelf, hills and overthrust
    python benchmarks/stability.py folded14    # any case of accuracy.py that has a start

The first run is accuracy.py's, and is reused if that has left it in the cases' folder.
"""

import argparse
import json
import shutil
from pathlib import Path

import numpy as np
from accuracy import HERE, select, sfmva
from runs import Run
from scipy.ndimage import gaussian_filter
from scores import ties
from scores.grids import DX, DZ, INSIDE, Window, load, rms

from tautomo import read, write
from tautomo.core.resample import resample

_LINES = ("shale", "shelf", "hills", "overthrust")
_NUDGE = 1e-5  # of the start's velocity
_FINE = 30.0  # m: a smoothing that leaves false stripes to be seen
_LIMIT = 1800.0  # s for one run


def finished(run: Run, cache: Path, name: str, start: Path | None = None) -> Path:
    """The folder of a run from another `start`, or from its own."""
    scratch = cache / "runs" / f"{run.case}-{name}"
    if start or not (scratch / "run/summary.json").exists():
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(parents=True)
        words = [*run.parameters(run.folder(cache), scratch), f"dir={scratch / 'run'}"]
        if start:
            words = [f"vel={start}" if word.startswith("vel=") else word for word in words]
        if (status := sfmva(words, scratch / "log.txt", _LIMIT)["status"]) != "ok":
            raise SystemExit(f"{run.case}, {name}: {status}")
    return scratch / "run"


def describe(folder: Path, first: Path, case: Path) -> str:
    """Its scores, and how far its depths lie from those of the `first` run."""
    true = load(case / "true.rsf")
    window = Window.around(json.loads((case / "window.json").read_text()), -true.axes[0].o)
    velocity, earlier = load(folder / "vel.rsf"), load(first / "vel.rsf")
    widths = (_FINE / DX, _FINE / DZ)
    found, wanted = (1 / gaussian_filter(window.slowness(v), widths) for v in (velocity, true))
    lag = np.cumsum(1 / resample(velocity, *earlier.axes).data - 1 / earlier.data, axis=1)
    change = lag * earlier.axes[0].d * earlier.data
    moved = window.sample(earlier.with_data(change))
    tie = ties.tie(folder, case, window)
    return (
        f"mistie {tie['mistie_m']}/{tie['mistie90_m']} m, fine error "
        f"{rms((found - wanted)[INSIDE]):.0f} m/s, depths moved {rms(moved[INSIDE]):.1f} m RMS"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("lines", nargs="*", default=_LINES)
    parser.add_argument("--cases", type=Path, default=HERE / "cases", help="keeps the run folders")
    given = parser.parse_args()
    cache = given.cases.resolve()
    for run in select([f"{line}/default" for line in given.lines]):
        case, first = run.folder(cache), finished(run, cache, "default")
        start, nudged = read(case / "start.rsf"), first.with_name("nudged.rsf")
        write(nudged, start.with_data(start.data * np.float32(1 + _NUDGE)))
        print(f"{run.case:12} {'first':8} {describe(first, first, case)}", flush=True)
        for name, path in (("nudged", nudged), ("restart", first / "vel.rsf")):
            folder = finished(run, cache, name, path)
            print(f"{'':12} {name:8} {describe(folder, first, case)}", flush=True)


if __name__ == "__main__":
    main()
