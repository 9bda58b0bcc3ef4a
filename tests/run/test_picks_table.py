"""The picks table survives editing, and says where it is wrong."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tautomo import InputError
from tautomo.earth.picks import Picks
from tautomo.io.tables.picks import read_picks, write_picks

# As format 1 was first written. Users have stored tables like this, so never change it.
FORMAT_1 = """\
reflector,x (km),z (km),dip (degrees),amplitude,p (s/km),moveout (km),weight,format
1,3.35000,0.34270,30.00,3.37,0.0000e+00,0.00000,0.00,1
1,3.35000,0.34270,30.00,3.37,3.3771e-01,-0.00056,0.52,1
2,3.42500,1.20000,-4.50,-1.10,4.5726e-01,0.01250,1.00,1
"""
MEANING = {
    "reflector": [1, 1, 2],
    "x": [3350, 3350, 3425],
    "z": [342.7, 342.7, 1200],
    "dip": [np.pi / 6, np.pi / 6, -np.pi / 40],
    "amplitude": [3.37, 3.37, -1.1],
    "p": [0, 3.3771e-4, 4.5726e-4],
    "moveout": [0, -0.56, 12.5],
    "weight": [0, 0.52, 1],
}
RANGES = [(-900, 1e5), (0, 9e3), (-1.3, 1.3), (-9, 9), (0, 1e-3), (-200, 200), (0, 1)]
ROWS = st.tuples(st.integers(1, 500), *(st.floats(*ends, allow_subnormal=False) for ends in RANGES))
PRECISION = [0, 0.006, 0.006, 1e-4, 0.006, 1e-7, 0.006, 0.006]


def rearranged(text, change):
    return "\n".join(",".join(change(line.split(","))) for line in text.splitlines())


EDITS = {
    "none": lambda text: text,
    "Windows": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "continental": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "title": lambda text: "Line 7, checked\n\n" + text,
    "cleared row": lambda text: text.replace("\n", "\n,,,,,,,,\n", 2),
    "columns reversed": lambda text: rearranged(text, reversed),
    "format deleted": lambda text: rearranged(text, lambda cells: cells[:-1]),
    "remarks added": lambda text: rearranged(text, lambda cells: [*cells, "remark"]),
}


@pytest.mark.parametrize("edit", EDITS)
def test_format_1_reads_after_editing(tmp_path, edit):
    (tmp_path / "picks.csv").write_bytes(EDITS[edit](FORMAT_1).encode())
    picks = read_picks(tmp_path / "picks.csv")
    for name, values in MEANING.items():
        np.testing.assert_allclose(getattr(picks, name), values, err_msg=name)


@given(
    st.lists(ROWS, min_size=2, max_size=12),
    st.sampled_from(["m", "km", "ft"]),
    st.sampled_from(list(EDITS)),
)
def test_picks_come_back_as_written(tmp_path_factory, rows, unit, edit):
    path, columns = tmp_path_factory.getbasetemp() / "round-trip.csv", np.transpose(rows)
    write_picks(path, Picks(*columns), unit)
    path.write_bytes(EDITS[edit](path.read_text()).encode())
    found = np.column_stack(list(vars(read_picks(path)).values()))
    assert np.all(np.abs(found - rows) <= PRECISION)


def test_no_picks_come_back_as_none(tmp_path):
    write_picks(tmp_path / "picks.csv", Picks(*np.empty((8, 0))))
    assert len(read_picks(tmp_path / "picks.csv")) == 0


@pytest.mark.parametrize(
    "old, new, fault",
    [
        ("0.52,1", "52,1", "line 3 has a weight outside 0 to 1"),
        ("-4.50", "-85", "line 4 has a dip beyond"),
        ("\n2,", "\n\n2.5,", "line 5 has a reflector number that is not whole"),
        ("0.01250", "", "line 4 has no moveout"),
        ("0.01250", "nan", "line 4 has no moveout"),
        ("0.01250", "O.01", "line 4: 'O.01' is no number"),
        ("z (km)", "z", "the column z has no known unit"),
        ("weight", "quality", "no column is named weight"),
        (",1\n", ",2\n", "upgrade tautomo"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, fault):
    (tmp_path / "picks.csv").write_text(FORMAT_1.replace(old, new))
    with pytest.raises(InputError, match=f"picks.csv: .*{fault}"):
        read_picks(tmp_path / "picks.csv")
