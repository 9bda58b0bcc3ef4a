"""Madagascar's rules for the place of the samples of a redirected output."""

import platform
from pathlib import Path

import pytest

from tautomo import InputError
from tautomo.io.rsf.redirect import find_datapath, samples_name


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "sub").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "sub"))


def name_for(header, **options):
    with Path(header).open("ab") as stream:
        return samples_name(stream, "sfdemo", **options)


def test_the_order_of_datapaths(monkeypatch):
    assert find_datapath() is None
    Path("sub/.datapath").write_text("datapath=/home/\n")
    assert find_datapath() == "/home/"
    monkeypatch.setenv("DATAPATH", "/environment/")
    assert find_datapath() == "/environment/"
    Path(".datapath").write_text("datapath=/local/\nelsewhere datapath=/other/\n")
    assert find_datapath() == "/local/"
    Path(".datapath").write_text(f"datapath=/local/\n{platform.node()} datapath=/host/\n")
    assert find_datapath() == "/host/"
    assert find_datapath("/given/") == "/given/"


def test_a_header_in_the_current_folder():
    assert name_for("a.rsf") == "./a.rsf@"
    assert name_for("a.rsf", datapath="sub/run-") == "sub/run-a.rsf@"
    assert name_for("a.rsf", datapath="sub/", out="mine") == "mine"
    assert name_for("a.rsf", out="stdout") is None
    assert name_for('a "quoted" name.rsf') is None


def test_a_header_in_another_folder(tmp_path):
    assert name_for("sub/a.rsf") is None
    assert name_for("sub/a.rsf", out="mine") == str(tmp_path / "mine")
    assert name_for("sub/a.rsf", datapath="./")[:-6] == str(tmp_path / "sfdemo")


def test_inputs_are_never_named():
    inputs = [Path("a.rsf@"), Path("b.rsf")]
    for path in inputs:
        path.touch()
    assert name_for("a.rsf", inputs=inputs) is None
    for header, out in ("b.rsf", None), ("c.rsf", "./a.rsf@"), ("c.rsf", "c.rsf"):
        with pytest.raises(InputError, match="input"):
            name_for(header, out=out, inputs=inputs)


def test_a_missing_datapath_is_refused():
    with pytest.raises(InputError, match="no folder"):
        name_for("a.rsf", datapath="absent/")
