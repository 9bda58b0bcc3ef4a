"""Horizons as interpretation packages export them, in depth and in time."""

from dataclasses import replace

import numpy as np
import pytest
from user_files import DISTANCE, LINE, MODEL, names_of, text, two_way

from tautomo import Axis, Field, InputError, write
from tautomo.io.horizons import read_horizons

TOP, BASE = 400 + 0.1 * DISTANCE.values, 1300 - 0.05 * DISTANCE.values
POINTS = [
    names_of(x, z, n=n, base=base, basems=1000 * two_way(x, base))
    for n, (x, z, base) in enumerate(zip(DISTANCE.values, TOP, BASE, strict=True))
]
RULE = "\n#-------------------"
PETREL = "VERSION 1\nBEGIN HEADER\nX\nY\nZ\nFLOAT,Amplitude\nEND HEADER"


def read(path, **options):
    return read_horizons(path, DISTANCE, LINE, velocity=MODEL, **options)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("CDP,Depth (m)", "{cdp},{z}"),
        ("Line,SP,Z (ft)", "L-7,{sp},{zft}"),
        ("# Depths are in feet\nCMP No,Depth", "{cdp},{zft}"),
        ("# Depth below mean sea level\ndistance,TVDSS", "{d},{ss}"),
        ("X,Y,Depth (m TVDSS)", "{x},{y},{ss}"),
        ("X,Y,TVD Subsea", "{x},{y},{up}"),
        ("# Seismic datum: 0 m\ndistance,depth", "{d},{ss}"),
        ("Distance,TWT", "{d},{s}"),
        ("distance,z,unit", "{d},{ms},ms"),
        ("Distance,Time (msec),Amplitude", "{d},{ms},{n}"),
        ("Distance,One-way time (ms)", "{d},{owt}"),
        ("Distance,Z (TWT ms)", "{d},{ms}"),
        ("Distance,Elevation,TWT", "{d},55,{ms}"),
        ("X,Y,Z\nm,m,ms", "{x},{y},{ms}"),
        ("# Z values are two-way time in milliseconds\nX Y Z", "{x} {y} {ms}"),
        ("# Sample rate 4 ms, export time 12:30\ndistance,z", "{d},{z}"),
        ('# Z unit: milliseconds (TWT)\n# "X"\t"Y"\t"Z"' + RULE, "{x}\t{y}\t{ms}"),
        ('# "Line name"\t"X"\t"Y"\t"TrcNr"\t"Z(s)"' + RULE, '"   Line 7" {x} {y} {cdp} {s}'),
        ("# 1: LineName\n# 2: X\n# 3: Y\n# 4: TraceNr\n# 5: Z(m)" + RULE, "L7 {x} {y} {cdp} {z}"),
        ("# 1: X\n# 2: Y\n# 3: Z (ms)" + RULE, "{x}\t{y}\t{ms}"),
        ("# Unit in X and Y direction: m\n# Unit in depth: m\n" + PETREL, "{x} {y} {up} {n}"),
        ("# Unit in X and Y direction: m\n# Unit in depth: ms\n" + PETREL, "{x} {y} -{ms} {n}"),
    ],
)
def test_one_horizon(saved, head, row):
    assert read(saved(text(head, row, POINTS))).data == pytest.approx(TOP[None], abs=0.1)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Shot,Distance (m),Top,Base", "{ffid},{d},{z},{base}"),
        (
            ",Pick No,FFID,Station,CDP,Top,Base,Amplitude",
            "{n},{n},{ffid},{sp},{cdp},{z},{base},{n}",
        ),
        ("Distance,Top (ms),Base (ms),Velocity", "{d},{ms},{basems},2000"),
        ("Distance,Top_TWT,Base_TWT", "{d},{ms},{basems}"),
        ("# Times in ms\nDistance,Top,Base", "{d},{ms},{basems}"),
        ("Distance,Top TVDSS,Base Depth", "{d},{ss},{base}"),
        ("Distance,TopTWT,H2ms", "{d},{ms},{basems}"),
        ("Base,Top,Distance", "{z},{base},{d}"),
        ("Layer,CDP,Depth", "Top,{cdp},{z}\nBase,{cdp},{base}"),
    ],
)
def test_two_horizons(saved, head, row):
    assert read(saved(text(head, row, POINTS))).data == pytest.approx(
        np.array([TOP, BASE]), abs=0.1
    )


@pytest.mark.parametrize("null", ["0", "999999", "1e30", "udf"])
def test_a_null_value_is_no_point(saved, null):
    found = read(saved(f"distance,Top\n1000,{null}\n2000,500\n3000,500")).data[0]
    assert np.isnan(found[:10]).all() and (found[10:] == 500).all()


def test_horizons_in_blocks_or_in_a_file_each(saved):
    top, base = (
        text("# Horizon: Top", "{d} {z}", POINTS),
        text("# Horizon: Base", "{d} {base}", POINTS),
    )
    files = (
        saved(text("x twt", "{d} {ms}", POINTS), "Top.dat"),
        saved(text("", "{d} {base}", POINTS), "Base.dat"),
    )
    for path in saved("distance depth\n" + top + base), "{},{}".format(*files):
        found = read(path)
        assert found.data == pytest.approx(np.array([TOP, BASE]), abs=0.1)
        assert found.attrs["names"] == "Top,Base"


@pytest.mark.parametrize(
    "names", [("#1", "#2"), ("NA", "None"), ("1.1", "1.10"), ("-999", "1e30"), ("1-12", "11-2")]
)
def test_names_that_look_like_comments_nulls_or_numbers(saved, names):
    row = "{},{{d}},{{z}}\n{},{{d}},{{base}}".format(*names)
    found = read(saved(text("horizon,distance,depth", row, POINTS)))
    assert found.data == pytest.approx(np.array([TOP, BASE]), abs=0.1)
    assert found.attrs["names"] == ",".join(names)


def test_rsf_horizons_in_time_and_by_cdp(tmp_path):
    times = Field(
        np.float32(1000 * two_way(DISTANCE.values, TOP)), (Axis(21, 1001, 4, "CDP"),), "Time", "ms"
    )
    write(tmp_path / "h.rsf", times)
    assert read(tmp_path / "h.rsf").data[0] == pytest.approx(TOP, abs=0.1)
    write(tmp_path / "h.rsf", replace(times, unit=""))
    with pytest.raises(InputError, match="htype="):
        read(tmp_path / "h.rsf")
    assert read(tmp_path / "h.rsf", domain="time").data[0] == pytest.approx(TOP, abs=0.1)


@pytest.mark.parametrize(
    ("head", "row", "domain"),
    [
        ("X,Y,Z (m)", "{x},{y},{ms}", "time"),
        ("X,Y,TWT (ms)", "{x},{y},{z}", "depth"),
        ("X,Y,Depth,TWT", "{x},{y},7,{ms}", "time"),
        ("distance,Top (ms),Top (m)", "{d},{basems},{z}", "depth"),
    ],
)
def test_the_parameter_wins(saved, head, row, domain):
    assert read(saved(text(head, row, POINTS)), domain=domain).data == pytest.approx(
        TOP[None], abs=0.1
    )


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (text('# "X"\t"Y"\t"Z"', "{x}\t{y}\t{ms}", POINTS), "may be depth or two-way time"),
        (text("# Time horizon\nX Y Z", "{x} {y} {ms}", POINTS), "line 1 mentions 'Time'.*htype="),
        (text("# Picks in two-way time\nDistance,Top", "{d},{ms}", POINTS), "htype="),
        (text("# Below mean sea level\ndistance,depth", "{d},{ss}", POINTS), "title it TVDSS"),
        (text("# TVDSS in m\ndistance,depth", "{d},{ss}", POINTS), "title it TVDSS"),
        (text("# Picked in feet\nCDP,depth", "{cdp},{zft}", POINTS), "mentions 'feet'.*its unit"),
        (text("# One-way picks\nCDP,Top (ms)", "{cdp},{owt}", POINTS), "title it OWT or TWT"),
        (text("# At a datum of 0 m\ndistance,depth", "{d},{ss}", POINTS), "SRD = "),
        (text("Line,Trace,Z", "L7,{cdp},{ms}", POINTS), "may be depth or two-way time"),
        (text(PETREL, "{x} {y} -{ms} 1", POINTS), "may be depth or two-way time"),
        (text("# TWT picks\n# Unit in depth: m\n" + PETREL, "{x} {y} -{ms} 1", POINTS), "htype="),
        (
            text("distance,Top (ms),Base (m)", "{d},{ms},{base}", POINTS),
            "is a time and 'Base' is not",
        ),
        (text("distance,Key,Top (m)", "{d},{cdp},{z}", POINTS), "'Key' may be no horizon"),
        (text("Ref,distance,Top", "{n},{d},{z}", POINTS), "'Ref' may count the rows"),
        (text("distance,elevation,Top", "{d},55,{z}", POINTS), "may be a horizon or the ground"),
        (text("CDP,Z", "{cdp},{ms}", POINTS), "may be depth or two-way time"),
        (text("distance,Top", "{d},{s}", POINTS), "may be in s or km"),
        (text("", "{cdp} {z}", POINTS), "may be CDP or distance"),
        (
            text("unit,distance,z", "A,{d},{z}", POINTS[::2])
            + text("", "B,{d},{base}", POINTS[1::2]),
            "several depths",
        ),
        (text("distance,TWT (s)", "{d},{ms}", POINTS), "outside the start"),
        (text("distance,Depth (m below sea bed)", "{d},{z}", POINTS), "not a unit of length"),
    ],
)
def test_what_is_doubtful_is_refused(saved, content, fault):
    with pytest.raises(InputError, match=fault):
        read(saved(content))
