"""Flows as scons runs them."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from scons_runs import files_in, scons, write_recipe

import tautomo

MODEL = "layers nz=4 dz=10 nx=3 v=2000"
PROJECT = Path(__file__).parents[2]


def test_a_failure_leaves_no_target(tmp_path):
    flows = f"""
        Flow("early.txt", None, "false | echo written")
        Flow("late", None, "{MODEL} | false")
        Flow("halfway", None, "{MODEL} > $TARGET && false", stdout=-1)
        Flow("one.txt forgotten.txt", None, "echo written")
        Flow("prose", None, "echo no header")
        Flow("head.txt", None, "layers nz=500 dz=1 nx=500 v=2000 | head -n 1")
    """
    output = scons(write_recipe(tmp_path, flows), "-k", fails=True)
    assert files_in(tmp_path) == {"SConstruct", "head.txt"}
    assert "did not write forgotten.txt" in output
    assert "no RSF file to prose.rsf" in output
    assert "Traceback" not in output


def test_file_names_stay_text(tmp_path):
    name = """#a $HOME `touch x` 'b" ; & (*)"""
    flows = f"""
        model = Flow([{name!r}], None, "{MODEL}")
        Flow("names.txt", model, '''printf '%s\\\\n' $SOURCE "($SOURCE)" '${{SOURCES[0]}}' ''')
    """
    scons(write_recipe(tmp_path, flows))
    file = f"{name}.rsf"
    assert (tmp_path / "names.txt").read_text().splitlines() == [file, f"({file})", file]
    assert files_in(tmp_path) - {f"{file}@"} == {"SConstruct", file, "names.txt"}


def test_no_samples_outlive_a_target_in_a_subfolder_or_with_a_dot(tmp_path):
    for speed in (2000, 2100):
        model = MODEL.replace("2000", str(speed))
        scons(write_recipe(tmp_path, f'for n in "sub/vel", "v0.5": Flow(n, None, "{model}")'))
        assert len(files_in(tmp_path)) == 5
    scons(tmp_path, "-c")
    assert files_in(tmp_path) == {"SConstruct"}


def test_datapath_and_cleaning(tmp_path):
    flows = f"""
        Flow("vel", None, "{MODEL}")
        Flow("view", "raw.bin", "echo n1=1 data_format=native_float in=$SOURCE", stdin=0)
    """
    recipe = write_recipe(tmp_path / "a" / "b" / "c", flows)
    (recipe / "raw.bin").write_bytes(bytes(4))
    before = files_in(tmp_path)
    scons(recipe, DATAPATH=f"{tmp_path}/data files/")
    assert "data files/a/b/c/vel.rsf@" in files_in(tmp_path)
    scons(recipe, "-c", DATAPATH=f"{tmp_path}/data files/")
    assert files_in(tmp_path) == before


def test_a_folder_stands_for_its_files(tmp_path):
    write_recipe(tmp_path, 'Flow("list.txt", Dir("shots"), "ls $SOURCE", stdin=0)')
    (tmp_path / "shots").mkdir()
    for name in ("1.su", "2.su"):
        (tmp_path / "shots" / name).touch()
        scons(tmp_path)
        assert name in (tmp_path / "list.txt").read_text()


def test_parallel_jobs_share_the_threads(tmp_path):
    write_recipe(tmp_path, 'Flow("n.txt", None, "echo $$NUMBA_NUM_THREADS $$OMP_NUM_THREADS")')
    scons(tmp_path, "-j3", NUMBA_NUM_THREADS=7)
    assert (tmp_path / "n.txt").read_text() == "4 2\n"


def test_the_top_test_target_only_runs_pytest():
    commands = scons(PROJECT, "-n", "test").splitlines()
    assert commands == ["python -m pytest --numprocesses=2 --dist=loadfile"]


def test_the_line_recipe_says_what_to_set(tmp_path):
    shutil.copy(PROJECT / "book" / "line" / "SConstruct", tmp_path)
    assert "scons data=" in scons(tmp_path, fails=True)
    assert "copy your input" in scons(tmp_path, "data=a.sgy", "vel=run/vel2.rsf", fails=True)


@pytest.mark.skipif(not os.environ.get("RSFROOT"), reason="RSFROOT names no Madagascar")
def test_madagascar_programs_mix_with_ours(tmp_path):
    flows = f"""
        Flow("vel", None, "{MODEL} | scale dscale=2 | sfwindow n1=3")
        Flow("sum", "vel vel", "add ${{SOURCES[1]}}")
        Result("sum", "transp | figure width=2 height=1.5")
    """
    scons(write_recipe(tmp_path, flows))
    assert tautomo.read(tmp_path / "sum.rsf").data == pytest.approx(np.full((3, 3), 8000))
    assert "up to date" in scons(tmp_path)
    (tmp_path / "sum.rsf@").unlink()
    assert "sfadd" in scons(tmp_path, "sum.rsf")
    scons(tmp_path, "-c")
    assert files_in(tmp_path) == {"SConstruct"}
