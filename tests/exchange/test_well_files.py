"""Check shots, markers and sonic logs give the earth's own depths and times, or are refused."""

import contextlib
import contextvars
import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from user_files import KELLY, LINE, MODEL, names_of, text, two_way

from tautomo import InputError
from tautomo.core.units import set_message_unit
from tautomo.io.tables.sonic import anchored
from tautomo.io.tables.wells import read_wells

X, DEPTHS = 2000.0, np.array([300.0, 700.0, 1200.0])
SHOTS = [names_of(X, z) for z in DEPTHS]
PETREL = "# Unit in X and Y direction: m\n# Unit in depth: {}\nBEGIN HEADER\n{}\nEND HEADER"
PLACE = "XCOORD.M {x} :\nYCOORD.M {y} :\n".format(**SHOTS[0])


def log(depths):
    speeds = 1500 + 0.1 * X + 0.6 * depths
    return [
        names_of(X, z, v=v, dt=304_800 / v, dtm=1e6 / v)
        for z, v in zip(depths, speeds, strict=True)
    ]


LOG = log(np.arange(300.0, 1201, 5))


def las(
    entries="EKB.M 72 :",
    curves="DEPT.M :\nDT.US/F :",
    row="{md} {dt:.3f}",
    points=LOG,
    place=PLACE,
    wrap="NO",
):
    head = f"~Version\nVERS. 2.0 :\nWRAP. {wrap} :\n~Well\nNULL. -999.25 :\nWELL. A-1 :\n{place}"
    return text(f"{head}~Parameter\n{entries}\n~Curve\n{curves}\n~ASCII", row, points)


def assert_shots(wells):
    assert wells.x == pytest.approx([X] * 3, abs=0.01)
    assert wells.depth == pytest.approx(DEPTHS, abs=0.01)
    assert wells.time == pytest.approx(two_way(X, DEPTHS), abs=2e-5)
    assert not wells.sonic.any()


def assert_log(wells, top=300.0, base=1200.0):
    assert wells.sonic.all() and wells.x == pytest.approx(X, abs=0.01)
    assert wells.depth[[0, -1]] == pytest.approx([top, base], abs=0.01)
    assert wells.time == pytest.approx(two_way(X, wells.depth) - two_way(X, top), abs=1e-4)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Well,X,Y,MD (m),TVD (m),TVDSS (m),TWT (ms)", "A,{x},{y},{md},{md},{ss},{ms}"),
        ("CDP,Depth,TVD_SS,OWT", "{cdp},{md},{ss},{owt}"),
        ("CDP,TVD (m RKB),TVD (m MSL),Two-way time", "{cdp},{md},{ss},{s}"),
        ("CDP,Depth (mTVDSS),Time (TWT)", "{cdp},{ss},{ms}"),
        ("CDP,SSTVD,TWT", "{cdp},{up},{ms}"),
        ("CDP,MD,TVDSRD,TWT,OWT", "{cdp},{md},{z},{ms},{owt}"),
        ("CDP,Ref. elevation,Depth,MD,TWT", "{cdp},72,{md},{md},{ms}"),
        ("CDP,KB Elevation,TVD,TWT", "{cdp},72,{md},{ms}"),
        ("CDP,GL,Depth below ground,TWT", "{cdp},72,{md},{ms}"),
        ("CDP,Elevation,TVDSS,TWT", "{cdp},65,{ss},{ms}"),
        ("# KB = 72 m above MSL\nCDP,MD (ft),TWT", "{cdp},{mdft},{ms}"),
        ("Kelly bushing elevation (ft):,236.22\nCDP,TVD (m),TWT", "{cdp},{md},{ms}"),
        ("# Depths measured from KB\n# KB: 72\nCDP,TVD,TWT", "{cdp},{md},{ms}"),
        ("# One-way times\n# X: {x}\n# Y: {y}\nDepth,OWT".format(**SHOTS[0]), "{z},{owt}"),
        ("# Well 15/9-1\n# CDP 1041\nDepth TWT", "{z} {ms}"),
        (
            PETREL.format("m", "X\nY\nZ\nTWT picked\nMD\nWell\nInterval velocity"),
            '{x} {y} {up} -{ms} {md} "A 1" 2000',
        ),
        (
            PETREL.format("m", "X\nY\nZ\nTWT picked\nTWT auto\nSurface"),
            '{x} {y} {up} -999 -{ms} "Top A"',
        ),
        ("# KB 236.22 ft\n" + PETREL.format("ft", "X\nY\nMD\nTWT"), "{x} {y} {mdft} {ms}"),
    ],
)
def test_check_shots(saved, head, row):
    assert_shots(read_wells(saved(text(head, row, SHOTS)), LINE))


def test_subsea_depths_above_sea_level(saved):
    plateau = replace(LINE, datum=1500.0)
    for sign in 1, -1:
        points = [shot | {"ss": sign * (shot["z"] - 1500)} for shot in SHOTS]
        assert_shots(read_wells(saved(text("CDP,TVDSS,TWT", "{cdp},{ss},{ms}", points)), plateau))
    with pytest.raises(InputError, match="above sea level or below"):
        read_wells(saved("CDP,TVDSS,horizon\n1041,-500,1"), plateau)


@pytest.mark.parametrize(
    ("head", "row", "zero"),
    [
        ("CDP,TVD,TWT", "{cdp},{md},{ms}", "72"),
        ("CDP,TVD,TWT", "{cdp},{z},{ms}", "datum"),
        ("CDP,Depth,TWT", "{cdp},{ss},{ms}", "sea"),
        ("CDP,KB,Depth,TWT", "{cdp},72,{md},{ms}", "kb"),
        ("CDP,KB,MD,TWT", "{cdp},15,{md},{ms}", "72"),
    ],
)
def test_the_parameter_wins(saved, head, row, zero):
    assert_shots(read_wells(saved(text(head, row, SHOTS)), LINE, zero=zero))


@pytest.mark.parametrize(
    "content",
    [
        las(),
        las(points=LOG[::-1]),
        las(row="{md},{dt:.3f}")
        .replace("2.0 :", "3.0 :\nDLM. COMMA :")
        .replace("~Curve", "~Core_Definition\nTOP.M :\n~Core_Data\n5\n~Log_Definition")
        .replace("~ASCII", "~Log_Data | Log_Definition"),
        las("EKB.F 236.22 :", "DEPT.FT :\nDTS.US/F :\nDTCO.USEC/M :", "{mdft} 250 {dtm:.3f}"),
        las("LMF. DF :\nEKB.M 75 :\nEDF.M 72 :", "DEPTH.M :\nSP.MV :\nAC. :", "{md} {z} {dtm:.3f}"),
        las("PDAT. GL :\nEGL.M 65 :\nAPD.M 7 :\nDREF. KB :"),
        las("EPD.M 65 :\nAPD.M 7 :"),
        las("EREF.M 72 :\nEKB.M -999.25 :", row="{md}\n{dt:.3f}", wrap="YES"),
        las("LMF. GL :\nEKB.M 77 :\nEGL.M 72 :"),
        las("LMF. MSL :\nEKB.M 72 :", row="{ss} {dt:.3f}"),
        las("EKB.M 72 :", "DEPT.M : TVDSS\nVP.M/S :", "{ss} {v}"),
        las("EKB.M 72 :", "MD.M :\nTVD.M :\nDT.US/F :", "{mdft} {md} {dt:.3f}"),
        las(curves="MD.M :\nTVD.M : Vertical depth from MSL\nDT.US/F :", row="{md} {ss} {dt:.3f}"),
        las(curves="MD.M :\nTVD.M : Depth BMSL\nDT.US/F :", row="{md} {ss} {dt:.3f}"),
        las(curves="MD.M :\nTVD.F : below seismic datum\nDT.US/F :", row="{md} {zft} {dt:.3f}"),
        las(curves="DEPT.M : TVD from KB, which is above MSL\nDT.US/F :"),
        las("EKB.M 80 :\nEGL.M 72 :", "DEPT.M : Depth below ground level\nDT.US/F :"),
        las(curves="MD.M :\nX1.US/F : Shear\nBATC.USEC/F : Compressional", row="{md} 250 {dt:.3f}"),
        las(curves="DEPT.M :\nTIME.MS : Time index\nV1.M/S : P-wave", row="{md} 125 {v}"),
        text("CDP,TVDSS,DT (µs/ft)", "{cdp},{ss},{dt:.3f}", LOG),
        text("CDP,Depth,Sonic_us_m", "{cdp},{z},{dtm:.3f}", LOG),
        text("CDP,Depth,Vp (m/s)", "{cdp},{z},{v}", LOG),
    ],
    ids=itertools.count(),
)
def test_sonic_logs(saved, content):
    assert_log(read_wells(saved(content), LINE))


def test_a_long_gap_starts_another_log_and_a_short_one_is_bridged(saved):
    points = [p | {"dt": -999.25} if 600 < p["z"] < 700 or p["z"] == 400 else p for p in LOG]
    wells = read_wells(saved(las(points=points)), LINE)
    assert set(wells.name) == {"A-1"}
    assert np.array_equal(wells.sonic, np.where(wells.depth < 700, 1, 2))
    assert wells.time[wells.depth == 700] == 0
    assert anchored(wells, MODEL).time == pytest.approx(two_way(X, wells.depth), abs=1e-4)


def test_several_files_complete_one_another(saved):
    heads = saved(text("Well,X,Y,KB", "a_1,{x},{y},72\nB,{x},{y},9", SHOTS[:1]), "heads.csv")
    shots = saved(
        text("Well,MD,TWT (s)", "A-1,{md},{late}", [s | {"late": s["s"] + 0.01} for s in SHOTS]),
        "shots.csv",
    )
    tops = saved("distance,depth,marker\n1500,800,Base\n2500,900,Top\n2500,950,OWC", "tops.csv")
    sonic = saved(las("", place=""), "a.las")
    wells = read_wells(f"{heads},{shots},{tops},{sonic}", LINE, horizons=["Top", "Base"])
    assert wells.name[:6].tolist() == [*["A-1"] * 3, "well at 1500 m", "well at 2500 m", "A-1"]
    assert wells.horizon[:6].tolist() == [0, 0, 0, 2, 1, 0] and wells.sonic.argmax() == 5
    logged = wells.depth[wells.sonic > 0]
    assert logged[[0, -1]] == pytest.approx([300, 1200])
    assert anchored(wells, MODEL).time[5:] == pytest.approx(two_way(X, logged) + 0.01, abs=1e-4)


@pytest.mark.parametrize(
    ("curve", "cell"),
    [
        ("TIME.MS : Two-way time", "{ms}"),
        ("T1.MS : One way time", "{owt}"),
        ("TWT_CS.MS :", "{ms}"),
    ],
)
def test_a_curve_described_as_time_wins_over_the_sonic(saved, curve, cell):
    curves, row = f"MD.M :\n{curve}\nDT.US/F :", f"{{md}} {cell} 99"
    assert_shots(read_wells(saved(las(curves=curves, row=row, points=SHOTS)), LINE))


NAMES = [
    "#1 Smith",
    "Smith #1",
    "Smith #2",
    "NA",
    "007",
    "7",
    "1e30",
    "-999",
    "Total",
    "1-12",
    "11-2",
    "Север-1",
    "Δέλτα",
]


@pytest.mark.parametrize("row", ['"{}",{},{},{}', "{},{},{},{}", '"{}" {} {} {}', "{};{};{};{}"])
def test_every_name_is_a_well_of_its_own(saved, row):
    names = NAMES + ["! A", "%B", "//C", "# D"] if '"' in row else NAMES
    rows = [row.format(name, 1041, s["z"], s["ms"]) for name in names for s in SHOTS]
    for order in rows, rows[:3], rows[18:21]:
        wells = read_wells(saved("\n".join([row.format("Well", "CDP", "Z", "TWT"), *order])), LINE)
        assert wells.name.tolist() == [names[rows.index(each) // 3] for each in order]


def test_a_logs_name_is_kept_as_written(saved):
    assert set(read_wells(saved(las().replace("A-1", "007")), LINE).name) == {"007"}


@pytest.mark.parametrize("mark", ["#", "# ", "!", "// "])
def test_a_row_that_is_commented_out_is_noted(saved, caplog, mark):
    caplog.set_level("INFO")
    content = text(f"Well,CDP,Z,TWT\n{mark}15/9,1041,50,99", "15/9,{cdp},{z},{ms}", SHOTS)
    assert_shots(read_wells(saved(content), LINE))
    assert "line 2 is a comment" in caplog.text


@pytest.mark.parametrize("title", ["Name", "Pick", "Top"])
def test_tops_are_known_by_the_horizons_names(saved, title):
    shots = saved(text("Well,CDP,Z,TWT", "A-1,{cdp},{z},{ms}", SHOTS), "shots.csv")
    tops = saved(f"MD\tTVDSS\t{title}\n832\t760\tChalk\n932\t860\tSalt", "A-1.txt")
    wells = read_wells(f"{shots},{tops}", LINE, horizons=["Salt", "Chalk"])
    assert wells.horizon[3:].tolist() == [2, 1] and wells.depth[3:].tolist() == [800, 900]
    with pytest.raises(InputError, match="A-1.txt: .*markers 'horizon'"):
        read_wells(f"{shots},{tops}", LINE)


@pytest.mark.parametrize("tops", ["Well,Name,MD\nA-1,Top Chalk,832", "Well,Chalk\nA-1,760"])
def test_a_single_row_of_tops_does_not_pass_for_a_well_head(saved, tops):
    shots = saved(text("Well,CDP,Z,TWT", "A-1,{cdp},{z},{ms}", SHOTS), "shots.csv")
    with pytest.raises(InputError, match="tops.csv: .*markers 'horizon'"):
        read_wells(f"{shots},{saved(tops, 'tops.csv')}", LINE, horizons=["Chalk"])


def test_a_well_follows_its_deviation_survey(saved):
    """The well is vertical to the datum, and then leans along the line by 3 in 4."""
    shots = [names_of(1500 + 0.75 * z, z, hole=32 + 1.25 * z) for z in DEPTHS]
    stations = [names_of(1500, -32, hole=0, lean=0)]
    stations += [names_of(1500 + 0.75 * z, z, hole=32 + 1.25 * z, lean=37) for z in (0, 500, 1150)]
    times = saved(text("Well,MD,TWT", "A-1,{hole},{ms}", shots), "shots.csv")
    head = "# WELL NAME: A-1\n# WELL DATUM (KB, Kelly bushing, from MSL): 72.0 (m)\n"

    def read(titles, row, stations=stations):
        return read_wells(f"{times},{saved(text(head + titles, row, stations), 'a.dev')}", LINE)

    for titles, row in ("MD X Y TVD", "{hole} {x} {y} {md}"), ("Z X Y MD", "{up} {x} {y} {hole}"):
        wells = read(titles, row)
        assert wells.depth == pytest.approx(DEPTHS)
        assert wells.x == pytest.approx(1500 + 0.75 * DEPTHS, abs=0.02)
    for titles, row in ("MD INCL", "{hole} {lean}"), ("MD TVD", "{hole} {md}"):
        with pytest.raises(InputError, match="a.dev: this deviation survey leans"):
            read(f"# CDP 1021\n{titles}", row)
    with pytest.raises(InputError, match="ends above"):
        read("MD X Y TVD", "{hole} {x} {y} {md}", stations[:3])


def test_a_deviated_well_without_a_name_is_one_well(saved):
    wells = read_wells(saved("distance,depth,twt\n1500,500,0.5\n1530,700,0.7\n1590,900,0.9"))
    assert set(wells.name) == {"well at 1500 m"}


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (
            text("CDP,TVD,TWT", "{cdp},{md},{ms}", SHOTS),
            "TVD starts at the kelly bushing.*wellzero=",
        ),
        (text("# KB: 7 m above ground\nCDP,MD,TWT", "{cdp},{md},{ms}", SHOTS), "wellzero="),
        (text("CDP,KB,Depth,TWT", "{cdp},72,{md},{ms}", SHOTS), "datum or at the stated KB"),
        (text("CDP,Elevation,Depth,TWT", "{cdp},72,{md},{ms}", SHOTS), "wellzero="),
        (
            text("distance,KB,MD,TWT", "{z},72,{md},{ms}", SHOTS)
            .replace("distance", "well,distance")
            .replace("\n", "\nA,", 3),
            "deviated",
        ),
        (text("CDP,Depth,TWT,OWT", "{cdp},{z},{ms},{ms}", SHOTS), "not twice the OWT"),
        (text("# SRD = 0 m\nCDP,TVDSS,TWT", "{cdp},{ss},{ms}", SHOTS), "give datum=0"),
        (text("# Elevation: 72 m\nCDP,Depth,TWT", "{cdp},{md},{ms}", SHOTS), "wellzero="),
        (text("# Depths from KB\nCDP,Depth,TWT", "{cdp},{md},{ms}", SHOTS), "'KB'.*wellzero="),
        (text("# KB: 72\n# TVD subsea\nCDP,TVD,TWT", "{cdp},{ss},{ms}", SHOTS), "wellzero="),
        (
            "# KB: 72\nCDP,MD,TWT\n1041,332,330\n# KB: about 9\n1051,332,330",
            "line 5 lacks the kelly",
        ),
        ("Well,CDP,Depth,TWT\nA,1041,300,330\n#B,1051,300,330", "line 3 may be a comment, or"),
        ("Well,CDP,Z,TWT\n#1 A,1041,3OO,330\nB,1051,300,330\nB,1051,700,700", "line 2: '3OO'"),
        (las(""), "wellzero="),
        (las("EPD.M 65 :\nAPD.M 7 :\nEKB.M 7 :"), "wellzero="),
        (las(curves="DEPT.M :\nTVD.M : below sea bed\nDT.US/F :", row="{md} {z} 99"), "wellzero="),
        (las(curves="DEPT.M :\nTIME.MS :\nDT.US/F :", row="{md} {ms} {dt}"), "one-way or two-way"),
        (las(curves="DEPT.M :\nTWT.MS : from MSL", row="{md} {ms}"), "give datum=0"),
        (las("EKB.M 72 :\nEREF.M 30 :"), "no single elevation"),
        (las(place="LATI.DEG 60.4 :\nX.M 0 :\nY.M 0 :\n"), "places well 'A-1'"),
        (las(curves="DEPT.M :\nDTS.US/F :"), "P-wave sonic"),
        (las(curves="DEPT.M :\nDT.US/F : Shear slowness"), "P-wave sonic"),
        (las(row="{md} {dtm:.3f}"), "in us/ft is no rock's"),
        (las(curves="DEPT.M :\nDT. :"), "does not tell its unit"),
        (las(curves="DEPT. :\nDT.US/F :"), "no unit"),
        (las(place=PLACE + "STRT.FT 332 :\n"), "both ft and m"),
        (las(curves="DEPT.M :\nDT.US/F :\nGR.API :"), "2 values for 3 curves"),
        (las(curves="DEPT.M :\nDT.US/F :\nDEVI.DEG :", row="{md} {dt:.3f} 20"), "deviated"),
        (las().replace("\n402.0 ", "\n"), "line 29 has 1 values for 2 curves"),
        (las().replace("\n402.0 ", "\n204.0 "), "line 29: the depths turn back"),
        (las(points=[]), "no data"),
    ],
    ids=itertools.count(),
)
def test_what_is_doubtful_is_refused(saved, content, fault):
    with pytest.raises(InputError, match=fault):
        read_wells(saved(content), LINE)


@settings(max_examples=20)
@given(
    st.integers(50, 900),
    st.sampled_from([0.5, 2, 5]),
    st.integers(3, 60),
    st.booleans(),
    st.booleans(),
)
def test_any_log_integrates_to_the_earths_times(saved, top, step, count, feet, upward):
    points = log(top + step * np.arange(float(count)))
    style = (
        ("DEPT.F :\nDT.US/F :", "{mdft} {dt:.3f}")
        if feet
        else ("DEPT.M :\nDT.US/M :", "{md} {dtm:.3f}")
    )
    content = las(f"EKB.M {KELLY} :", *style, points[:: -1 if upward else 1])
    assert_log(read_wells(saved(content), LINE), top, points[-1]["z"])


@given(
    st.lists(
        st.tuples(st.integers(0, 200), st.integers(0, 9), st.text("~A.:# \n-1x", max_size=3)),
        max_size=3,
    )
)
def test_a_garbled_log_raises_nothing_but_an_input_error(saved, edits):
    content = las(points=LOG[:4])
    for start, length, inserted in edits:
        content = content[:start] + inserted + content[start + length :]
    with contextlib.suppress(InputError):
        assert np.isfinite(read_wells(saved(content), LINE).time).all()


def test_a_refusal_is_in_the_lines_unit(saved):
    context = contextvars.copy_context()
    context.run(set_message_unit, "ft")
    with pytest.raises(InputError, match="line 2: 10 ft in 2 s"):
        context.run(read_wells, saved("distance,depth (ft),TWT (s)\n1500,10,2"), LINE)
