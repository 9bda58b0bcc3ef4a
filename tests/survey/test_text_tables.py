"""Tables are read as they were meant, or refused at the line that is wrong."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tautomo import InputError
from tautomo.io.tables.table import read_table

EXPECTED = [[0, 250.5, 1200], [1500, 1820.25, 2400]]


@pytest.fixture(scope="module")
def parsed(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.txt"

    def parse(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding) if isinstance(text, str) else text)
        return read_table(path)

    return parse


def values(table):
    return [table.numbers(column).tolist() for column in table.columns]


@pytest.mark.parametrize(
    "text",
    [
        "depth (m),vel (m/s)\n0,1500\n250.5,1820.25\n1200,2400",
        "Depth [m];Vel [m/s];\r\n0;1.500;\r\n250,5;1.820,25;\r\n1.200;2.400;\r\n;;\r\n",
        'depth_m,vel_m/s\n0,"1,500"\n250.5,"1,820.25"\n"1,200","2,400"\n',
        "depth m\tvel m/s\n0\t1 500\n250,5\t1\u00a0820,25\n1 200\t2 400\n",
        "# Well 7\n# depth(m) vel(m/s)\n0 1500\n250,5 1820,25\n1200 2400 # base\n",
        "Line 12, 2019\n\nDepth (m)  Vel (m/s)\n---  ---\n 0  1.5e3\n250.5 1820.25\n1200 2400\n",
        "sep=;\nReport;2024\ndepth;vel\nm;m/s\n0;1500\n250.5;1820.25\n\n1200;2400\nEnd of file\n",
        "Depth (metres)|Vel (m/sec)\r0|1500\r250.5|1820.25\rDepth (metres)|Vel (m/sec)\r1200|2400",
        ",depth (m),vel (m/s)\n,0,1500\n,250.5,1820.25\n,1200,2400\n",
        "depth (m),vel (m/s)\n0,1500\n250.5,1820.25\n1200,2400\nTotal,5720.25",
        '"depth\n(m)","vel\n(m/s)"\n0,1500\n250.5,1820.25\n1200,2400',
        "depth,vel (m/s)\n0 m,1500\n250.5m,1820.25\n1200 m,2400",
        "depth (m);vel (m/s)\n0;1 500,000\n250,500;1 820,250\n1 200,000;2 400,000",
    ],
)
def test_spellings(parsed, text):
    table = parsed(text)
    assert [(column.name, column.unit) for column in table.columns] == [
        ("depth", "m"),
        ("vel", "m/s"),
    ]
    assert values(table) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", ["Höhe", "Север", "Δέλτα", "地层"])
def test_unicode_is_read(parsed, encoding, name):
    table = parsed(f"well;z\n{name};1500\n", encoding)
    assert table.require("well").cells == [name]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Brønn", "cp1252"), ("Север", "cp1251"), ("Δέλτα", "cp1253")]
)
def test_a_name_in_another_encoding_is_refused(parsed, name, encoding):
    with pytest.raises(InputError, match="line 3.* not UTF-8 text; save the file as UTF-8"):
        parsed(f"well;z\nB;1200\n{name};1500\n", encoding).require("well")


def test_another_encoding_does_no_harm_where_nothing_is_read(parsed):
    table = parsed("# 60° N\nz;v;note\n0;1500;é\n250,5;1820,25;\n1200;2400;\n", "cp1252")
    assert [table.numbers(table.require(name)).tolist() for name in "zv"] == EXPECTED


@pytest.mark.parametrize("null", ["", "NaN", "NULL", "#N/A", "-999.25", "-9999", "1e30", "-"])
def test_null_values(parsed, null):
    table = parsed(f"name,x,z\ntop,1,{null}\ntop,2,20.5\nbase,3,30\n")
    assert table.numbers(table.require("z")) == pytest.approx([np.nan, 20.5, 30], nan_ok=True)
    assert table.find("name").cells == ["top", "top", "base"]
    with pytest.raises(InputError, match="line 2 has no z"):
        table.complete(table.require("z"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("z;v\n0;1,500\n100;1,800\n", "line 2: '1,500' may have a decimal mark or grouped"),
        ("z;v\n0;1500,5\n100;1800.5\n", "line 3: '1800.5' has another decimal mark"),
        ("z,v\n0,15OO\n100,1800\n200,1900\n", "line 2: '15OO' is no number"),
        ("z,v\n0,1500\nlOO,1800\n200,1900\n", "line 3: 'lOO' is no number"),
        ("z,v\n0,1500\n100,1,800\n200,1900\n", "line 3 has 3 values"),
        ("x z v\n0 0 1500\n0 1800\n0 200 1900\n", "line 3 has 2 values"),
        ("z,v\nabout 0,1500\n100,1800\n200,1900\n", "line 2: 'about 0' is no number"),
        ("z;v\n0;1.500\n100;1.800\n", "line 2: '1.500' may have a decimal mark or grouped"),
        ("z (m),v\n0 ft,1500\n100 ft,1800\n", "line 2: '0 ft' is no number"),
        ("z,v\n0 m,1500\n100 ft,1800\n", "line 2: '0 m' is no number"),
        ("# x,y,z\n#DIV/0!,2.5,3.5\n1.5,2.5,3.5\n2.5,2.5,3.5", "line 2: '#DIV/0!' is no number"),
        ("only words\nin here\n", "no rows of numbers"),
        (b"PK\x03\x04\x14\x00\x06\x00 1,2", "as CSV UTF-8"),
        ('z,v,note\n0,1500,a\n100,1800,"\n200,1900,"', "line 3 leaves a quote open"),
        ('z,v,note\n0,1500,"open\n100,1800,a\n200,1900,b', "line 2 leaves a quote open"),
    ],
)
def test_what_is_doubtful_is_refused(parsed, text, message):
    with pytest.raises(InputError, match=message):
        values(parsed(text))


def test_a_quoted_cell_may_hold_a_line_break(parsed):
    table = parsed('z,v,note\n0,1500,"two\nlines"\n250.5,1820.25,a\n1200,2400,9 5/8"\n')
    assert table.lines == [2, 4, 5]
    assert table.numbers(table.require("v")).tolist() == EXPECTED[1]


@given(
    rows=st.lists(st.tuples(*[st.integers(-(10**8), 10**8)] * 3), min_size=1, max_size=8),
    separator=st.sampled_from([",", ";", "\t", "|", " ", "   "]),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("'", ".")]),
    title=st.sampled_from(["", "Survey 12, line 3", "# a; b", "Exported 2024-01-02"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig"]),
)
def test_any_style_gives_the_same_numbers(parsed, rows, separator, marks, title, ending, encoding):
    def spell(number):
        text = f"{number:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
        return f'"{text}"' if separator in text else text

    numbers = np.array(rows) / 10 + 0.03  # never a null value
    lines = [title, separator.join("xyz"), *(separator.join(map(spell, row)) for row in numbers)]
    table = parsed(ending.join(lines), encoding)
    assert [column.name for column in table.columns] == ["x", "y", "z"]
    assert np.allclose(values(table), numbers.T, rtol=1e-12, atol=1e-9)


@given(st.text('0123456789.,;-e"# \t\n\rxz(m)', max_size=60) | st.binary(max_size=60))
def test_nothing_but_an_input_error_is_raised(parsed, text):
    with contextlib.suppress(InputError):
        table = parsed(text)
        assert all(len(column) == len(table.lines) for column in values(table))
