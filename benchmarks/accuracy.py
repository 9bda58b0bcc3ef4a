"""How near the truth sfmva gets with its defaults, and what it says of itself.

    python benchmarks/accuracy.py                          # all but the isotropic and tuning earths
    python benchmarks/accuracy.py shale land 'lens/no-*'   # a case, a group, a case's variants
    python benchmarks/accuracy.py --list tuning            # what that would run

Each finished run replaces its row of the table, and the other rows stay. The isotropic family has
a table of its own, which book/tau/family makes. Lines from ../shared are skipped without it.
"""

import argparse
import csv
import json
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from filelock import FileLock
from runs import LENS_BOUNDS, STACKING, Run, all_runs
from scores import first_breaks, ties, velocities
from scores.grids import Window, load
from threadpoolctl import threadpool_limits

from tautomo.io.atomic import atomic

HERE = Path(__file__).resolve().parent
USUAL = (
    "realistic",
    "elastic",
    "public",
    "field",
    "refraction",
    "vti",
    "marine",
    "land",
    "lenses",
    "folded",
    "lossy",
    "ideal",
)
COLUMNS = (
    *Run._fields,
    *("status", "converged", "warnings", "updates", "flatness", "salt", "cpu_s"),
    *("mistie_m", "mistie90_m", "correlation", "wavelength_m", "within", "band_m"),
    *("tie_velocity_mps", "sea_floor_m", "vnmo_percent", "eta_error", "fastest_mps"),
    *("start_depth_m", "start_velocity_mps", "depth_m", "velocity_mps", "within_two_sigma"),
    *("rms_velocity_percent", "rms_velocities", "rms_reference"),
    *("depth_by_update", "velocity_by_update", "flatness_by_update"),
    *("breaks_near", "breaks_wrong"),
)

Row = dict[str, Any]


def attempt(run: Run, cache: Path, limit: float) -> Row:
    """A run's row. If it fails, its `status` says why, and the benchmark goes on."""
    row, scratch = run._asdict(), cache / "runs" / f"{run.case}-{run.variant}"
    try:
        case = run.folder(cache)
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(parents=True)
        parameters = [*run.parameters(case, scratch), f"dir={scratch / 'run'}"]
        row |= sfmva(parameters, scratch / "log.txt", limit)
        if row["status"] == "ok":
            row |= measure(run, scratch / "run", case)
    except Exception as error:
        row["status"] = f"{type(error).__name__}: {error}"
    for private in (cache, HERE.parents[1]):  # the table is published
        row["status"] = row["status"].replace(f"{private}{os.sep}", "")
    return row


def sfmva(parameters: list[str], log: Path, limit: float) -> Row:
    """Run it as a user would, for at most `limit` seconds."""
    command = [sys.executable, "-m", "tautomo", "sfmva", *parameters]
    with log.open("w") as stream:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stream, stderr=stream)
    alarm = threading.Timer(limit, process.kill)
    alarm.start()
    _, status, usage = os.wait4(process.pid, 0)
    alarm.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    said = "ok"
    if process.returncode < 0:
        said = f"killed by signal {-process.returncode}; the limit is {limit:g} s"
    elif process.returncode:
        said = log.read_text().strip().rpartition("\n")[2]
    return {"status": said, "cpu_s": round(usage.ru_utime + usage.ru_stime)}


def measure(run: Run, folder: Path, case: Path) -> Row:
    """The verdict, and every measure that the case has the answer for."""
    summary = json.loads((folder / "summary.json").read_text())
    row = {
        "converged": "y" if summary["converged"] else "n",
        "warnings": len(summary["warnings"]),
        "updates": summary["updates"],
        "salt": "y" if (folder / "salt.rsf").exists() else "n",
        "fastest_mps": round(load(folder / "vel.rsf").data.max()),
    }
    if run.group == "refraction":
        return row | first_breaks.against_authors(folder, case)
    row["flatness"] = round(summary["flatness"]["final"], 3)
    row["flatness_by_update"] = " ".join(f"{it['flatness']:.3f}" for it in summary["iterations"])
    if run.case in STACKING:
        return row | velocities.against_stacking(folder, *STACKING[run.case])
    bounds = LENS_BOUNDS if run.case == "lens" else json.loads((case / "window.json").read_text())
    row |= velocities.focusing_errors(folder, case, bounds)
    if run.group in ("ideal", "isotropic"):
        row |= velocities.by_update(folder, case, bounds)
    if (case / "density.rsf").exists():
        datum = -load(case / "true.rsf").axes[0].o
        row |= ties.tie(folder, case, Window.around(bounds, datum))
    if run.has_raw_sea_floor:
        row["sea_floor_m"] = round(ties.sea_floor_error(folder, case, bounds), 1)
    return row


def merge(row: Row, table: Path, cache: Path) -> None:
    """Put a row in the table, in place of an earlier one of the same run."""
    with FileLock(cache / ".table.lock"):
        earlier = list(csv.DictReader(table.read_text().splitlines())) if table.exists() else []
        rows = {(each["case"], each["variant"]): each for each in [*earlier, row]}
        with atomic(table) as temporary, temporary.open("w", newline="") as stream:
            writer = csv.DictWriter(stream, COLUMNS, extrasaction="ignore", lineterminator="\n")
            writer.writeheader()
            keys = ((run.case, run.variant) for run in all_runs())
            writer.writerows(rows[key] for key in keys if key in rows)


def describe(row: Row) -> str:
    if row["status"] != "ok":
        return f"FAILED: {row['status']}"
    phrases = {
        "depth_m": "depth {depth_m} m, velocity {velocity_mps} m/s",
        "mistie_m": "mistie {mistie_m}/{mistie90_m} m, correlation {correlation}, "
        "{tie_velocity_mps} m/s, wavelength {wavelength_m} m",
        "within": "{within:.0%} within {band_m} m",
        "sea_floor_m": "floor {sea_floor_m} m",
        "eta_error": "NMO {vnmo_percent}%, eta {eta_error}",
        "rms_velocities": "RMS velocity {rms_velocity_percent:+}%, flatness {flatness}, "
        "at most {fastest_mps} m/s",
        "breaks_near": "first breaks {breaks_near:.0%} near, {breaks_wrong:.0%} wrong",
        "converged": "converged={converged}, salt={salt}, {warnings} warnings, {cpu_s} s",
    }
    return "; ".join(phrase.format(**row) for key, phrase in phrases.items() if key in row)


def select(patterns: list[str]) -> list[Run]:
    """The runs that the patterns ask for, in the patterns' order."""
    chosen: list[Run] = []
    for pattern in patterns:
        if not (found := [run for run in all_runs() if run.matches(pattern)]):
            sys.exit(f"no run matches {pattern!r}; --list '*' names them all")
        chosen += [run for run in found if run not in chosen]
    if skipped := sorted({run.case for run in chosen if not run.is_possible}):
        print(f"skipped, as ../shared is absent: {', '.join(skipped)}")
    return [run for run in chosen if run.is_possible]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    option = parser.add_argument
    option(
        "patterns",
        nargs="*",
        default=USUAL,
        help="cases, groups or roles, each with /VARIANT or not",
    )
    option("--cases", type=Path, default=HERE / "cases", help="keeps modelled data and run folders")
    option("--table", type=Path, default=HERE / "results.csv", help="the table to merge rows into")
    option("--jobs", type=int, default=2, help="runs side by side, each on one thread")
    option("--limit", type=float, default=1800, help="seconds after which a run is stopped")
    option("--list", action="store_true", help="only name the runs")
    given = parser.parse_args()
    runs, cache, failures = select(given.patterns), given.cases.resolve(), 0
    if given.list:
        print(*(f"{run.group:10} {run.role:10} {run.name}" for run in runs), sep="\n")
        return 0
    cache.mkdir(parents=True, exist_ok=True)
    os.environ.update(NUMBA_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    pool = ThreadPoolExecutor(given.jobs)
    try:
        with threadpool_limits(1):
            pending = {pool.submit(attempt, run, cache, given.limit): run for run in runs}
            for done in as_completed(pending):
                merge(row := done.result(), given.table, cache)
                print(f"{pending[done].name:22} {describe(row)}", flush=True)
                failures += row["status"] != "ok"
    finally:
        pool.shutdown(cancel_futures=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
