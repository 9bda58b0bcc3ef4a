"""Every command of docs/steps.md runs, and what the page says of the results is true."""

import json
import re
from pathlib import Path

import numpy as np
import segyio

import tautomo
from tautomo.core.resample import resample
from tautomo.io.tables.picks import read_picks


def test_the_tutorial_recovers_its_earth(tutorial):
    printed, folder = tutorial.finish(), tutorial.folder

    start, one_step, final = np.array(re.findall(r"error (\d+) m, .* (\d+) m/s", printed), float)
    assert start.tolist() == [52, 262]
    assert np.all(one_step < 0.8 * start)
    assert np.all(final < start / 5)
    assert abs(int(re.search(r"down: (\d+) m/s", printed)[1]) - 2800) < 200

    summary = json.loads((folder / "run/summary.json").read_text())
    assert summary["converged"]
    assert summary["flatness"]["final"] > summary["flatness"]["start"] + 0.15

    by_steps, by_loop = (tautomo.read(folder / name) for name in ("vel1.rsf", "run/iter01/vel.rsf"))
    assert np.median(np.abs(resample(by_loop, *by_steps.axes).data / by_steps.data - 1)) < 0.01

    assert json.loads((folder / "run-edited/summary.json").read_text())["converged"]
    original, used = (read_picks(folder / n / "picks.csv") for n in ("run", "run-edited/iter00"))
    assert original.x.min() < 600 <= used.x.min()
    with segyio.open(folder / "uncertainty.sgy", ignore_geometry=True) as exported:
        errors = tautomo.read(folder / "run/vel-error.rsf")
        assert np.array_equal(exported.trace.raw[:], errors.data)


def test_the_examples_of_the_python_page_run(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("shots.sgy", "start.rsf", "run"):
        (tmp_path / name).symlink_to(line / name)
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
    names = {}
    exec("".join(re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)), names)
    assert names["result"].iterates[-1].flatness > names["line"].flatness
    assert np.abs(names["gradient"]).max() > 0
    assert [name for name in tautomo.__all__ if f"`{name}`" not in page] == []
