"""The package as users get it: outside the checkout, in a path with spaces, and read-only."""

import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path

import matplotlib
import numpy as np
import pytest

from tautomo import Axis, VelocityAnalysis, model_shots, read, read_line, write

ROOT = Path(__file__).parents[2]
OFFLINE = ("--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--quiet")
# Without this capability root obeys file permissions, as any other user does.
OBEY_PERMISSIONS = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
MODEL = "sflayers nz=41 dz=20 nx=61 dx=20 v=2000,3000 depths=400 > vel.rsf"

pytestmark = pytest.mark.skipif(
    os.geteuid() == 0 and not shutil.which("setpriv"), reason="root cannot be kept from writing"
)


@dataclass
class Installation:
    """A read-only environment, which is also its user's home, so no cache can be written."""

    folder: Path

    @property
    def site(self):
        return Path(sysconfig.get_path("purelib", "venv", {"base": self.folder}))

    def install(self, requirement, *options):
        call(sys.executable, "-m", "venv", "--without-pip", self.folder)
        # The dependencies are borrowed. The .pth files among them are not read, so the checkout
        # stays out of sight.
        (self.site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        python = self.folder / "bin/python"
        call(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", *options, requirement)
        call("chmod", "-R", "a-w", self.folder)
        return self

    def shell(self, line, cwd):
        """Run a command line with nothing of the tests' own environment; return its output."""
        prefix = OBEY_PERMISSIONS if os.geteuid() == 0 else []
        environment = {"PATH": f"{self.folder}/bin:{os.defpath}", "HOME": str(self.folder)}
        return call(*prefix, "sh", "-ec", line, cwd=cwd, env=environment)

    def lend_kernels(self, home):
        """Put what the checkout has compiled in a user's cache, or it is all compiled again."""
        for path in (ROOT / "user").rglob("__pycache__/*.nb[ci]"):
            package = self.site / path.parents[1].relative_to(ROOT / "user")
            name = f"{package.name}_{hashlib.sha1(bytes(package)).hexdigest()}"
            (home / ".cache/numba" / name).mkdir(parents=True, exist_ok=True)
            shutil.copy(path, home / ".cache/numba" / name)

    def files(self):
        return files_of(self.site / "tautomo")


def call(*command, **options):
    return subprocess.check_output(command, stdin=subprocess.DEVNULL, text=True, **options)


def files_of(package):
    paths = (path for path in package.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(package) for path in paths if path.is_file()}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the project, so that building leaves nothing in the checkout."""
    folder = tmp_path_factory.mktemp("install") / "source"
    litter = shutil.ignore_patterns("__pycache__", "*.egg-info")
    shutil.copytree(ROOT / "user", folder / "user", ignore=litter)
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, folder)
    yield folder
    call("chmod", "-R", "u+w", folder.parent)


@pytest.fixture(scope="module")
def from_wheel(source):
    call(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", source.parent, source)
    (wheel,) = source.parent.glob("*.whl")
    return Installation(source.parent / "from a wheel").install(wheel)


def test_the_wheel_is_whole_and_read_only(from_wheel, source, tmp_path):
    assert from_wheel.files() == files_of(source / "user/tautomo")
    package = from_wheel.site / "tautomo"
    imported = from_wheel.shell("python -c 'import tautomo; print(tautomo.__file__)'", tmp_path)
    assert Path(imported.strip()).parent == package
    assert from_wheel.shell("touch probe || echo refused", package) == "refused\n"


@pytest.mark.slow
def test_compiled_kernels_run_with_nowhere_to_cache(from_wheel, tmp_path):
    from_wheel.shell(MODEL, tmp_path)
    survey = "ns=1 ds=20 s0=600 nh=2 h0=200 dh=200 nt=100 dt=0.004 fpeak=15"
    from_wheel.shell(f"sffdshots {survey} < vel.rsf > shots.rsf", tmp_path)
    direct_times = 0.004 * np.abs(read(tmp_path / "shots.rsf").data[0]).argmax(axis=1)
    np.testing.assert_allclose(direct_times, [0.1, 0.2], atol=0.015)


@pytest.mark.slow
def test_the_whole_loop_and_a_copy_of_the_line_recipe(from_wheel, tmp_path):
    recipe = tmp_path / "my line"
    recipe.mkdir()
    shutil.copy(ROOT / "book/line/SConstruct", recipe)
    from_wheel.shell(MODEL, recipe)
    survey = {"shots": Axis(21, 0, 50), "offsets": Axis(13, 0, 50), "time": Axis(100, 0, 0.008)}
    write(recipe / "shots.rsf", model_shots(read(recipe / "vel.rsf"), **survey, fpeak=12))
    from_wheel.shell("sflayers nz=41 dz=20 v=1900 > start.rsf", recipe)
    line = read_line(recipe / "shots.rsf")  # here first, which compiles the kernels to lend
    direct = VelocityAnalysis(line.cmps, read(recipe / "start.rsf")).run(niter=1).velocity
    from_wheel.lend_kernels(recipe)
    from_wheel.shell(
        f"""
        export HOME="$PWD" MPLCONFIGDIR="{matplotlib.get_cachedir()}"
        python -m SCons -Q data=shots.rsf vel=start.rsf options=niter=1
        """,
        recipe,
    )
    by_recipe = read(recipe / "run/vel.rsf")
    assert not np.allclose(direct.data, 1900, atol=10)  # it was updated
    np.testing.assert_allclose(by_recipe.data, direct.data, rtol=1e-6)
    assert (recipe / "run/report.html").is_file() and (recipe / "Fig/velocity.png").is_file()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("git"), reason="git is absent")
def test_a_git_url_gives_the_same_package(from_wheel, source, tmp_path):
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    call("git", "init", "--quiet", cwd=source)
    call("git", "add", "user/tautomo", "pyproject.toml", "README.md", "LICENSE", cwd=source)
    call("git", *author, "commit", "--quiet", "--no-gpg-sign", "--message=Copy", cwd=source)
    url = f"git+{source.as_uri()}"
    from_git = Installation(source.parent / "from git").install(url, "--no-compile")
    assert from_git.files() == from_wheel.files()
    from_git.shell(MODEL, tmp_path)
    assert read(tmp_path / "vel.rsf").data.max() == pytest.approx(3000)
