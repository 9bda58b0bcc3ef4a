"""What holds for every program, and for the package's public names."""

import subprocess
import sys
import tomllib
from pathlib import Path

import tautomo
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
