"""Geometry from SPS, UKOOA P1/90 and tables, written here from their standards."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pyproj import Proj
from recordings import BASE, UNPLACED, assert_holds, on_map, recorded

from tautomo import InputError
from tautomo.io.navigation.p190 import read_p190
from tautomo.io.navigation.sps import Point, Station, read_sps
from tautomo.run.identity import digest

in_a_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
SHOTS = sorted(set(zip(BASE["fldr"], BASE["sx"] / 10, strict=True)))
SAVED = {
    "plain": lambda rows: "".join(f"{row:80}\n" for row in rows).encode(),
    "trimmed": lambda rows: "\r\n\r\n".join(row.rstrip() for row in rows).encode() + b"\x1a",
    "marked": lambda rows: "\r".join(rows).encode("utf-8-sig"),
    "Unicode text": lambda rows: "\r\n".join(rows).encode("utf-16"),
    "tape": lambda rows: "".join(f"{row:80}" for row in rows).encode("cp037"),
}


def point(revision, kind, number, place, elevation=0.0, depth=0.0, uphole=0, index=1):
    rest = f"{0:4}{depth:4.1f}{0:4}{uphole:2}"
    start = (
        f"{7:10.2f}{number:10.2f}  {index}G1{rest}{'':6}"
        if revision == "2.1"
        else f"{'LINE-7':16}{number:8g}{index}G1{rest}{'':4}"
    )
    return f"{kind}{start}{place.real:9.1f}{place.imag:10.1f}{elevation:6.1f}"


def relation(revision, record, source, channels, stations):
    if revision == "2.1":
        return (
            f"X{1:6}{record:8}11{7:10}{source:10.2f}1{channels[0]:5}{channels[1]:5}1"
            f"{7:10.2f}{stations[0]:10.2f}{stations[1]:10.2f}1"
        )
    return (
        f"X{1:6}{record:4}11{'LINE-7':16}{source:8g}1{channels[0]:4}{channels[1]:4}1"
        f"{'LINE-7':16}{stations[0]:8g}{stations[1]:8g}1"
    )


def sps(revision="2.1", per_metre=1.0, peg=lambda x: x / 25):
    """Records of each kind. Every spread is related in two parts."""
    receivers = np.unique(BASE["gx"] / 10)
    return {
        "S": [point(revision, "S", peg(x), on_map(x) * per_metre, 80, 12, 9) for _, x in SHOTS],
        "R": [point(revision, "R", peg(x), on_map(x) * per_metre, x / 40) for x in receivers],
        "X": [
            relation(revision, record, peg(x), part, [peg(x - 100 - 50 * each) for each in part])
            for record, x in SHOTS
            for part in ((1, 10), (11, 32))
        ],
    }


def save(folder, records, head=(), saved="plain", suffixes=(".sps", ".rps", ".xps")):
    for rows, suffix in zip(records.values(), suffixes, strict=True):
        path = folder / f"nav{suffix}"
        path.write_bytes(SAVED[saved]([*head, *rows]))
    return path


@pytest.mark.parametrize(("revision", "saved"), list(zip(["2.1", "0"] * 3, SAVED, strict=False)))
def test_sps(tmp_path, revision, saved):
    head = [f"{'H00 SPS format version num.':32}SPS 2.1;"] * (saved != "marked")
    path = save(tmp_path, sps(revision), head, saved, (".S01", ".R01", ".X01"))
    for name in (path, tmp_path, tmp_path / "nav.*", tmp_path / "nav.R01"):
        recording, _ = recorded(UNPLACED, tmp_path, geometry=name)
        assert_holds(recording, mapped=True)
    heights = recording.traces.heights
    assert heights.receiver == pytest.approx(BASE["gx"] / 400, abs=0.06)
    assert (set(heights.source), set(heights.depth), set(heights.uphole)) == ({80}, {12}, {0.009})
    assert recording.frame.shotpoints.first == 120


def test_sps_in_feet_with_a_gap_in_its_numbers(tmp_path):
    head = [f"{'H20 Description of grid units':32}US SURVEY FEET;", f"{'H201':32}0.30480061;"]
    records = sps(per_metre=1 / 0.3048, peg=lambda x: x / 50 + 500 * (x > 2500))
    path = save(tmp_path, records, head)
    for system, unit in ((0, "ft"), (1, "m")):
        recording, _ = recorded(UNPLACED.write(tmp_path / "a.sgy", system=system), geometry=path)
        assert_holds(recording, mapped=True, metres=0.03)
        assert recording.frame.unit == unit


def test_sps_headers_with_a_modifier_of_zero(tmp_path):
    rows = [f"{'H200Description of grid units':32}Feet;", point("0", "R", 1, 5j)]
    (tmp_path / "a").write_bytes(SAVED["plain"](rows))
    assert read_sps([tmp_path / "a"]).unit == "ft"


def test_sps_revision_0_that_also_fits_the_columns_of_2_1(tmp_path):
    (tmp_path / "a").write_text(point("0", "R", 10000, 5j, depth=10))
    (tmp_path / "b").write_text(f"X{1:6} 10111{'7':16}{1050:8}1   1  321{'7':16}1001    1032    1")
    survey = read_sps([tmp_path / "a", tmp_path / "b"])
    assert survey.receivers == {Station("LINE-7", 10000, 1): Point(0, 5, 0, 10, 0, 0)}
    assert (survey.relations[0].record, survey.relations[0].channels) == (101, range(1, 33))


def test_sps_faults(tmp_path):
    whole = sps()
    before = digest(save(tmp_path, whole), "geometry")
    for change, message in (
        ({"R": whole["R"][1:]}, "needs receiver point 52 of line 7"),
        ({"R": [*whole["R"], point("2.1", "R", 52, 5j)]}, "nav.rps: line 45 .* second place"),
        ({"S": [whole["S"][0], whole["S"][1][:60]]}, "nav.sps: line 2 .* columns 56-65"),
        ({"X": whole["X"][:8]}, "256 of 384 traces are not in it"),
        ({"X": [*whole["X"], relation("2.1", 101, 122, (1, 1), (60, 60))]}, "laid out twice"),
        ({"S": []}, r"no source \(S\) records"),
    ):
        with pytest.raises(InputError, match=message):
            recorded(UNPLACED, tmp_path, geometry=save(tmp_path, whole | change))
    assert digest(tmp_path / "nav.xps", "geometry") != before
    path = save(tmp_path, whole | {"X": whole["X"][2:]})
    recording, said = recorded(UNPLACED, tmp_path, geometry=path)
    assert_holds(recording, BASE.take(BASE["fldr"] > 101), mapped=True)
    assert "!32 traces are not in geometry=" in said


def tenths(low, high):
    return st.integers(10 * low, 10 * high).map(lambda value: value / 10)


@in_a_folder
@given(
    revision=st.sampled_from(["2.1", "0"]),
    saved=st.sampled_from(list(SAVED)),
    station=st.tuples(tenths(-9999, 99999), st.integers(1, 9)),
    values=st.tuples(
        tenths(-99999, 9999999),
        tenths(0, 99999999),
        tenths(-99, 9999),
        tenths(0, 99),
        st.integers(0, 99),
    ),
)
def test_any_sps_point(tmp_path, revision, saved, station, values):
    x, y, *rest = values
    row = point(revision, "R", station[0], complex(x, y), *rest, station[1])
    (tmp_path / "a").write_bytes(SAVED[saved](["C a remark", "H26 another", row]))
    wanted = Station("7" if revision == "2.1" else "LINE-7", *station)
    assert read_sps([tmp_path / "a"]).receivers == {wanted: Point(*values, 0)}


def source_card(number, place, line="L1", gridded=True):
    def angle(degrees, width):
        minutes, hundredths = divmod(round(360_000 * abs(degrees)), 6000)
        return f"{minutes // 60:{width}}{minutes % 60:2}{hundredths / 100:5.2f}"

    east, north = (
        Proj("EPSG:32631")(place.real, place.imag, inverse=True) if not gridded else (0, 0)
    )
    grid = f"{place.real:9.1f}{place.imag:9.1f}" * gridded
    return f"S{line:12}   11 {number:6}{angle(north, 2)}N{angle(east, 3)}E{grid:18} 338.0152090000"


def group_cards(groups, streamer=1):
    texts = [f"{n:4}{at.real:9.1f}{at.imag:9.1f}{depth:4.1f}" for n, (at, depth) in groups.items()]
    return [f"R{''.join(texts[n : n + 3]):78}{streamer}" for n in range(0, len(texts), 3)]


def p190(first=0, line="L1", groups=True, gridded=True):
    rows = []
    for record, x in SHOTS:
        source = source_card(record + first, on_map(x), line, gridded)
        spread = {n: (on_map(x - 100 - 50 * n), 9) for n in range(32, 0, -1)}
        rows += [f"V{source[1:]}", source, *group_cards(spread) * groups]
    return rows


def navigated(folder, line, rows, saved="plain"):
    (folder / "nav.txt").write_bytes(SAVED[saved](rows))
    return recorded(line, folder, geometry=folder / "nav.txt")[0]


@pytest.mark.parametrize("saved", SAVED)
def test_p190(tmp_path, saved):
    head = [
        f"{'H0100 SURVEY AREA':32}NORTH SEA",
        f"{'H2000 GRID UNITS':32}1{'METRES':24}{1:15.12f}",
    ]
    recording = navigated(tmp_path, UNPLACED, head * (saved != "marked") + p190(), saved)
    assert_holds(recording, mapped=True)
    assert set(recording.traces.heights.receiver) == {-9}
    assert set(recording.traces.water_depth) == {338}


def test_p190_by_shotpoint_among_other_lines(tmp_path):
    line = UNPLACED.having(ep=BASE["fldr"] + 3, tracf=0)
    assert_holds(navigated(tmp_path, line, p190(500, "L0") + p190(3)), mapped=True)


@pytest.mark.parametrize("gridded", [True, False])
def test_p190_of_sources_alone(tmp_path, gridded):
    recording = navigated(tmp_path, BASE.having(sx=0, gx=0), p190(groups=False, gridded=gridded))
    assert_holds(recording, mapped=True, metres=1)


def test_p190_faults(tmp_path):
    for rows, message in (
        (p190() + p190(line="L2"), "L1 and L2 both"),
        (p190() + group_cards({1: (5j, 9)}, 2), "several streamers"),
        (p190() + group_cards({1: (5j, 9)}), "second place"),
        (p190(900), "384 of 384 traces"),
        (["OGP,OGP P1,1,1.1"], "P1/11"),
    ):
        with pytest.raises(InputError, match=f"nav.txt: .*{message}"):
            navigated(tmp_path, UNPLACED, rows)


places = st.builds(complex, tenths(-99999, 9999999), tenths(-99999, 9999999))


@in_a_folder
@given(
    saved=st.sampled_from(list(SAVED)),
    number=st.integers(-99999, 999999),
    place=places,
    groups=st.dictionaries(st.integers(1, 9999), st.tuples(places, tenths(0, 99)), max_size=7),
)
def test_any_p190_shot(tmp_path, saved, number, place, groups):
    head = ["H0100", f"{'H2000':32}2{'INTERNATIONAL FEET':24}{0.3048:15.12f}"]
    (tmp_path / "a").write_bytes(
        SAVED[saved]([*head, source_card(number, place), *group_cards(groups)])
    )
    navigation = read_p190(tmp_path / "a")
    (shot,) = navigation.shots
    assert (shot.number, shot.point, shot.groups) == (number, place, groups)
    assert navigation.grid == navigation.height == ("ft", 1)


WHOLE = {True: "\n".join(sum(sps().values(), [])), False: "\n".join(p190())}


@settings(in_a_folder, max_examples=25)
@given(is_sps=st.booleans(), place=st.floats(0, 1), cut=st.integers(0, 3), put=st.text(max_size=2))
def test_damaged_navigation_is_read_or_refused_in_one_line(tmp_path, is_sps, place, cut, put):
    text = WHOLE[is_sps]
    at = int(place * len(text))
    (tmp_path / "nav").write_text(text[:at] + put + text[at + cut :], "utf-8")
    with suppress(InputError):
        recording, _ = recorded(UNPLACED, tmp_path, geometry=tmp_path / "nav")
        assert np.isfinite(recording.traces.offset).all()


SX, GX, PLACE = BASE["sx"] / 10, BASE["gx"] / 10, 1 + np.arange(len(BASE.samples))
KEYS = {"Shot": BASE["fldr"], "Channel": BASE["tracf"]}


def tabled(folder, line, columns, **options):
    rows = np.unique(np.column_stack(list(columns.values())), axis=0)
    np.savetxt(folder / "g.csv", rows, "%.12g", ",", header=",".join(columns), comments="")
    return recorded(line, folder, geometry=folder / "g.csv", **options)


@pytest.mark.parametrize(
    "columns",
    [
        KEYS | {"Source X": SX, "Offset": GX - SX},
        KEYS | {"X source (km)": SX / 1000, "Receiver position": GX / 1000},
        KEYS | {"Shot X": SX, "X": GX},
        {
            "FFID": BASE["fldr"],
            "Shot": BASE["fldr"] + 1,
            "Chan No": BASE["tracf"],
            "SX": SX,
            "GX": GX,
        },
        {"SP": BASE["fldr"] + 1, "Trace": BASE["tracf"], "SX": SX, "GX": GX},
        {"Shot": BASE["fldr"] + 1, "Trace": BASE["tracf"], "SX": SX, "GX": GX},
        {"Shot": BASE["fldr"], "Trace": PLACE, "SX": SX, "GX": GX},
        {"Trace": PLACE, "SX": SX, "GX": GX},
    ],
    ids=" ".join,
)
def test_columns_of_a_table(tmp_path, columns):
    assert_holds(tabled(tmp_path, UNPLACED.having(ep=BASE["fldr"] + 1), columns)[0])


def test_a_table_overrules_the_headers_offsets(tmp_path):
    stale = BASE.having(offset=np.where(BASE["fldr"] == 103, 5000, BASE["offset"]))
    assert_holds(tabled(tmp_path, stale, KEYS | {"sx": SX, "gx": GX})[0])
    assert_holds(tabled(tmp_path, BASE, {"Record": BASE["fldr"], "X": SX})[0])


def test_columns_that_are_not_understood_are_named(tmp_path):
    columns = KEYS | {"sx": SX, "gx": GX}
    assert "!" not in tabled(tmp_path, UNPLACED, columns)[1]
    assert "not used: 'Altura'" in tabled(tmp_path, UNPLACED, columns | {"Altura": SX})[1]


def test_a_table_of_angles_and_depths(tmp_path):
    columns = KEYS | {"Receiver depth": 0 * SX + 9, "Uphole (ms)": 0 * SX + 20}
    for name, x in (("Source", SX), ("Receiver", GX)):
        angles = Proj("EPSG:32631")(on_map(x).real, on_map(x).imag, inverse=True)
        columns |= {f"{name} Longitude": angles[0], f"{name} Latitude": angles[1]}
    recording, _ = tabled(tmp_path, UNPLACED, columns)
    assert_holds(recording, mapped=True)
    heights = recording.traces.heights
    assert (set(heights.receiver), set(heights.uphole)) == ({-9}, {0.02})
