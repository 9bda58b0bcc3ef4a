"""First breaks in pyGIMLi's format name their shots and geophones by the numbers of points."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tautomo import InputError
from tautomo.io.tables.first_breaks import parse_sgt

POINTS = "3 # shot/geophone points\n#x y\n0 9\n2.5 9\n5 8\n"


@pytest.mark.parametrize(
    "picks",
    [
        "2 # measurements\n#s g t\n1 2 0.004\n3 1 0.009",
        "2\n1 2 0.004\n\n3 1 0.009 # late\n0\n",
        "3\n# g s err t valid\n2 1 1e-3 4e-3 1\n1 3 1e-3 9e-3 1\n2 3 1e-3 1 0",
        "3\n#s\tg\tt/ms\n1\t2\t4\n2\t3\t-1\n3\t1\t9",
    ],
)
def test_picks(picks):
    table = parse_sgt((POINTS + picks).splitlines())
    rows = np.transpose([column.values for column in table.columns])
    assert rows[np.isfinite(rows[:, 2])] == pytest.approx(np.array([[0, 2.5, 4e-3], [5, 0, 9e-3]]))


@pytest.mark.parametrize(
    ("picks", "fault"),
    [
        ("1\n#s g t\n0 2 0.004", "line 8 names no point"),
        ("2\n#s g t\n1 2 0.004", "line 6 .* needs 2"),
        ("1\n#s g err\n1 2 0.004", "s g t"),
    ],
)
def test_faults(picks, fault):
    with pytest.raises(InputError, match=fault):
        parse_sgt((POINTS + picks).splitlines())


@given(st.text("0123 \n#sgt.", max_size=30))
def test_garbled_picks_raise_nothing_but_an_input_error(picks):
    with contextlib.suppress(InputError):
        table = parse_sgt((POINTS + picks).splitlines())
        assert table is None or set(table.columns[0].values) <= {0, 2.5, 5}
