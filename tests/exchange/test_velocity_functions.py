"""Velocity picks in tables and cards are read as their plain twin is, or refused for the cause."""

import contextlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from user_files import LINE, names_of, text

from tautomo import InputError
from tautomo.io.options import VelocityOptions
from tautomo.io.tables import velocity_table
from tautomo.io.tables.columns import read_columns
from tautomo.io.tables.velocity_cards import parse_cards
from tautomo.survey.numbering import Numbering

FUNCTIONS = {
    x: [(t + x // 100, v + x // 50) for t, v in [(400, 1500), (900, 1700), (1500, 2000)]]
    for x in (1200, 2000, 2800)
}
PICKS = [
    names_of(x, t=t, ts=t / 1000, half=t / 2, v=v, km=v / 1000, ft=v / 0.3048)
    for x, pairs in FUNCTIONS.items()
    for t, v in pairs
]
PETREL = "VERSION 1\nBEGIN HEADER\nX\nY\nZ\nFLOAT,RMS velocity\nEND HEADER"


def read(path, frame=LINE, **options):
    profiles, vtype, _ = velocity_table.read(read_columns(path), VelocityOptions(**options), frame)
    rows = [(p.x, level, v) for p in profiles for level, v in zip(p.level, p.velocity, strict=True)]
    return vtype, np.array(rows)


def assert_picks(found, vtype="rms", level="ts"):
    assert found[0] == vtype
    np.testing.assert_allclose(found[1], [(p["d"], p[level], p["v"]) for p in PICKS], rtol=1e-5)


def blocks(heading, pair, between=""):
    return "".join(
        heading.format(**names_of(x)) + between.join(pair.format(t, v) for t, v in pairs) + "\n"
        for x, pairs in FUNCTIONS.items()
    )


def su(between="\n"):
    lists = []
    for pairs in FUNCTIONS.values():
        lists.append("tnmo=" + ",".join(str(t / 1000) for t, _ in pairs))
        lists.append("vnmo=" + ",".join(str(v) for _, v in pairs))
    return between.join(["cdp=1009,1041,1073", *lists])


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("CDP,Time (ms),Vrms (m/s)", "{cdp},{t},{v}"),
        ("CMP No.;TWT [s];RMS Velocity [km/s]", "{cdp};{ts};{km}"),
        ("CDP No  Time (ms)  Stacking Vel", "{cdp} {t} {v}"),
        ("cdp_number\tt0_msec\tv_nmo_ft_s", "{cdp}\t{t}\t{ft}"),
        ("# CDP# TWT VEL", "{cdp} {t} {v}"),
        ("Trace,OWT (ms),Vrms", "{cdp},{half},{v}"),
        ("Inline,Xline,Time,Vstack", "7,{cdp},{t},{v}"),
        ("FFID,Time,Vrms", "{ffid},{t},{v}"),
        ("Shot Point,Time,Vrms", "{sp},{t},{v}"),
        ("Shot,Time,Vrms", "{sp},{t},{v}"),
        ("Station,CDP,Time,Vrms,Vint", "{sp},{cdp},{t},{v},2500"),
        ("CDP,X,Y,Time,Vrms", "{cdp},{d},88000,{t},{v}"),
        ("CDP_X,CDP_Y,Time,Vrms", "{x},{y},{t},{v}"),
        ("CMP (m),Time,Vrms", "{d},{t},{v}"),
        ("CDP,Elevation,Time,Velocity", "{cdp},{sp},{t},{v}"),
        ("# Velocities in ft/s, sample interval 4 ms\nCDP,Time,Velocity", "{cdp},{t},{ft}"),
        ("# Stacking velocities\nCDP,Time,Depth,Vrms", "{cdp},{t},{half},{v}"),
        ("X,Y,Z (ms),Vrms", "{x},{y},{t},{v}"),
        ("# Unit in depth: ms\n" + PETREL, "{x} {y} -{t} {v}"),
    ],
)
def test_tables_of_stacking_velocity(saved, head, row):
    assert_picks(read(saved(text(head, row, PICKS))))


@pytest.mark.parametrize(
    "content",
    [
        blocks("HANDVEL {cdp:8d}\n", "{:8.1f}{:8.1f}"),
        blocks("HANDVEL {cdp:8d}\n", "{:8.3f}{:8.3f}"),
        "*CALL DEFINE CDP RMS\n"
        + blocks("* picked 2019\nHANDVEL\t{cdp}\t300\n", "{} {}", "\n")
        + "*END",
        blocks("VFUNC   {cdp:<8d}\n", "{:<8d}{:<8d}"),
        blocks("vfunc 12 {cdp}\n", "{},{}", ",").replace("\n", "  \r\n"),
        blocks("VELF      {cdp:5d}     ", "{:5d}{:5d}"),
        blocks("VELF      {cdp:5d}     ", "{:5d}{:5d}", "\nVELF" + 16 * " "),
        blocks("VELF {cdp} ", "{} {}", " "),
        "LINE A-12\n" + blocks("SPNT {sp:10d} {x} {y}\nVELF" + 16 * " ", "{:5d}{:5d}"),
        blocks("SPNT {sp:10d}\nVELF      {cdp:5d}     ", "{:5d}{:5d}"),
        su(),
        "#!/bin/sh\n# vnmo=1,2\nsunmo <a.su >b.su smute=2 " + su(" \\\n  "),
        su().replace(",", ",\n"),
        "Time (ms),Vrms\n" + blocks("# CDP = {cdp}\n", "{},{}", "\n"),
        blocks("CDP {cdp}\nTWT Vrms\n", "{} {}", "\n"),
        "CDP,Time,Vrms\n" + blocks("{cdp}", ",{},{}", "\n"),
        "CDP TIME VEL_RMS\n" + blocks("{cdp}", " {} {}", "\n    "),
        "*CALL   DEFINE  SHOT    VELS\n" + blocks("HANDVEL {ffid} ", "{} {}", " "),
        su().upper(),
        "DESC=stacking\nSKEYNAME=TIME\n"
        + blocks(" CDP={cdp:8.1f}\n", " TIME={:8.2f} VEL={}", "\n"),
        text("", "cmp={cdp}, vrms={v}, twt={ts}", PICKS),
    ],
)
def test_functions_in_blocks_and_cards(saved, content):
    assert_picks(read(saved(content)))


def test_velf_fields_that_touch(saved):
    card = "VELF       1041       400 5000 980010250".ljust(72) + "00000010"
    _, rows = read(saved(card), replace(LINE, unit="ft"))
    np.testing.assert_allclose(rows[:, 1:], [[0.4, 1524], [9.8, 3124.2]])


@pytest.mark.parametrize(
    ("head", "options", "vtype", "level"),
    [
        (
            "# Interval velocity converted from RMS\nCDP,Time,Velocity",
            {"vtype": "time"},
            "time",
            "ts",
        ),
        ("# RMS velocity; the interval is 50 CDPs\nCDP,Time,Velocity", {}, "rms", "ts"),
        ("# Vint, not RMS velocity\nCDP,Depth,Vint", {}, "depth", "t"),
        ("CDP,Time,Vrms", {"vtype": "time"}, "time", "ts"),
        ("CDP,Time,Vint", {"vtype": "rms"}, "rms", "ts"),
        ("CDP,Time,Velocity", {"vtype": "depth"}, "depth", "t"),
        ("CDP,Z,Velocity", {"vtype": "rms"}, "rms", "ts"),
        ("CDP,Time,Vrms (ft/s)", {"vunit": "m"}, "rms", "ts"),
    ],
)
def test_titles_tell_the_type_and_a_parameter_wins(saved, head, options, vtype, level):
    assert_picks(read(saved(text(head, "{cdp},{t},{v}", PICKS)), **options), vtype, level)


def test_one_function_needs_no_place(saved):
    for content in "tnmo=0.4,0.9 vnmo=1500,1700", "cdp,t,vrms\n7,400,1500\n7,900,1700":
        assert read(saved(content))[1].tolist() == [[0, 0.4, 1500], [0, 0.9, 1700]]


def test_functions_on_a_part_of_the_line_go_on_to_its_ends(saved):
    _, rows = read(saved("cdp=1009,1013 tnmo=1,2 vnmo=1500,2000 tnmo=1,2 vnmo=1600,2000"))
    assert rows[::2, ::2].tolist() == [[1000, 1500], [1200, 1500], [1300, 1600], [3000, 1600]]


def test_functions_far_from_the_line_are_left_out(saved, caplog):
    far = [pick | {"x": pick["x"] + 900, "v": 3000} for pick in PICKS]
    assert_picks(read(saved(text("X,Y,TWT,Vrms", "{x},{y},{t},{v}", far + PICKS))))
    assert "3 velocity functions over 500 m" in caplog.text


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (text("Loc. ref,Time,Vrms", "{cdp},{t},{v}", PICKS), "several functions"),
        ("Fn,Time,Vrms\n9,400,1500\n41,420,1550\n9,900,1700\n41,920,1750", "'Fn' seems to tell"),
        (text("x,Time,Vrms", "{cdp},{t},{v}", PICKS), "may be CDP or distance"),
        (text("CDP,Time,V,Type", "{cdp},{t},{v},Average", PICKS), "mentions 'Average'.*vtype="),
        ("* Interval velocities\nVFUNC 1009\n0 1500 900 2000", "vtype=depth, rms or time"),
        (text("Station,Time,Vrms", "{cdp},{t},{v}", PICKS), "Station numbers.* do not place it"),
        (text("Trace,Time,Vrms", "{ffid},{t},{v}", PICKS), "CDPs 1001 to 1081"),
        (text("Line,CDP,Time,Vrms", "L{sp},{cdp},{t},{v}", PICKS), "several lines"),
        (text("Lon,Lat,Time,Vrms", "3.{sp},60.{sp},{t},{v}", PICKS), "latitude and longitude"),
        (text("CDP,Depth,Vrms", "{cdp},{t},{v}", PICKS), "Vrms against Depth"),
        (text("CDP,Time,Vavg", "{cdp},{t},{v}", PICKS), "Vavg against Time"),
        (
            text("# Average velocity\nCDP,Time,V", "{cdp},{t},{v}", PICKS),
            "mentions 'Average'.*vtype=",
        ),
        (text("# RMS velocities\nCDP,Depth,V", "{cdp},{t},{v}", PICKS), "mentions 'RMS'.*vtype="),
        (text("# DATUM = 300\nCDP,Time,Vrms", "{cdp},{t},{v}", PICKS), "give datum=300"),
        (blocks("VFUNC {sp} {cdp}\n", "{} {}", " "), "3-D survey"),
        (blocks("VFUNC 1001\n", "{} {}", " "), "line 4 goes back in time"),
        ("HANDVEL 1001\n400 1500 900", "line 2 has a time without a velocity"),
        ("HANDVEL 1001\n400 1500\nl900 1700", "line 3: 'l900' is no number"),
        ("HANDVEL 1001\n900 1500 400 1700", "line 2 goes back in time"),
        ("HANDVEL 1001 1 1001 0 0\n400 1500", "line 1 may go on with pairs, or with a line"),
        ("LINE A\nVELF 1001 400 1500\nLINE B\nVELF 1041 400 1500", "several LINE cards"),
        (su().replace("1073", "1073,1080"), "4 numbers in cdp=, 3 tnmo="),
        (su().replace("1540,", ""), "line 4: tnmo= has 3 values and its vnmo= 2"),
        (text("# Stacking\nCDP,Time,Depth,Velocity", "{cdp},{t},{half},{v}", PICKS), "vtype="),
        (text("# Interval velocity\nCDP,Time,Velocity", "{cdp},{t},{v}", PICKS), "vtype="),
        ("ZKEYNAME=VEL_INT\nCDP=1009\nTIME=400 VEL=1500\nTIME=900 VEL=1700", "vtype="),
        ("TIME=400 VEL=1500\nTIME=900\nVEL=1700", "line 2 has one keyword"),
        ("CDP=1009 TIME=400,900 VEL=1500,1700", "line 1 is no single pick"),
        ("TIME=400 VEL=5000 ft/s\nTIME=900 VEL=5700 ft/s", "line 1: '5000 ft/s' is no number"),
        ("tnmo=0.4 0.9 vnmo=1500 1700", "need commas"),
    ],
)
def test_what_is_doubtful_is_refused(saved, content, fault):
    with pytest.raises(InputError, match=fault):
        read(saved(content))


def test_numbers_that_fit_two_ways_are_refused(saved):
    long = replace(LINE, cdps=Numbering((101, 1100), (0, 9000)))
    with pytest.raises(InputError, match="may be CDP numbers or count the traces"):
        read(saved(text("Trace,Time,Vrms", "{sp},{t},{v}", PICKS)), long)
    shifted = replace(LINE, shots=Numbering((498, 538), (1000, 3000)))
    with pytest.raises(InputError, match="may be field records or shotpoints"):
        read(saved(text("Shot,Time,Vrms", "{sp},{t},{v}", PICKS)), shifted)
    with pytest.raises(InputError, match="may be CDP or distance"):
        read(saved(text("", "{cdp} {t} {v}", PICKS)), vtype="rms")


@given(
    st.dictionaries(
        st.integers(1, 99_999),
        st.dictionaries(st.integers(0, 15_000), st.integers(300, 20_000), min_size=1, max_size=12),
        min_size=2,
        max_size=4,
    ),
    st.sampled_from(
        [
            ("HANDVEL {:8d}\n", "", "{:8d}{:8d}", 4),
            ("HANDVEL {:8d}\n", "", "{:8.2f}{:8.2f}", 4),
            ("VFUNC 3 {}\n", "", "{} {} ", 7),
            ("VELF {:10d}     ", "VELF" + 16 * " ", "{:5d}{:5d}", 5),
        ]
    ),
)
def test_any_cards_come_back_as_written(functions, style):
    heading, continued, pair, count = style
    content, written = "", []
    for cdp, picks in functions.items():
        pairs = [pair.format(*pick) for pick in sorted(picks.items())]
        cards = ["".join(pairs[n : n + count]) + "\n" for n in range(0, len(pairs), count)]
        content += heading.format(cdp) + continued.join(cards)
        written += [(t, v, cdp) for t, v in sorted(picks.items())]
    table = parse_cards(content.splitlines())
    found = [table.numbers(table.require(name)) for name in ("time", "velocity", "cdp")]
    np.testing.assert_array_equal(np.transpose(found), written)


WORDS = ["HANDVEL", "VELF", "SPNT", "cdp=", "tnmo=", "vnmo=", "1001", "400", "1500.", "0", "-", ","]


@given(st.lists(st.sampled_from([*WORDS, " ", "     ", "\n", "#"]), max_size=25).map("".join))
def test_garbled_cards_raise_nothing_but_an_input_error(saved, content):
    with contextlib.suppress(InputError):
        assert np.isfinite(read(saved(content))[1]).all()


@pytest.mark.parametrize(
    ("size", "unit", "fault"),
    [
        (0, "", "may hold 100 MB"),
        (2_000_001, "\n", "2,000,000 lines"),
        (60_000, "1 ", "characters"),
    ],
)
def test_size_limits(saved, size, unit, fault):
    path = saved(size * unit)
    if not size:
        with path.open("wb") as stream:
            stream.truncate(101 << 20)
    with pytest.raises(InputError, match=fault):
        read_columns(path)
