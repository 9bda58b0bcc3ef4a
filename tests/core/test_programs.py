"""What holds for every program, and for the package's public names."""

import os
import re
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated

import pytest

import tautomo
from tautomo import cli
from tautomo.cli import manual, program

ROOT = Path(__file__).parents[2]


def test_the_reference_is_current():
    assert (ROOT / "docs/programs.md").read_text("utf-8") == manual.markdown() + "\n", (
        "run: python -m tautomo --markdown > docs/programs.md"
    )


def test_every_program_has_a_script_and_is_listed():
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    assert set(scripts) == set(program.sources())
    listing = subprocess.check_output([sys.executable, "-m", "tautomo"], text=True)
    assert all(f" {name} " in listing for name in scripts)


def test_every_parameter_is_explained():
    for name in program.sources():
        found = program.load(name)
        assert found.text, name
        assert not [entry.name for entry in found.parameters if not entry.meaning], name


def test_a_program_with_an_input_and_no_parameters_does_not_write_its_manual(run_program, tmp_path):
    (tmp_path / "in.rsf").write_text("n1=1\n")
    readers = [name for name in program.sources() if program.load(name).streams.stdin]
    assert {"sfdeghost", "sfstatics", "sfseafloor"} < set(readers)
    for name in ("sfdeghost", "sfstatics"):
        result = run_program(name, stdin="in.rsf", stdout="out", cwd=tmp_path, check=False)
        assert result.returncode == 1 and "in.rsf: no data_format=" in result.stderr
        assert not (tmp_path / "out").read_bytes()


def test_manuals_need_no_heavy_module():
    code = "import sys; from tautomo.cli import manual; manual.markdown(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "scipy", "matplotlib", "segyio", "distributed", "SCons"} & set(loaded)


def test_a_mistyped_program(run_program):
    result = run_program("layres", check=False)
    assert result.returncode == 1 and "did you mean sflayers?" in result.stderr


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(tautomo, name).__doc__ for name in tautomo.__all__)
    assert not hasattr(tautomo, "absent")


def test_a_long_manual_is_sorted_by_subject():
    @dataclass
    class Band:
        fmin: Annotated[float, "Lowest"] = 1.0
        fmax: Annotated[float, "Highest"] = 2.0

    @cli.Subjects({"Most used": ["data", "fmax"], "Band": [Band]})
    def main(*, band: Band, rare: Annotated[int, "Rare"] = 0, data: Annotated[Path, "Line"]):
        pass

    page = manual.page(program.Program("sfdemo", SimpleNamespace(main=main, __doc__="Demo.")))
    found = re.findall(r"^([A-Z ]+)$|^    (\w+)=", page.partition("[key=value ...]")[2], re.M)
    assert ["".join(pair) for pair in found] == [
        *("MOST USED", "data", "fmax"),
        *("BAND", "fmin"),
        *("OTHER PARAMETERS", "rare"),
    ]


@pytest.mark.parametrize(
    "start",
    [
        "sys.argv = ['sfmva', 'data=a', 'dir=b']; from tautomo.cli import run; run()",
        "sys.argv = ['', 'qc', '--help']; runpy.run_module('tautomo', run_name='__main__')",
        "sys.argv = ['', 'grey']; runpy.run_module('tautomo.vplot', run_name='__main__')",
        "sys.argv = ['', 'a.py']; runpy.run_module('tautomo.m8r', run_name='__main__')",
    ],
)
def test_an_unsupported_system_is_told_so_in_one_line(start):
    windows = "sys.platform = 'win32'; sys.modules.update(resource=None, fcntl=None, pwd=None)"
    # Libraries are imported first, because they would take this system for Windows too.
    libraries = "logging, runpy, sys" + (", matplotlib.textpath" if "vplot" in start else "")
    code = f"import {libraries}; {windows}; {start}"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1 and "runs on Linux and macOS only" in line


def test_sfmvas_manual_opens_on_the_dozen_most_used_parameters(run_program):
    opening = run_program("mva", "--help").stdout.partition("MOST USED\n")[2]
    first, _ = re.split(r"^[A-Z]", opening, maxsplit=1, flags=re.M)
    names = re.findall(r"^    (\w+)=", first, re.M)
    assert len(names) == 12 and names[:4] == ["data", "dir", "vel", "wells"]


def test_no_program_has_a_name_of_madagascars():
    theirs = {"sfswell", "sfdecon"}  # the two that our subjects suggest
    if os.environ.get("RSFROOT"):
        theirs |= {path.name for path in Path(os.environ["RSFROOT"], "bin").iterdir()}
    assert not theirs & set(program.sources())


def test_only_a_name_that_the_user_gave_is_imported_by_a_string():
    package = ROOT / "user/tautomo"
    by_string = re.compile(r"import_module|__import__|resolve_name")
    found = {path for path in package.rglob("*.py") if by_string.search(path.read_text("utf-8"))}
    assert found == {package / "__init__.py", package / "cli/program.py"}
