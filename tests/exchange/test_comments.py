"""Entries and statements of units above a table are read, however they are typed."""

import pytest

from tautomo import InputError
from tautomo.io.tables.columns import read_columns


@pytest.mark.parametrize(
    ("comment", "value", "unit"),
    [
        ("# Datum = 72  ", 72, ""),
        ("Datum,72,,", 72, ""),
        ('"Datum","72","ft"', 72, "ft"),
        ("# Datum: 72 metres", 72, "m"),
        ("# Datum: 72 mAMSL", 72, "m"),
        ("# X: 5, Y: 6, datum (ft): 72", 72, "ft"),
        ("# Datum = 72\u00a0ft", 72, "ft"),
        ("# Datum = \u221272,5 m", -72.5, "m"),
        ("# Datum = 1,250 ft", 1250, "ft"),
        ("# Datum = 1,250.5 ft", 1250.5, "ft"),
        ("# Datum = 1.250,5 ft", 1250.5, "ft"),
        ("# Datum = 1 250 ft", 1250, "ft"),
    ],
)
def test_a_value(saved, comment, value, unit):
    column = read_columns(saved(f"{comment}\nx,depth,twt\n0,100.5,90\n0,200,180")).require("datum")
    assert (column.values.tolist(), column.unit) == ([value] * 2, unit)


@pytest.mark.parametrize("comment", ["KB 9 metres above ground", "KB 9 mAGL", "RT 30 ms"])
def test_what_is_no_elevation(saved, comment):
    assert not read_columns(saved(f"# {comment}\nmd,twt\n100,90\n200,180")).find("kb")


def test_a_doubtful_value_is_refused(saved):
    with pytest.raises(InputError, match="line 1: '1,250' may have a decimal mark or grouped"):
        read_columns(saved("# KB = 1,250 m\nmd,twt\n100,90\n200,180"))


@pytest.mark.parametrize(
    ("comment", "unit"),
    [
        ("Depths in feet, times in ms", "ft"),
        ("Units: ft", "ft"),
        ("Unit in depth: ft", "ft"),
        ("Total depth in feet 9000", ""),
        ("Water depths in feet: 30 to 80", ""),
    ],
)
def test_only_a_whole_statement_gives_a_unit(saved, comment, unit):
    table = read_columns(saved(f"# {comment}\ndepth,twt\n100,90\n200,180"))
    assert table.require("depth").unit == unit
