"""Each change rebuilds exactly what depends on it. The tests edit a copy of the package."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scons_runs import edit, scons, write_recipe

import tautomo

PROGRAM = '''"""Scale the input."""
from tautomo import cli

@cli.Streams(stdin="rsf", stdout="rsf")
def main() -> None:
    from tautomo.imaging.gain import GAIN

    field = cli.read_input()
    cli.write_output(field.with_data(GAIN * field.data))
'''
SCRIPT = """
import m8r
from constants import SHIFT

source = m8r.Input()
m8r.Output().write(source.read() + SHIFT)
"""


class Book:
    """A recipe inside a book, in folders with awkward names."""

    def __init__(self, folder):
        self.package = folder / "site packages" / "tautomo"
        unwanted = shutil.ignore_patterns("*.nb?")
        shutil.copytree(Path(tautomo.__file__).parent, self.package, ignore=unwanted)
        (self.package / "cli/programs" / "Mgain.py").write_text(PROGRAM)
        (self.package / "imaging" / "gain.py").write_text("GAIN = 2\n")
        self.top = write_recipe(folder / "it's a $book", 'SConscript("my recipe/SConstruct")')
        self.recipe = write_recipe(
            self.top / "my recipe",
            """
            Flow("vel", None, "layers nz=4 dz=10 nx=3 v=2000")
            Flow("image", "vel", "sfgain")
            Flow("copy", "raw", "/bin/cat")
            Flow("shifted", "copy", "shift.py")
            Result("image", "figure width=2 height=1.5")
            """,
        )
        (self.recipe / "shift.py").write_text(SCRIPT)
        (self.recipe / "constants.py").write_text("SHIFT = 1\n")
        (self.recipe / "raw.rsf").write_text('n1=2 data_format=native_float in="raw.bin"\n')
        np.float32([1, 2]).tofile(self.recipe / "raw.bin")

    def built(self, *arguments, folder=None):
        """The first targets of the flows that scons runs."""
        output = scons(folder or self.recipe, *arguments, PYTHONPATH=self.package.parent)
        return set(re.findall(r"(?:> |pdf=)(\S+)", output))

    def samples(self, name):
        return tautomo.read(self.recipe / name).data


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    book = Book(tmp_path_factory.mktemp("rebuilds"))
    assert len(book.built(folder=book.top)) == 5
    return book


def test_switching_folders_rebuilds_nothing(book):
    assert book.built() == set()
    assert book.built(folder=book.top) == set()
    assert [path.parent for path in book.top.rglob(".sconsign*")] == [book.top]


def test_a_changed_parameter(book):
    edit(book.recipe / "SConstruct", "v=2000", "v=2500")
    assert "vel.rsf" in book.built("-n")
    assert book.samples("vel.rsf").max() == pytest.approx(2000)
    assert book.built() == {"vel.rsf", "image.rsf", "Fig/image.pdf"}
    assert book.built(folder=book.top) == set()


def test_changed_samples_under_an_unchanged_header(book):
    np.float32([5, 6]).tofile(book.recipe / "raw.bin")
    assert book.built() == {"copy.rsf", "shifted.rsf"}  # the header of copy.rsf is the same too
    assert np.array_equal(book.samples("copy.rsf"), [5, 6])


def test_a_deleted_data_file(book):
    (book.recipe / "vel.rsf@").unlink()
    assert book.built() == {"vel.rsf"}  # it comes back the same, so nothing follows
    assert book.samples("vel.rsf").shape == (3, 4)


def test_an_edited_library_module(book):
    edit(book.package / "imaging" / "gain.py", "2", "30")
    assert book.built() == {"image.rsf", "Fig/image.pdf"}
    assert np.array_equal(book.samples("image.rsf"), 30 * book.samples("vel.rsf"))


def test_an_edited_sibling_of_a_script(book):
    edit(book.recipe / "constants.py", "1", "100")
    assert book.built() == {"shifted.rsf"}
    assert np.array_equal(book.samples("shifted.rsf"), book.samples("raw.rsf") + 100)


def test_editing_the_plots_or_unused_modules_computes_nothing(book):
    for module in ("view/figures/draw.py", "tomography/__init__.py", "madagascar/recipes/rules.py"):
        with (book.package / module).open("a") as source:
            source.write("EDITED = True\n")
    assert book.built() == {"Fig/image.pdf"}
