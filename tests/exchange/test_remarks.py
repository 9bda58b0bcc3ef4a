"""The remarks above a table give their values and units, however they are typed."""

import pytest

from tautomo import InputError
from tautomo.io.tables.columns import read_columns


@pytest.mark.parametrize(
    ("remark", "value", "unit"),
    [
        ("# Datum = 72  ", 72, ""),
        ("Datum,72,,", 72, ""),
        ('"Datum","72","ft"', 72, "ft"),
        ("# Datum: 72 metres", 72, "m"),
        ("# Datum: 72 mAMSL", 72, "m"),
        ("# Datum 72 measured in 2019", 72, ""),
        ("# Datum = 72\u00a0ft", 72, "ft"),
        ("# Datum = \u221272,5 m", -72.5, "m"),
        ("# Datum = 1,250 ft", 1250, "ft"),
        ("# Datum = 1,250.5 ft", 1250.5, "ft"),
        ("# Datum = 1.250,5 ft", 1250.5, "ft"),
        ("# Datum = 1 250 ft", 1250, "ft"),
    ],
)
def test_a_value(saved, remark, value, unit):
    column = read_columns(saved(f"{remark}\nx,depth,twt\n0,100.5,90\n0,200,180")).require("datum")
    assert (column.values.tolist(), column.unit) == ([value] * 2, unit)


@pytest.mark.parametrize("remark", ["KB 9 metres above ground", "KB 9 mAGL", "RT 30 ms"])
def test_what_is_no_elevation(saved, remark):
    assert not read_columns(saved(f"# {remark}\nmd,twt\n100,90\n200,180")).find("kb")


def test_a_doubtful_value_is_refused(saved):
    with pytest.raises(InputError, match="line 1: '1,250' may have a decimal mark or grouped"):
        read_columns(saved("# KB = 1,250 m\nmd,twt\n100,90\n200,180"))


@pytest.mark.parametrize(
    ("remark", "unit"),
    [
        ("Depths in feet 2019-03-04", "ft"),
        ("Units: ft  12 March", "ft"),
        ("Total depth in feet 9000", ""),
        ("Water depths in feet: 30 to 80", ""),
    ],
)
def test_a_unit_before_a_number(saved, remark, unit):
    table = read_columns(saved(f"# {remark}\ndepth,twt\n100,90\n200,180"))
    assert table.require("depth").unit == unit
