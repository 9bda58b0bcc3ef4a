"""A program replaces only what it wrote and nobody has changed."""

import logging
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tautomo import InputError, read, write
from tautomo.cli import dispatch, program
from tautomo.cli.parameters import REQUIRED
from tautomo.io import ownership
from tautomo.io.atomic import atomic

LAYERS = ("nz=11", "dz=10", "nx=3", "v=1800,2200", "depths=50")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))


def guarded_write(name, text):
    with ownership.guarding(Path(name)), atomic(name) as temporary:
        temporary.write_text(text)


def test_our_own_file_is_replaced_until_it_is_edited():
    guarded_write("a.csv", "first")
    guarded_write("a.csv", "second")
    Path("a.csv").write_text("edited")
    with pytest.raises(InputError, match="a.csv: this program did not write"):
        guarded_write("a.csv", "third")
    assert Path("a.csv").read_text() == "edited"


def test_a_file_is_replaced_only_by_the_program_that_wrote_it(run_program):
    run_program("layers", *LAYERS, "horizons=tops.rsf", stdout="vel.rsf")
    before = Path("tops.rsf").read_bytes()
    result = run_program("rsf2segy", "segy=tops.rsf", stdin="vel.rsf", check=False)
    assert "did not write" in result.stderr and Path("tops.rsf").read_bytes() == before
    write("copy.rsf", read("vel.rsf"))
    run_program("taumap", stdin="copy.rsf", stdout="vel.rsf")  # samples go with their header
    assert 'in="./vel.rsf@"' in Path("vel.rsf").read_text()


def test_the_record_moves_with_its_folder_and_a_copy_is_the_users():
    Path("old").mkdir()
    guarded_write("old/a.csv", "ours")
    Path("old").rename("new")
    shutil.copy("new/a.csv", "new/kept.csv")
    Path("link.csv").symlink_to("new/kept.csv")
    assert ownership.is_replaceable(Path("new/a.csv"))
    assert not ownership.is_replaceable(Path("new/kept.csv"))
    assert not ownership.is_replaceable(Path("link.csv"))


def test_a_file_that_appears_during_the_work_is_kept():
    with ownership.guarding(Path("a.csv")):
        Path("a.csv").write_text("theirs")
        with pytest.raises(InputError), atomic("a.csv") as temporary:
            temporary.write_text("ours")
    assert [path.read_text() for path in Path().iterdir()] == ["theirs"]


def test_parallel_jobs_share_a_folder():
    names = [f"{number}.csv" for number in range(64)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(guarded_write, names, names))
    assert all(ownership.is_replaceable(Path(name)) for name in names)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("rsf2segy", ["segy=shots.sgy"]),
        ("layers", [*LAYERS, "out=shots.sgy"]),
    ],
)
def test_a_program_refuses_a_users_file_before_it_reads_anything(run_program, name, arguments):
    Path("shots.sgy").write_text("raw")
    result = run_program(name, *arguments, stdout="out.rsf", check=False)
    assert result.returncode == 1 and "shots.sgy: this program did not write" in result.stderr
    assert Path("shots.sgy").read_text() == "raw"


def test_a_command_runs_twice_and_spares_samples_that_are_not_its_own(run_program):
    for _ in range(2):
        run_program("layers", *LAYERS, "horizons=tops.rsf", stdout="vel.rsf")
        assert 'in="./vel.rsf@"' in Path("vel.rsf").read_text()
    Path("vel.rsf@").write_text("theirs")
    run_program("layers", *LAYERS, stdout="vel.rsf")
    assert Path("vel.rsf@").read_text() == "theirs" and read("vel.rsf").data.max() == 2200
    write("vel.rsf@", read("vel.rsf"))
    assert read("vel.rsf@").data.max() == 2200


@pytest.mark.parametrize("twice", ["density=./tops.rsf", "density=vel.rsf"])
def test_two_outputs_cannot_share_a_name(run_program, twice):
    arguments = *LAYERS, "rho=2,2", "horizons=tops.rsf", twice
    result = run_program("layers", *arguments, stdout="vel.rsf", check=False)
    assert "or another output" in result.stderr and not Path("tops.rsf").exists()


def test_every_output_of_every_program_spares_a_users_file(monkeypatch, caplog):
    monkeypatch.setattr(dispatch, "_start_log", lambda name: logging.getLogger(__name__))
    monkeypatch.setattr("sys.stdin", None)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    Path("mine").write_text("raw")
    for name in program.sources():
        found = program.load(name)
        required = [f"{each.name}=2" for each in found.parameters if each.default is REQUIRED]
        for output in found.outputs:
            assert dispatch.run_program(name, [*required, f"{output.name}=mine"]) == 1
            assert caplog.records.pop().getMessage().startswith("mine: this program did not write")
    assert Path("mine").read_text() == "raw"
