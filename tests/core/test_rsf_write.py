"""Writing RSF, and files that appear whole or not at all."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tautomo import Axis, Field, InputError, read, write
from tautomo.io import words
from tautomo.io.atomic import atomic
from tautomo.runtime.memory import resident
from tautomo.survey.gathers import as_cmps

FIELD = Field(
    np.arange(6, dtype="f4").reshape(2, 3),
    (Axis(3, 0.1 + 0.2, 1 / 3, "Depth", "m"), Axis(2, 6543210.125, -1e-7)),
    "Velocity",
    "m/s",
    {"title": "Line 7", "azimuth": "12.5", "knots": "1,2,3", "note": ""},
)


def digest(path):
    return words.parse(path.read_bytes().partition(b"\x0c")[0].decode())["digest"]


def test_round_trip_after_a_move(tmp_path):
    write(str(tmp_path / "a.rsf"), FIELD)
    assert b"\tazimuth=12.5\n" in (tmp_path / "a.rsf").read_bytes()
    back = read((tmp_path / "a.rsf").rename(tmp_path / "other name.rsf"))
    assert (back.axes, back.label, back.unit) == (FIELD.axes, "Velocity", "m/s")
    assert back.attrs == FIELD.attrs
    np.testing.assert_array_equal(back.data, FIELD.data)


@given(text=st.text() | st.text('"\n\r\x0c\x04\u2028 n1=2'))
def test_no_text_corrupts_a_header(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "text.rsf"
    write(path, replace(FIELD, label=text, attrs={"title": text}))
    back = read(path)
    assert back.axes == FIELD.axes and back.attrs == {"title": back.label}
    assert len(back.label) == len(text)
    assert back.label == text or '"' in text or not text.isprintable()


@given(st.text('n1=2 "\n\tin') | st.text())
def test_any_text_parses_or_is_refused_in_one_line(text):
    try:
        assert all(" " not in key and '"' not in value for key, value in words.parse(text).items())
    except InputError as error:
        assert "\n" not in str(error)


@pytest.mark.parametrize(
    ("given_type", "stored"),
    [("f8", "f4"), (">f4", "f4"), ("c16", "c8"), ("i8", "i4"), ("?", "i4"), ("u2", "i4")],
)
def test_samples_are_stored_in_types_that_madagascar_computes_with(tmp_path, given_type, stored):
    samples = np.asfortranarray(FIELD.data.astype(given_type))
    write(tmp_path / "a.rsf", FIELD.with_data(samples))
    back = read(tmp_path / "a.rsf").data
    assert back.dtype == stored
    np.testing.assert_array_equal(back, samples)


def test_the_header_follows_the_samples_and_nothing_else(tmp_path):
    for name, field in {"a": FIELD, "b": FIELD, "c": FIELD.with_data(FIELD.data + 1)}.items():
        write(tmp_path / name, field)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert digest(tmp_path / "a") != digest(tmp_path / "c")


def test_samples_larger_than_a_block(tmp_path):
    data = np.random.default_rng(0).random((3, 1, 1_100_000), "f4")
    whole = Field(data, [Axis(n) for n in data.shape[::-1]])
    write(tmp_path / "b", whole)
    np.testing.assert_array_equal(read(tmp_path / "b").data, data)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "a.rsf"
    path.write_text("old")
    for key in "n1", "two words":
        with pytest.raises(InputError, match=key):
            write(path, replace(FIELD, attrs={key: "1"}))
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_atomic_replaces_only_at_the_end_and_through_links(tmp_path):
    (tmp_path / "link.png").symlink_to("real.png")
    with atomic(tmp_path / "link.png") as temporary:
        temporary.write_text("new")
        assert temporary.suffix == ".png" and not (tmp_path / "real.png").exists()
    assert (tmp_path / "real.png").read_text() == "new"


@pytest.mark.parametrize(("name", "fault"), [("no/a.rsf", "folder does not"), (".", "ordinary")])
def test_places_that_cannot_be_written(tmp_path, name, fault):
    with pytest.raises(InputError, match=fault):
        write(tmp_path / name, FIELD)


def test_the_independent_scorer_reads_our_files(shared, tmp_path):
    case = shared / "models/anticline"
    true = read(case / "true.rsf")
    write(tmp_path / "v.rsf", true.with_data(true.data.astype(float)))
    files = [tmp_path / "v.rsf", case / "true.rsf", case / "horizons.rsf"]
    printed = subprocess.check_output([sys.executable, shared / "score.py", *files, "6e3", "14e3"])
    assert json.loads(printed) == {"depth_m": 0, "velocity_mps": 0}


@pytest.mark.skipif(sys.platform != "linux", reason="resident memory is read from /proc")
def test_a_large_file_is_checked_and_copied_without_becoming_resident(tmp_path):
    axes = Axis(1000, 0, 0.004), Axis(100, 0, 50, "Offset", "m"), Axis(200, 0, 25, "", "m")
    write(tmp_path / "a.rsf", Field(np.broadcast_to(np.float32(1), (200, 100, 1000)), axes))
    before = resident()
    cmps = as_cmps(read(tmp_path / "a.rsf"))
    assert resident() - before < cmps.data.nbytes / 4
    write(tmp_path / "b.rsf", cmps)
    assert resident() - before < cmps.data.nbytes / 4
