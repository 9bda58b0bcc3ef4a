"""From a flow's text to its command, and from a program to the files it is made of."""

import shlex
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tautomo import InputError
from tautomo.madagascar.recipes.imports import PACKAGE, program_files
from tautomo.madagascar.recipes.shell import parse_flow


def command(flow, sources=("a.rsf", "b.rsf", "c.rsf"), stdin=1, stdout=1):
    return parse_flow(
        flow, Path("/recipe"), sources, ["x.rsf", "y.rsf"], stdin=stdin, stdout=stdout
    )


@pytest.mark.parametrize(
    ("flow", "options", "text"),
    [
        ("layers |\n   sffigure", {}, "< a.rsf sflayers | sffigure > x.rsf"),
        ("p ${SOURCES[1:]} h=${TARGETS[1]}", {"stdin": 0}, "p b.rsf c.rsf h=y.rsf > x.rsf"),
        (
            "p ${SOURCES[-1]} $TARGET $$A $SOURCED",
            {"stdout": -1},
            "< a.rsf p c.rsf x.rsf $A $SOURCED",
        ),
        (
            "p t='a|layers' && layers",
            {"stdout": 0},
            "< a.rsf p t='a|layers' && sflayers > /dev/null",
        ),
        ("p", {"sources": []}, "p > x.rsf"),
    ],
)
def test_madagascar_habits(flow, options, text):
    assert command(flow, **options).text == text


@pytest.mark.parametrize(
    ("flow", "fault"),
    [("p ${SOURCES[3]}", "has 3 sources"), ("p title='a", "quote open"), ("p | | q", "empty step")],
)
def test_a_faulty_flow_is_refused(flow, fault):
    with pytest.raises(InputError, match=fault):
        command(flow)


@given(st.text("a $'\"\\|&;`()#é", min_size=1), st.sampled_from(["", "'", '"']))
def test_any_file_name_stays_one_word(name, quote):
    text = command(f"p v={quote}$SOURCE{quote}", sources=[name], stdin=0, stdout=-1).text
    assert shlex.split(text) == ["p", f"v={name}"]


@pytest.mark.parametrize(
    ("source", "reads"),
    [
        ("import tautomo", False),
        ("from tautomo import InputError", False),
        ("from tautomo import read", True),
        ("from tautomo import *", True),
        ("import tautomo as t\nt.read('a')", True),
        ("def late():\n    import tautomo.io.rsf.reader", True),
        ("if TYPE_CHECKING:\n    from tautomo import read", False),
    ],
)
def test_a_lazy_export_counts_only_where_it_is_used(tmp_path, source, reads):
    (tmp_path / "script.py").write_text(source)
    files = program_files(tmp_path / "script.py", tmp_path)
    assert (PACKAGE / "io" / "rsf" / "reader.py" in files) == reads


def test_local_packages_and_relative_imports(tmp_path):
    sources = {
        "script.py": "import numpy, tools.first",
        "tools/__init__.py": "",
        "tools/first.py": "from . import second",
        "tools/second.py": "from .first import *\nfrom .broken import name",
        "tools/broken.py": "def (",
    }
    (tmp_path / "tools").mkdir()
    for name, source in {**sources, "tools/unused.py": ""}.items():
        (tmp_path / name).write_text(source)
    assert program_files(tmp_path / "script.py", tmp_path) == {tmp_path / name for name in sources}


def test_a_template_belongs_to_the_module_that_names_it():
    assert PACKAGE / "madagascar/recipes" / "gallery.html" in program_files(
        PACKAGE / "madagascar/recipes" / "gallery.py"
    )


PROGRAMS = {path.stem.removeprefix("M") for path in (PACKAGE / "cli/programs").glob("M*.py")}


@pytest.mark.parametrize("name", sorted(PROGRAMS - {"figure"}))
def test_computing_does_not_depend_on_plotting(name):
    programs = command(name).programs
    assert PACKAGE / "cli/programs" / f"M{name}.py" in programs
    assert not {"figures", "recipes"} & {path.parent.name for path in programs}
