"""sffwistart: the files that it writes, and the frequency that it states."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import segyio

import tautomo
from tautomo.cli.dispatch import run_program
from tautomo.core.field import Axis, Field
from tautomo.io import ownership
from tautomo.mva.cycle_skipping import Arrivals

DEPTH, DISTANCE = Axis(51, 0, 0.02, "Depth", "km"), Axis(41, 1, 0.05, "Distance", "km")
GRID = ("unit=m", "dx=25", "dz=10", "x0=1200", "nx=30", "nz=80", "smooth=0")


def speed(x, z):
    """m/s"""
    return 2000 + 0.1 * x[:, None] + 0.5 * z


@pytest.fixture
def sffwistart(any_sfmva, capsys):
    """Run it in this process and in the test's folder, which has a vel.rsf; return its log."""
    kilometres = speed(1e3 * DISTANCE.values, 1e3 * DEPTH.values) / 1e3
    tautomo.write("vel.rsf", Field(kilometres, (DEPTH, DISTANCE), unit="km/s"))

    def run(*words, status=0):
        found = run_program("sffwistart", list(words))
        printed = capsys.readouterr()
        assert (found, printed.out) == (status, ""), printed.err
        return printed.err

    return run


def note(name):
    return json.loads(Path(f"{name}.json").read_text())


def read_segy(name):
    with segyio.open(name, ignore_geometry=True) as file:
        return file.trace.raw[:]


READERS = {
    "a.npy": np.load,
    "a.bin": lambda name: np.fromfile(name, "<f4").reshape(30, 80),
    "a.rsf": lambda name: tautomo.read(name).data,
    "a.sgy": read_segy,
}


@pytest.mark.parametrize("name", READERS)
def test_every_format_holds_the_model_on_the_grid_asked_for(sffwistart, name):
    log = sffwistart("vel=vel.rsf", f"model={name}", *GRID)
    expected = speed(1200 + 25 * np.arange(30), 10 * np.arange(80))
    np.testing.assert_allclose(READERS[name](name), expected, rtol=1e-4)
    stated = {"nx": 30, "nz": 80, "dx": 25, "dz": 10, "x0": 1200, "velocity_unit": "m/s"}
    assert note(name).items() >= (stated | {"frequency": None}).items()
    assert "no frequency is stated" in log


def test_velocities_may_have_another_unit_than_lengths_and_edges_are_continued(sffwistart):
    log = sffwistart("vel=vel.rsf", "model=a.npy", "unit=m", "vunit=km", "x0=0", "smooth=0")
    assert np.load("a.npy").shape == (151, 51)
    assert np.load("a.npy")[[0, 50, 150], 0] == pytest.approx([2.1, 2.1, 2.3])
    assert "beyond the model's first distance" in log


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("model=a.npy", "either dir="),
        ("dir=. model=a.npy", "no run is there"),
        ("vel=vel.rsf model=vel.rsf", "overwrite an input"),
        ("vel=vel.rsf model=a.txt", "one of .npy"),
        ("vel=vel.rsf model=a.sgy", "unit=m vunit=m"),
        ("vel=vel.rsf model=a.sgy unit=m dx=40", "no depth step over"),
        ("vel=vel.rsf model=a.npy dx=0", "must be positive"),
        ("vel=vel.rsf model=a.npy dx=20", "check unit="),
        ("vel=vel.rsf model=a.npy dx=1e-9", "does not fit in memory"),
        ("vel=vel.rsf model=a.npy x0=1000", "beside the model"),
        ("vel=vel.rsf model=no/a.npy", "folder does not exist"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(sffwistart, words, message):
    (line,) = sffwistart(*words.split(), status=1).splitlines()
    assert message in line
    assert [path.name for path in Path().iterdir()] == ["vel.rsf"]


def test_the_stated_frequency_is_safe_and_of_use(sffwistart, line):
    log = sffwistart(f"dir={line / 'run'}", "model=start.rsf")
    stated, start = note("start.rsf"), tautomo.read("start.rsf")
    run = tautomo.open_run(line / "run")
    true = tautomo.read(line / "true.rsf")
    arrivals = Arrivals(run.model, run.picks, (start.axes[1].o, start.axes[1].last), None)
    both = arrivals.first_times, arrivals.reflection_times
    actual = arrivals.limits(*(times(start) - times(true) for times in both))[-1].frequency
    assert actual / 5 < stated["frequency"] < actual
    assert f"start at {stated['frequency']:g} Hz or below" in log
    assert "overwrite an input" in sffwistart(
        f"dir={line / 'run'}", f"model={line / 'run/image.rsf'}", status=1
    )


@pytest.mark.parametrize("archive", ["format1.zip", "format2.zip"])
def test_an_old_run_is_exported_but_never_over_its_own_start(sffwistart, archive):
    shutil.unpack_archive(Path(__file__).with_name(archive))
    start = Path("start.rsf").read_bytes()
    ownership.record(Path("start.rsf"))  # as if one of the programs had made it
    assert "overwrite an input" in sffwistart("dir=run", "model=start.rsf", status=1)
    assert Path("start.rsf").read_bytes() == start
    sffwistart("dir=run", "model=a.npy", "smooth=0")
    final = tautomo.open_run("run").velocity.data
    assert np.load("a.npy").mean() == pytest.approx(final.mean(), rel=0.01)


@pytest.mark.parametrize("name", ["a.npy", "a.npy.json"])
def test_only_its_own_unchanged_files_are_replaced(sffwistart, name):
    for _ in range(2):
        sffwistart("vel=vel.rsf", "model=a.npy")
    Path(name).write_text("mine")
    (line,) = sffwistart("vel=vel.rsf", "model=a.npy", status=1).splitlines()
    assert f"{name}: " in line and Path(name).read_text() == "mine"
    assert Path("a.npy").exists() and Path("a.npy.json").exists()


def test_a_vti_run_brings_epsilon_and_delta(sffwistart, line):
    shutil.copytree(line / "run", "run", ignore=shutil.ignore_patterns("iter*", "gathers.*"))
    summary, velocity = (
        json.loads(Path("run/summary.json").read_text()),
        tautomo.read("run/vel.rsf"),
    )
    for name, size in {"delta.rsf": 0.1, "eta.rsf": 0.05}.items():
        tautomo.write(f"run/{name}", Field(np.full_like(velocity.data, size), velocity.axes))
        summary["files"][name] = ""
    Path("run/summary.json").write_text(json.dumps(summary | {"converged": False}))
    log = sffwistart("dir=run", "model=a.npy")
    assert np.load("a-delta.npy") == pytest.approx(0.1, abs=1e-5)
    assert np.load("a-epsilon.npy") == pytest.approx(0.1 + 0.05 * 1.2, abs=1e-5)
    assert "did not converge" in log and "VTI" in log
