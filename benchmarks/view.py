"""The size and the speed of the view, for a line as large as the Viking Graben's.

    python benchmarks/view.py [FOLDER]

No migration is run. The run folder is made of synthetic fields of that size: 1,001 shots of 120
channels and 1,500 samples, 2,100 midpoints 12.5 m apart, 5 km at 6.25 m, 40 ray parameters and ten
updates. Its seismic is band-limited noise, which compresses worse than any real image.
"""

import json
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from browsing import View, chromium, sfqc
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from tautomo import Axis, Field, Picks, write, write_picks
from tautomo.core.exhibit import Change, Comparison, Exhibit
from tautomo.earth.constraints import NO_WELLS
from tautomo.processing.step import Effect, Record
from tautomo.run.manifest import FORMAT
from tautomo.run.run import open_run
from tautomo.view.report.writing import write_report

DEPTH, DISTANCE = Axis(801, 0, 6.25, "Depth", "m"), Axis(2100, 0, 12.5, "Distance", "m")
RAYS = Axis(40, 0, 2e-5, "Ray parameter", "s/m")
TIME, OFFSET = Axis(1500, 0, 0.004, "Time", "s"), Axis(120, 262, 25, "Offset", "m")
UPDATES, REFLECTORS, STEPS = 10, 40, 10
RANDOM = np.random.default_rng(0)


def noise(*axes):
    samples = RANDOM.standard_normal([axis.n for axis in axes[::-1]], np.float32)
    return Field(gaussian_filter1d(samples, 1.5), axes)


def smooth(mean, size, label="", unit=""):
    rough = gaussian_filter(RANDOM.standard_normal((DISTANCE.n // 10, DEPTH.n)), (3, 6))
    data = mean + size * gaussian_filter1d(np.repeat(rough / rough.std(), 10, axis=0), 5, axis=0)
    return Field(data.astype(np.float32), (DEPTH, DISTANCE), label, unit)


def build(folder):
    """Fill a run's folder but for its report, and return the arguments of `write_report`."""
    x = DISTANCE.values
    depths = np.linspace(400, 4700, REFLECTORS)[:, None] + 100 * np.sin(x / 2000)
    horizons = Field(depths.astype(np.float32), (DISTANCE, Axis(REFLECTORS, 1)), "Depth", "m")
    number, column, p = (a.ravel() for a in np.mgrid[:REFLECTORS, : DISTANCE.n : 6, :6])
    one = np.ones(len(p))
    picks = Picks(number + 1, x[column], depths[number, column], 0 * one, one, 1.3e-4 * p, -p, one)
    measures = {"format": FORMAT, "flatness": 0.5, "wavelength": 90, "step": 1, "rejected": 0}
    for iteration in range(UPDATES + 1):
        (own := folder / f"iter{iteration:02d}").mkdir(parents=True)
        fields = {
            "vel": smooth(1700 + 0.5 * DEPTH.values, 50, "Velocity", "m/s"),
            "image": noise(DEPTH, DISTANCE),
            "gathers": noise(DEPTH, RAYS, replace(DISTANCE, n=8, o=2000, d=3000)),
            "horizons": horizons,
        }
        for name, field in fields.items():
            write(own / f"{name}.rsf", field)
        write_picks(own / "picks.csv", picks)
        (own / "measures.json").write_text(json.dumps(measures))
    fields |= {
        "gathers": noise(DEPTH, RAYS, DISTANCE),
        "fold": Field(np.full(DISTANCE.n, 60.0), (DISTANCE,)),
        "vel-error": smooth(100, 10, unit="m/s"),
        "depth-error": smooth(20, 2, unit="m"),
        "coverage": smooth(50, 5),
        "measured": smooth(1, 0),
        "vnmo": fields["vel"],
    } | {
        name: smooth(0.05, 0.01)
        for name in ("checkerboard", "recovered", "eta", "delta", "epsilon")
    }
    del fields["horizons"]
    for name, field in fields.items():
        write(folder / f"{name}.rsf", field)
    write_picks(folder / "picks.csv", picks)
    stations = (f"{kind},{at},{at},0,0\n" for kind in ("source", "receiver") for at in x[::2])
    (folder / "stations.csv").write_text("kind,distance,X,Y,elevation\n" + "".join(stations))

    def change(*axes):
        return Change(*(noise(*axes) for _ in Change._fields))

    spectrum = Change(*[Field(np.zeros(500), (Axis(500, 0, 0.2, "Frequency", "Hz"),))] * 3)
    line, lag = replace(DISTANCE, n=150, d=175), replace(TIME, n=500, label="Lag")
    comparisons = [
        Comparison(
            n, True, change(TIME, OFFSET), change(TIME, line), spectrum, change(lag, OFFSET), 0.5
        )
        for n in range(STEPS)
    ]
    near_traces = [noise(TIME, replace(DISTANCE, n=1001, d=25)) for _ in range(4)]
    shown = [(Exhibit("Near traces", "", near_traces),), *[()] * (STEPS - 1)]
    steps = [
        Record(f"step {n}", True, "Noise.", {}, each, effect=Effect.REMOVES)
        for n, each in enumerate(shown)
    ]
    row = {"flatness": 0.5, "moveout_median": 5, "moveout_p90": 9, "picks": len(picks)}
    row |= {"reflectors": REFLECTORS, "step": 1}
    summary = {
        "format": FORMAT,
        "unit": "m",
        "converged": True,
        "stop": "it is synthetic",
        "updates": UPDATES,
        "iterations": [row | {"iteration": n} for n in range(UPDATES + 1)],
        "uncertainty": {"velocity": 100, "depth": 20, "checkerboard_correlation": 0},
        "depths": {"source": "isotropy", "wells": []},
        "processing": [
            {"step": s.step, "applied": True, "text": s.text, "settings": {}} for s in steps
        ],
        "files": {path.name: "" for path in folder.glob("*.*")},
    } | {"warnings": [], "notes": [], "settings": {}, "versions": {}}
    (folder / "summary.json").write_text(json.dumps(summary))
    line = {"given": ["run/fold.rsf"], "paths": ["fold.rsf"], "size": None, "digest": ""}
    manifest = {"format": FORMAT, "parameters": {}, "files": {"data": line}}
    (folder / "run.json").write_text(json.dumps(manifest | {"directory": "..", "written": {}}))
    run, survey = open_run(folder), SimpleNamespace(steps=steps, checks=())
    model = SimpleNamespace(unit="m", is_isotropic=True)
    result = SimpleNamespace(model=model, survey=survey, tie=None, wells=NO_WELLS)
    return run, folder, result, comparisons


def measure(name, browser, address):
    """Seconds to open, to show a gather and to zoom, and the bytes that each fetches."""
    start = time.perf_counter()
    with View(browser, address, size=(1400, 900)) as view:

        def note(what):
            view.settle()
            seconds = time.perf_counter() - start
            fetched = [each for each in view.requests if each.url.startswith("http")]
            size = sum(each.sizes()["responseBodySize"] for each in fetched)
            print(f"{name}: {what}: {seconds:.2f} s, {size / 1e6:.2f} MB fetched")
            view.requests.clear()

        note("open")
        start = time.perf_counter()
        view.click("view.section", (20_000, 2000))
        view.wait("Math.abs(view.here.x - 20000) < 500")
        note("show a gather")
        start = time.perf_counter()
        view.page.evaluate("view.distance.show([19000, 21000]), view.load()")
        note("zoom to 2 km")


def main(folder):
    arguments = build(folder)
    start = time.process_time()
    write_report(*arguments)
    seconds, sizes = time.process_time() - start, {p: p.stat().st_size for p in folder.rglob("*.*")}
    print(f"the folder: {sum(sizes.values()) / 1e6:.0f} MB")
    print(
        f"report.html: {sizes[folder / 'report.html'] / 1e6:.1f} MB, written in {seconds:.1f} CPU s"
    )
    with chromium() as browser:
        measure("report.html", browser, (folder / "report.html").resolve().as_uri())
        start = time.perf_counter()
        with sfqc(folder) as (_, address):
            print(f"sfqc: start: {time.perf_counter() - start:.2f} s")
            measure("sfqc", browser, address)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch) / "run")
