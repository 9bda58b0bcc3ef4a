"""A folder keeps its format, and with it the processing that it was begun with."""

import json
import shutil
from dataclasses import make_dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import tautomo
from tautomo.core.units import from_si
from tautomo.mva.iterate import Iterate
from tautomo.run import folder, results
from tautomo.run.versions import IMPLIED

AS_BEGUN = ("data=cmps.rsf", "vel=start.rsf", "np=16", "niter=1")


def read_json(name):
    return json.loads(Path(name).read_text())


@pytest.fixture
def sfmva(any_sfmva):
    """With a run of format 1. Never make its archive again: it stands for what users have."""
    shutil.unpack_archive(Path(__file__).with_name("format1.zip"))
    return lambda *words, **how: any_sfmva(*AS_BEGUN, "dir=run", *words, **how)


def test_a_folder_of_format_1_resumes_and_keeps_its_format(sfmva):
    stored, picks = tautomo.read("run/iter01/vel.rsf"), tautomo.read_picks("run/iter01/picks.csv")
    record = read_json("run/run.json")
    log = sfmva(report=True)
    assert "holds iterations up to 1" in log
    assert "Import parameters" not in log  # the implied ones are not the user's
    np.testing.assert_allclose(tautomo.read("run/vel.rsf").data, stored.data, 1e-6)
    assert len(picks) > 20
    np.testing.assert_allclose(tautomo.read_picks("run/picks.csv").moveout, picks.moveout)
    assert read_json("run/run.json") == record and read_json("run/summary.json")["format"] == 1


def test_implied_values_hold_in_an_old_folder_only(sfmva, monkeypatch):
    monkeypatch.setitem(IMPLIED[1], "nref", 4)
    record = read_json("run/run.json")
    for words in ([], ["nref=4"]):
        sfmva(*words)
        summary = read_json("run/summary.json")
        assert summary["settings"]["nref"] == 4 and "nref=" in " ".join(summary["notes"])
        assert read_json("run/run.json") == record
    assert "made with another nref=" in sfmva("nref=8", status=1)

    sfmva("dir=new", "niter=0")
    summary = read_json("new/summary.json")
    assert summary["settings"]["nref"] == 16
    assert summary["format"] == read_json("new/run.json")["format"] == 2


def test_a_value_that_was_given_and_is_now_the_default_still_holds(sfmva, monkeypatch):
    monkeypatch.setitem(IMPLIED[1], "nref", 4)
    record = read_json("run/run.json")
    record["inputs"]["nref"] = 16
    Path("run/run.json").write_text(json.dumps(record))
    sfmva("nref=16")
    assert read_json("run/summary.json")["settings"]["nref"] == 16


def test_a_newer_result_spares_the_users_file_in_an_old_folder(sfmva, monkeypatch):
    newer = (results.Result("a.txt", "Text", lambda _: "ours"), results.Result("b.rsf", "Absent"))
    monkeypatch.setattr(results, "_SINCE_FORMAT_2", newer)
    Path("run/a.txt").write_text("mine")
    sfmva()
    sfmva("dir=new", "niter=0")
    assert (Path("run/a.txt").read_text(), Path("new/a.txt").read_text()) == ("mine", "ours")
    assert "a.txt" not in read_json("run/summary.json")["files"]
    assert {"a.txt", "b.rsf"} & set(read_json("new/summary.json")["files"]) == {"a.txt"}


def test_an_optional_field_of_an_iteration_is_read_where_it_is_stored(sfmva, monkeypatch):
    members = [("extra", object, None)]
    wider = make_dataclass("Wider", members, bases=(Iterate,), frozen=True)
    monkeypatch.setattr(folder, "Iterate", wider)
    monkeypatch.setattr(folder, "_OPTIONAL_FIELDS", ("extra",))
    run = folder.RunFolder(Path("run"))
    old = run.iterates()[-1]
    assert old.extra is None

    start = from_si(old.velocity, "km")
    line = tautomo.VelocityAnalysis(tautomo.read("cmps.rsf"), start).run(0).line
    new = run.keep(replace(old, number=2, extra=old.velocity), line)
    assert tautomo.read("run/iter02/extra.rsf").unit == "km/s"
    np.testing.assert_allclose(new.extra.data, old.velocity.data, 1e-6)
