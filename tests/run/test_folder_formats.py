"""Going on from a folder of an earlier release uses today's method, and keeps what it held."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import tautomo
from tautomo.earth.model import declared
from tautomo.run.iterations import read_iterate, write_iterate
from tautomo.run.run import Run

# Never make these archives again: they stand for what users have.
AS_BEGUN = {
    "format1.zip": ("data=cmps.rsf", "vel=start.rsf", "np=16", "dir=run"),
    "format2.zip": ("data=shots.sgy", "vel=start.rsf", "par=line.par", "segy=n", "dir=run"),
}


def unpacked(archive):
    shutil.unpack_archive(Path(__file__).with_name(archive))
    return AS_BEGUN[archive]


def contents():
    files = (path for path in Path("run").rglob("*") if path.is_file())
    return {str(path.relative_to("run")): path.read_bytes() for path in files}


@pytest.mark.parametrize("archive", AS_BEGUN)
def test_an_old_folder_goes_on_with_an_update_and_loses_nothing(any_sfmva, archive):
    words = unpacked(archive)
    Path("run/notes.txt").write_text("mine")
    Path("run/first-breaks.csv").write_text("a result's name, but mine")
    if archive == "format2.zip":  # that release kept no digest of it
        velocity = tautomo.read("run/vel.rsf")
        tautomo.write("run/vel.rsf", velocity.with_data(velocity.data + 1))
    before, old = contents(), tautomo.open_run("run")
    results = {*old.summary["files"], "summary.json", "report.html"}

    log = any_sfmva(*words, "niter=2")
    assert "holds iterations up to 1" in log and "iteration 1:" not in log
    assert "kept in run/earlier-results-1" in log
    after, run = contents(), tautomo.open_run("run")
    for name in before.keys() - {"run.json"}:
        assert after[f"earlier-results-1/{name}" if name in results else name] == before[name]
    assert run.last == 2 and run.summary["format"] == run.manifest["format"] == 3
    assert run.summary["iterations"][2]["flatness"] > run.summary["iterations"][0]["flatness"]
    last, earlier = run.model_at(2), run.model_at(1)
    assert last.parts().keys() == earlier.parts().keys()
    assert np.abs(last.velocity.data - earlier.velocity.data).max() > 1
    assert run.has("measured.rsf") and not run.has("first-breaks.csv")


def test_an_old_folder_is_refused_with_other_inputs_or_an_edited_table(any_sfmva):
    words, before = unpacked("format2.zip"), contents()
    assert "made with another eta=" in any_sfmva(*words, "eta=0.1", status=1)
    Path("tables/wells.csv").write_text(Path("tables/wells.csv").read_text().replace("400", "401"))
    assert "made with another wells=" in any_sfmva(*words, status=1)
    assert contents() == before

    unpacked("format2.zip")
    with Path("run/salt-top.csv").open("a") as table:
        table.write("\n")
    # An old folder may be told what its release had guessed, so this gets as far as the table.
    assert "give it as salttop=" in any_sfmva(*words, "wellzero=datum", status=1)


def test_an_iteration_reads_back_exactly_with_a_field_of_its_own(any_sfmva, tmp_path):
    @dataclass(frozen=True)
    class Elastic(tautomo.EarthModel):
        shear: tautomo.Field | None = declared("vs", "Shear velocity", "The S velocity")

    unpacked("format1.zip")
    outcome = tautomo.VelocityAnalysis(tautomo.read("cmps.rsf"), tautomo.read("start.rsf")).run(0)
    velocity = outcome.velocity
    model = Elastic(velocity, unit="km", shear=velocity.with_data(velocity.data / 2))
    run = Run(tmp_path / "new")
    run.path.mkdir()
    (scratch := tmp_path / "scratch").mkdir()
    write_iterate(scratch, run, replace(outcome.last, model=model), outcome.line)
    scratch.rename(run.iteration(0))
    assert tautomo.read("new/iter00/vs.rsf").unit == "km/s"
    back = read_iterate(run, 0, Elastic).model
    assert back.parts().keys() == {"velocity", "shear"} and back.unit == "km"
    assert np.array_equal(back.shear.data, velocity.data / 2) and back.axes == velocity.axes
    assert np.array_equal(read_iterate(run, 0, Elastic).picks.moveout, outcome.last.picks.moveout)

    table = Path("new/iter00/picks.csv")
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-5]))
    assert len(read_iterate(Run(run.path), 0, Elastic).picks) == len(outcome.last.picks) - 5
