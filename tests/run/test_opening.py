"""A folder of any format opens whole, and finds its inputs after a move."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tautomo
from tautomo import ImportOptions, InputError
from tautomo.core.listing import listed


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def old(tmp_path, monkeypatch):
    """A marine run with η, a well, salt and two edits, as release 0.1.0 left it in `project`.

    Only the scripts have been cut from its report. Never make the archive again.
    """
    shutil.unpack_archive(Path(__file__).with_name("format2.zip"), tmp_path / "project")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "project"


def test_format_2_opens_whole_and_stays_as_it_was(old):
    before = contents(old)
    run = tautomo.open_run("project/run")
    for name in ("delta", "eta", "salt"):
        stored = tautomo.read(old / f"run/{name}.rsf").data
        assert stored.any() and np.array_equal(getattr(run.model, name).data, stored)
    first = run.model_at(0)
    assert first.delta is None and first.eta.data.max() == pytest.approx(0.02)
    assert first.salt.data.max() == 1
    assert first.sea_floor.data == pytest.approx(220) == run.model.sea_floor.data
    assert [len(run.stored_picks(number).measured()) for number in (0, 1)] == [98, 45]
    assert run.is_tied and len(run.picks.measured()) == run.summary["iterations"][1]["picks"]

    records = run.records["records"]
    assert [well["name"] for well in records["wells"]] == ["A"]
    assert len(records["steps"]) == len(run.summary["processing"])
    assert run.records[records["checks"][0]["part"]]["panels"]

    origin = run.origin()
    assert (origin.base, origin.lost) == (old, "")
    assert origin.words == {
        **{"data": "shots.sgy", "vel": "start.rsf", "niter": "1", "segy": "n", "np": "16"},
        **{"marine": "y", "eta": "0.02", "wells": "tables/wells.csv", "floor": "tables/floor.csv"},
        **{"salttop": "tables/top.csv", "saltbase": "tables/base.csv", "vsalt": "4000.0"},
    }
    assert origin.options(ImportOptions) == ImportOptions(
        marine=True, floor=old / "tables/floor.csv"
    )
    assert contents(old) == before


def test_format_1_opens_and_implies_no_parameter(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format1.zip"), tmp_path)
    run = tautomo.open_run(tmp_path / "run")
    assert run.origin().words == {"data": "cmps.rsf", "vel": "start.rsf", "np": "16", "niter": "1"}
    assert run.records == {} and len(run.picks.measured()) == 89


def test_a_lost_line_or_parameter_file_is_named(old):
    (old / "shots.sgy").rename("moved.sgy")
    run = tautomo.open_run("project/run")
    assert "shots.sgy, is not found" in run.origin().lost
    assert run.origin(Path("moved.sgy")).words["data"] == str(old.parent / "moved.sgy")
    with pytest.raises(InputError, match="not the line that this run was made from"):
        run.origin(old / "start.rsf")
    (old / "line.par").unlink()
    lost = tautomo.open_run("project/run").origin(Path("moved.sgy")).lost
    assert "wells= was named in a par= file" in lost


def test_an_old_land_model_has_its_ground_in_every_iteration(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format1.zip"), tmp_path)
    for path in tmp_path.glob("run/**/vel.rsf"):
        field = tautomo.read(path)
        ground = {"floating": "2000,0,2000", **listed("floating", np.array([10, 30]), "{}")}
        tautomo.write(path, replace(field, attrs={**field.attrs, **ground}))
    run = tautomo.open_run(tmp_path / "run")
    for model in (run.model, run.model_at(0)):
        assert model.ground.data.tolist() == [10, 30]
