"""From key=value words to the arguments of a main."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tautomo import InputError
from tautomo.cli import parameters


@dataclass(frozen=True)
class Group:
    half: Annotated[bool | None, "Half offset"] = None
    names: Annotated[list[str], "Names"] = ()


def main(
    *,
    vel: Annotated[Path, "Velocity model"],
    fmax: Annotated[float | None, "Highest frequency"] = None,
    nref: Annotated[int, "References"] = 3,
    domain: Annotated[Literal["tau", "depth"], "Domain"] = "tau",
    knots: Annotated[list[float] | None, "Knots"] = None,
    group: Group,
):
    return {"vel": vel, "fmax": fmax, "nref": nref, "domain": domain, "knots": knots} | vars(group)


def call(*arguments):
    found = parameters.gather(["vel=v.rsf", *arguments])
    parameters.require_known(found, [entry.name for entry in parameters.declared(main)])
    return main(**parameters.bind(main, found))


@pytest.mark.parametrize(
    ("word", "value"),
    [
        ("vel=a b=c.rsf", Path("a b=c.rsf")),
        ('vel="a b.rsf"', Path("a b.rsf")),
        ("vel=~/v.rsf", Path.home() / "v.rsf"),
        ("fmax=3e1", 30.0),
        ("nref=-2", -2),
        ("domain=depth", "depth"),
        ("knots=2x4,7,2*-1.5", [4, 4, 7, -1.5, -1.5]),
        ("names=a:3x5", ["a", "3x5"]),
        *((f"half={text}", True) for text in ("y", "Y", "true", "True", "1")),
        *((f"half={text}", False) for text in ("n", "false", "0")),
    ],
)
def test_values(word, value):
    assert call(word) == call() | {word.partition("=")[0]: value}


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("fmx=3", "did you mean fmax="),
        ("--NREF=3", "did you mean nref="),
        ("group=1", "no parameter group="),
        ("cmps.rsf", "not key=value"),
        ("nref=1e2", "whole number"),
        ("fmax=nan", "finite number"),
        ("fmax=-inf", "finite number"),
        ("fmax=1,5", "finite number"),
        ("knots=1,,2", "joined by ','"),
        ("half=maybe", "y or n"),
        ("domain=time", "one of tau, depth"),
        ("vel=", "give a name"),
    ],
)
def test_faults(word, message):
    with pytest.raises(InputError, match=message):
        call(word)


def test_a_required_parameter():
    with pytest.raises(InputError, match="vel= is required: Velocity model"):
        parameters.bind(main, {})


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_numbers_keep_every_digit(numbers):
    assert call("knots=" + ",".join(map(repr, numbers)))["knots"] == numbers


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-8", "utf-16"])
def test_a_par_file_counts_at_its_position(tmp_path, encoding):
    path = tmp_path / "job.par"
    path.write_text('fmax=20 nref=5\r\nsome prose vel="a b.rsf"', encoding)
    found = call("fmax=10", f"par={path}", "nref=7")
    assert (found["fmax"], found["nref"], found["vel"]) == (20, 7, Path("a b.rsf"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("par=job.par", "includes itself"),
        ("fmax = 20", "no spaces"),
        ("fmx=20", "did you mean"),
        ("\0\1", "not a parameter file"),
    ],
)
def test_faults_in_a_par_file(tmp_path, monkeypatch, text, message):
    monkeypatch.chdir(tmp_path)
    Path("job.par").write_text(text)
    with pytest.raises(InputError, match=message):
        call("par=job.par")
