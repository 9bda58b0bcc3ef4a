"""A geometry table's comments give its unit, and its titles may be qualified."""

import numpy as np
import pytest

from tautomo import InputError
from tautomo.io.navigation.geometry_table import from_table
from tautomo.io.tables.table import read_table


def test_units_in_comments_and_qualified_titles(saved):
    rows = "# Units: feet\nffid,sx,Source Y UTM,Src Elev AMSL\n1,10,30,120\n2,20,40,125"
    headers = {key: np.array([1, 2]) for key in ("fldr", "ep", "tracf", "place")}
    lengths = from_table(read_table(saved(rows)), headers, "m").lengths
    found = {key: (values.tolist(), unit) for key, (values, unit) in lengths.items()}
    assert found == {"sx": ([10, 20], "ft"), "sy": ([30, 40], "ft"), "selev": ([120, 125], "ft")}


def test_prose_that_mentions_another_unit_is_refused(saved):
    table = read_table(saved("# Surveyed by the second crew in feet\nffid,sx\n1,10\n2,20"))
    headers = {key: np.array([1, 2]) for key in ("fldr", "ep", "tracf", "place")}
    with pytest.raises(InputError, match="mentions 'feet'"):
        from_table(table, headers, "m")
