"""A run replaces or removes only what it wrote and nobody has changed since, even after a kill."""

import json
import os
import shutil
from pathlib import Path

import pytest

import tautomo
from tautomo import InputError
from tautomo.run import job
from tautomo.run.writer import RunWriter

TINY = ("data=cmps.rsf", "vel=start.rsf", "np=16", "niter=1")
MINE = b"the user's own"


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def sfmva(any_sfmva):
    """On a tiny line. `run` is a folder of format 1, made from it."""
    shutil.unpack_archive(Path(__file__).with_name("format1.zip"))
    return lambda *words, **how: any_sfmva(*TINY, *words, **how)


def test_every_edited_result_is_refused_before_the_import(sfmva, monkeypatch):
    sfmva("dir=new", report=True)
    monkeypatch.setattr(job, "read_watched", lambda *_: pytest.fail("the line was read"))
    results = [path for path in Path("new").glob("[!.]*.*") if path.name != "run.json"]
    assert {"vel.rsf", "vel.sgy", "report.html", "summary.json"} < {path.name for path in results}
    for path in results:
        own = path.read_bytes()
        path.write_bytes(own + b"\n")
        before = contents("new")
        (line,) = sfmva("dir=new", status=1).splitlines()
        assert f"{path}: it has been edited and would be overwritten; rename it" in line
        assert contents("new") == before
        path.write_bytes(own)


def test_the_users_files_outlast_a_run_and_its_repeat(sfmva):
    def plant(*names):
        for name in names:
            Path("new", name).parent.mkdir(parents=True, exist_ok=True)
            Path("new", name).write_bytes(MINE)
        return names

    mine = plant(".partial-download/part", ".partial-notes", ".lock", "vel.sgy")
    assert "Nyquist" in sfmva("dir=new", "segy=n", "fmax=1e6", status=1)
    sfmva("dir=new", "segy=n", "niter=0")
    mine += plant("salt-top.csv", "delta.rsf", "eta.rsf", "sea-floor.rsf", "iter00/notes.txt")
    sfmva("dir=new", "segy=n")
    assert [Path("new", name).read_bytes() for name in mine] == [MINE] * len(mine)
    run = tautomo.open_run("new")
    assert run.last == 1 and run.model.parts().keys() == {"velocity"}
    assert "new/vel.sgy: it would be overwritten; rename it" in sfmva("dir=new", status=1)


def test_a_result_that_is_edited_while_the_run_goes_on_is_spared(sfmva, monkeypatch):
    def analyze(*arguments, **keywords):
        result = tautomo.analyze(*arguments, **keywords)
        Path("new/vel.rsf").write_bytes(MINE)
        return result

    sfmva("dir=new", "niter=0")
    monkeypatch.setattr(job, "analyze", analyze)
    assert "give it as vel=" in sfmva("dir=new", "niter=0", status=1)
    assert Path("new/vel.rsf").read_bytes() == MINE and Path("new/summary.json").exists()


@pytest.mark.parametrize(
    "name, content",
    [
        ("run.json", {"inputs": {"data": "survey.sgy"}}),
        ("run.json", {"format": 1, "inputs": {"data": "survey.sgy"}}),
        ("run.json", {"format": 3, "parameters": {}}),
        ("run.json", {"format": "json"}),
        ("summary.json", {"format": 2}),
        ("records.json", {}),
        ("report.html", "mine"),
    ],
)
def test_another_programs_file_is_refused(sfmva, name, content):
    Path("new").mkdir()
    Path("new", name).write_text(json.dumps(content))
    (line,) = sfmva("dir=new", status=1).splitlines()
    assert f"new/{name}: " in line and "another dir=" in line
    assert contents("new") == {Path("new", name): json.dumps(content).encode()}


def test_after_a_kill_at_any_moment_a_run_resumes_and_still_spares_edits(sfmva, monkeypatch):
    """A kill leaves the folder as it is just before some file is renamed or removed."""
    seen, states = {}, []

    class Watched(RunWriter):
        def __init__(self, path, *options, segy):
            seen["options"] = options
            super().__init__(path, *options, segy=segy)

        def ending(self, result, summary):
            seen["ending"] = result, summary
            return super().ending(result, summary)

    def copying(change):
        def changed(*paths, **keywords):
            if Path(paths[-1]).parent == Path("run") or Path(paths[0]).parent == Path("run"):
                states.append(Path(shutil.copytree("run", f"killed{len(states)}")))
            return change(*paths, **keywords)

        return changed

    old_summary = Path("run/summary.json").read_bytes()
    Path("run/salt-top.csv").write_bytes(MINE)
    with monkeypatch.context() as patch:
        patch.setattr(job, "RunWriter", Watched)
        for name in ("rename", "replace", "unlink"):
            patch.setattr(os, name, copying(getattr(os, name)))
        for niter in (1, 2):  # from the old format to the new, and then over its own results
            sfmva("dir=run", "segy=n", f"niter={niter}")
    assert len(states) > 40

    for folder in states:
        writer = RunWriter(folder, *seen["options"], segy=False)
        if (image := folder / "image.rsf").exists():
            own = image.read_bytes()
            image.write_bytes(MINE)
            with pytest.raises(InputError, match="image.rsf: it has been edited"):
                writer.check()
            image.write_bytes(own)
        writer.check()
        with writer.claimed(), writer.ending(*seen["ending"]):
            pass
        assert tautomo.open_run(folder).velocity.data.any()
        assert (folder / "salt-top.csv").read_bytes() == MINE
        assert old_summary in contents(folder).values()
        assert not list(folder.glob(".partial-*"))


def test_a_run_in_the_folder_of_its_data_resumes(any_sfmva):
    shutil.unpack_archive(Path(__file__).with_name("format2.zip"))
    Path("both").mkdir()
    Path("shots.sgy").rename("both/shots.sgy")
    words = "data=both", "dir=both", "vel=start.rsf", "process=basic", "np=16", "niter=0"
    any_sfmva(*words)
    assert Path("both/gathers.sgy").exists()
    assert "going on" in any_sfmva(*words)
    assert tautomo.open_run("both").origin().lost == ""


def test_inputs_are_found_after_a_move_with_the_run_or_without(sfmva, tmp_path, monkeypatch):
    Path("project/raw, 2024").mkdir(parents=True)
    data = Path("cmps.rsf").rename("project/raw, 2024/cmps.rsf").absolute()
    Path("start.rsf").rename("project/start.rsf")
    Path("project/line.par").write_text("vel=start.rsf dp=5.1234567e-05")
    monkeypatch.chdir("project")
    sfmva(f"data={data}", "par=line.par", "niter=0", "dir=runs/first")
    monkeypatch.chdir(tmp_path)

    alone = tautomo.open_run(shutil.copytree("project/runs/first", "elsewhere")).origin()
    assert alone.parameters["data"] == data

    moved = Path("project").rename("moved").absolute()
    (moved / "line.par").unlink()
    origin = tautomo.open_run("moved/runs/first").origin()
    assert (origin.base, origin.lost) == (moved, "")
    assert origin.words == {
        **{"data": "raw, 2024/cmps.rsf", "vel": "start.rsf"},
        **{"niter": "0", "np": "16", "dp": "5.1234567e-05"},
    }
