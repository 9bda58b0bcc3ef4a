"""Starting velocities, horizons and wells in; SEG-Y and CSV out."""

from dataclasses import replace

import numpy as np
import pytest
import segyio
from made_lines import Shots, difference, towed

from tautomo import Axis, Field, InputError, write
from tautomo.core.resample import resample
from tautomo.core.units import from_si
from tautomo.earth.velocity import as_velocity
from tautomo.io.horizons import read_horizons, write_horizons
from tautomo.io.tables.wells import read_wells
from tautomo.io.traces.segy_export import write_segy
from tautomo.io.velocity import VelocityOptions, read_velocity
from tautomo.run.line import read_line
from tautomo.survey.frame import Frame
from tautomo.survey.numbering import Numbering

DEPTH, DISTANCE = Axis(101, 0, 20, "Depth", "m"), Axis(21, 1000, 100, "Distance", "m")
MODEL = Field(
    np.float32(1500 + 0.6 * DEPTH.values + 0.1 * DISTANCE.values[:, None]),
    (DEPTH, DISTANCE),
    "Velocity",
    "m/s",
)
UTM = Frame(500_000 + 6_700_000j, 30.0, "m", datum=40.0)
TIMES = np.linspace(0.2, 1.8, 9)
# In v = 1600 + 0.6 z, the velocity at two-way time t is 1600 exp(0.3 t).
RMS = 1600 * np.sqrt(np.expm1(0.6 * TIMES) / (0.6 * TIMES))


@pytest.fixture
def saved(tmp_path):
    def save(*lines, rows=()):
        lines = [*lines, *(",".join(f"{value:.10g}" for value in row) for row in rows)]
        (tmp_path / "table.csv").write_text("\n".join(lines))
        return tmp_path / "table.csv"

    return save


def on_grid(velocity):
    return resample(as_velocity(velocity), DEPTH, DISTANCE).data


def on_map(distance):
    point = UTM.origin + distance * complex(0.5, 0.75**0.5)
    return point.real, point.imag


@pytest.mark.parametrize(
    ("titles", "scale", "unit"),
    [("depth (km),velocity (km/s)", 1000, "km"), ("Z,Vint (ft/s)", 0.3048, "ft"), ("z,v", 1, "m")],
)
def test_a_table_in_depth_keeps_its_unit(saved, titles, scale, unit):
    velocity = read_velocity(saved(titles, rows=np.array([[2000, 2800], [0, 1600]]) / scale))
    assert velocity.unit == f"{unit}/s" and velocity.axes[0].unit == unit
    assert on_grid(velocity)[7] == pytest.approx(MODEL.data[0], rel=1e-5)


def test_layer_tops(saved):
    velocity = on_grid(read_velocity(saved("top,v", "0,1500", "510,2000", "1210,3000")))[0]
    assert velocity[[0, 24, 27, 59, 62]] == pytest.approx([1500, 1500, 2000, 2000, 3000])


def test_functions_at_distances_or_map_points(saved):
    points = [(x, z, 1500 + 0.6 * z + 0.1 * x) for x in (1000, 1700, 3000) for z in (0, 900, 2000)]
    by_distance = read_velocity(saved("x,depth,velocity", rows=points))
    assert on_grid(by_distance) == pytest.approx(MODEL.data, rel=2e-3)
    path = saved("X,Y,depth,velocity", rows=[(*on_map(x), z, v) for x, z, v in points])
    assert on_grid(read_velocity(path, frame=UTM)) == pytest.approx(MODEL.data, rel=2e-3)


def test_rms_velocity_in_time(saved, tmp_path):
    time = Axis(len(TIMES), 0.2, 0.2, "Time", "s")
    write(tmp_path / "rms.rsf", Field(np.float32(RMS), (time,), "RMS velocity", "m/s"))
    fine = np.interp(0.008 * np.arange(226), np.r_[0, TIMES], np.r_[1600, RMS])
    Shots(np.float32([fine]), {"dt": 8000}).write(tmp_path / "rms.sgy", text="C 1 RMS VELOCITY")
    table = saved("TWT,Vrms", rows=np.c_[1000 * TIMES, RMS])
    for path in (table, tmp_path / "rms.rsf", tmp_path / "rms.sgy"):
        assert on_grid(read_velocity(path))[0, 10:80] == pytest.approx(
            MODEL.data[0, 10:80], rel=0.015
        )


def test_interval_velocity_in_time(saved):
    times = np.r_[0, TIMES]
    velocity = read_velocity(saved("time (s),Vint", rows=np.c_[times, 1600 * np.exp(0.3 * times)]))
    assert on_grid(velocity)[0, :90] == pytest.approx(MODEL.data[0, :90], rel=1e-3)


@pytest.mark.parametrize(
    ("lines", "parameter", "value"),
    [(["0,1600", "2000,2800"], "vtype", "depth"), (["z,v", "0,5000", "900,6000"], "vunit", "ft")],
)
def test_an_ambiguous_table_names_its_parameter(saved, lines, parameter, value):
    with pytest.raises(InputError, match=f"table.csv: .*{parameter}="):
        read_velocity(saved(*lines))
    assert read_velocity(saved(*lines), VelocityOptions(**{parameter: value})).data.min() > 1500


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["z,v", "0,1500", "100,-5"], "not positive"),
        (["z,v", "0,1500", "2.5,3000"], "depth of 2.5 m"),
        (["cdp,t,vrms", "1,0.5,1500", "9,0.5,1600"], "do not place it"),
        (["z,density", "0,1500", "100,1600"], "no column is named velocity"),
    ],
)
def test_bad_velocity_tables(saved, lines, message):
    with pytest.raises(InputError, match=message):
        read_velocity(saved(*lines))


def test_a_foreign_segy_velocity(tmp_path):
    x, y = on_map(DISTANCE.values)
    shots = Shots(MODEL.data, {"dt": 20000, "cdpx": 100 * x, "cdpy": 100 * y, "scalco": -100})
    path = shots.take(slice(None, None, -1)).write(tmp_path / "v.sgy", code=1)
    with pytest.raises(InputError, match="vtype="):
        read_velocity(path)
    velocity = read_velocity(path, VelocityOptions(vtype="depth"), UTM)
    assert on_grid(velocity) == pytest.approx(MODEL.data, rel=1e-5)


@pytest.mark.parametrize("frame", [None, UTM, replace(UTM, unit="ft")])
@pytest.mark.parametrize("unit", ["m", "km", "ft"])
def test_an_exported_velocity_reads_back_in_place(tmp_path, frame, unit):
    write_segy(
        tmp_path / "v.sgy", replace(from_si(MODEL, unit), attrs=frame.attrs() if frame else {})
    )
    for line in (frame, None):
        velocity = as_velocity(read_velocity(tmp_path / "v.sgy", frame=line))
        depth, distance = velocity.axes  # a step of 65.6 ft is divided in three
        assert velocity.data == pytest.approx(resample(MODEL, depth, distance).data, rel=1e-5)
        assert depth.o == 0 and DEPTH.last - DEPTH.d < depth.last < DEPTH.last + 0.02
        assert distance.values == pytest.approx(DISTANCE.values, abs=0.02)


def test_segyio_reads_gathers_at_their_map_coordinates(tmp_path):
    data = np.random.default_rng(0).standard_normal((21, 5, 101), np.float32)
    axes = (DEPTH, Axis(5, 0, 2e-5, "Ray parameter", "s/m"), DISTANCE)
    write_segy(tmp_path / "g.sgy", from_si(Field(data, axes, "Höhe", attrs=UTM.attrs()), "km"))
    with segyio.open(tmp_path / "g.sgy") as file:
        assert np.array_equal(segyio.cube(file)[0], data)
        assert file.samples == pytest.approx(DEPTH.values)
        assert file.offsets.tolist() == [0, 20000, 40000, 60000, 80000]
        found = [file.attributes(byte)[::5] / 100 for byte in (181, 185)]
    assert np.allclose(found, on_map(DISTANCE.values), rtol=0, atol=0.01)


def test_exported_shots_make_a_segy_line(tmp_path):
    axes = (
        Axis(450, 0, 0.004, "Time", "s"),
        Axis(24, 100, 50, "Offset", "m"),
        Axis(30, 0, 50, "Shot", "m"),
    )
    shots = Field(towed().samples.reshape(30, 24, -1), axes, attrs=UTM.attrs())
    write_segy(tmp_path / "shots.sgy", shots)
    line = read_line(tmp_path / "shots.sgy")
    assert difference(line.cmps, read_line(shots).cmps) < 2e-3
    assert abs(line.frame.origin - UTM.origin) < 0.02
    assert line.frame.azimuth == pytest.approx(30, abs=1e-3)


def test_the_export_program(run_program, tmp_path):
    write(tmp_path / "v.rsf", MODEL)
    write(tmp_path / "cmps.rsf", replace(MODEL, attrs=UTM.attrs()))
    run_program("sfrsf2segy", "segy=v.sgy", "line=cmps.rsf", stdin="v.rsf", cwd=tmp_path)
    with segyio.open(tmp_path / "v.sgy") as file:
        assert file.header[0][181] == 50_050_000
    result = run_program("sfrsf2segy", "segy=v.rsf", stdin="v.rsf", cwd=tmp_path, check=False)
    assert "is an input" in result.stderr


def test_horizons_in_long_and_wide_form(saved):
    wanted = np.array([500 + 0.1 * DISTANCE.values, 900 + 0 * DISTANCE.values])
    wanted[1, :5] = np.nan
    long = ["horizon,distance (km),depth (ft)", "Top,1,1968.504", "Top,3,2624.672"]
    long += ["Base,3,2952.756", "Base,1.5,2952.756"]
    wide = ["x;Top;Base", "1000;600;-999,25", "1500;650;900", "3000;800;900"]
    points = [(1, 1000, 600), (1, 3000, 800), (2, 1500, 900), (2, 3000, 900)]
    mapped = [f"{n} {' '.join(map(str, on_map(x)))} {40 - z}" for n, x, z in points]
    for lines in (long, wide, ["surface X Y Z", *mapped, "1 0 0 -5"]):
        found = read_horizons(saved(*lines), DISTANCE, UTM)
        assert found.data == pytest.approx(wanted, abs=0.01, nan_ok=True)


@pytest.mark.parametrize("frame", [None, UTM])
def test_horizons_keep_their_gaps_through_rsf_and_csv(tmp_path, frame):
    depths = np.float32([500 + DISTANCE.values / 7, 900 + DISTANCE.values / 3])
    depths[0, 4:9] = depths[1, :3] = depths[1, -2:] = np.nan
    axes = (DISTANCE, Axis(2, 1, 1))
    horizons = from_si(Field(depths, axes, "Depth", "m", frame.attrs() if frame else {}), "ft")
    write(tmp_path / "h.rsf", horizons)
    write_horizons(tmp_path / "h.csv", horizons)
    for name in ("h.rsf", "h.csv"):
        found = read_horizons(tmp_path / name, DISTANCE, frame)
        assert found.data == pytest.approx(depths, abs=0.01, nan_ok=True)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["x,TWT (ms)", "1000,500", "2000,600"], "in time"),
        (["x,z", "1,0.5", "3,0.6"], "no horizon lies on the line"),
        (["x,z", "1000,500", "1000,900", "2000,600"], "several depths at one place"),
        (["name,x,z", "Top,1000,5", "top.,1500,5", "Tpo,2000,5"], "line 4 is the only point"),
        (["cdp,z", "1,500", "2,600"], "do not place it"),
    ],
)
def test_bad_horizons(saved, lines, message):
    with pytest.raises(InputError, match=message):
        read_horizons(saved(*lines), DISTANCE)


def test_check_shots_and_markers(saved):
    rows = [
        "A-1,1.5,500,250,",
        "A-1,1.5,900,,2",
        "B 2,2.5,-999.25,300,",
        "B 2,2.5,1200,500,Top chalk",
    ]
    wells = read_wells(saved("Well,x (km),TVDSS (m),OWT (ms),Marker", *rows), UTM)
    assert wells.x.tolist() == [1500, 1500, 2500] and wells.depth.tolist() == [540, 940, 1240]
    assert wells.time == pytest.approx([0.5, np.nan, 1.0], nan_ok=True)
    assert wells.horizon.tolist() == [0, 2, 0]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["x,depth,time", "1000,500,0.5"], "one-way or two-way"),
        (["x,depth,marker", "1000,500,Chalk"], "line 2: 'Chalk' is not a horizon's number"),
        (["x,depth,twt", "1000,0.5,0.5"], "line 2: .* no rock's velocity"),
        (["x,depth", "1000,500"], "no row has a depth with"),
    ],
)
def test_bad_wells(saved, lines, message):
    with pytest.raises(InputError, match=message):
        read_wells(saved(*lines))


def test_a_long_depth_step_is_exported_where_the_headers_say(tmp_path):
    depth = Axis(101, 0, 39.37, "Depth", "m")

    def wave(z):
        return np.cos(2 * np.pi * z / 200) * np.ones((DISTANCE.n, 1), np.float32)

    write_segy(tmp_path / "image.sgy", Field(wave(depth.values), (depth, DISTANCE)))
    with segyio.open(tmp_path / "image.sgy", ignore_geometry=True) as file:
        samples, step = file.trace.raw[:], file.bin[segyio.BinField.Interval]
    depths = step / 1000 * np.arange(samples.shape[1])
    assert step == 19685 and depths[-1] == pytest.approx(depth.last)
    np.testing.assert_allclose(samples, wave(depths), atol=0.03)


def test_exports_carry_the_lines_numbers_and_datum(tmp_path):
    cdps, shotpoints = Numbering((1001, 1011), (0, 500)), Numbering((90, 100), (2000, 0))
    frame = replace(UTM, unit="ft", datum=30.48, cdps=cdps, shotpoints=shotpoints)
    write_segy(tmp_path / "v.sgy", replace(MODEL, attrs=frame.attrs()))
    with segyio.open(tmp_path / "v.sgy", ignore_geometry=True) as file:
        at = {byte: file.attributes(byte)[:] for byte in (21, 53, 57, 69, 197, 201)}
        assert file.samples[-1] == pytest.approx(DEPTH.last / 0.3048, abs=2)
    assert at[21] == pytest.approx(1001 + DISTANCE.values / 50)
    assert at[197] / -at[201] == pytest.approx(100 - DISTANCE.values / 200)
    assert set(at[53] / -at[69]) == set(at[57] / -at[69]) == {100}


def test_a_place_that_no_header_can_hold_is_refused(tmp_path):
    axes = (Axis(4, 0, 10, "Depth", "m"), Axis(3, 1e10, 25, "Distance", "m"))
    with pytest.raises(InputError, match="does not fit SEG-Y's trace header"):
        write_segy(tmp_path / "far.sgy", Field(np.ones((3, 4), "f"), axes))
    assert not list(tmp_path.iterdir())


def test_gathers_are_written_alike_in_any_number_of_pieces(tmp_path, monkeypatch):
    data = np.random.default_rng(0).normal(size=(5, 3, 400)).astype("f")
    data[1], data[3, 2] = np.abs(data[1]), 0
    axes = (Axis(400, 0, 1.0004, "Depth", "m"), Axis(3), Axis(5, 0, 25, "Distance", "m"))
    write_segy(tmp_path / "whole.sgy", Field(data, axes))
    monkeypatch.setattr("tautomo.core.mapped.PIECE_BYTES", 2 * data[0].nbytes)
    write_segy(tmp_path / "pieces.sgy", Field(data, axes))
    assert (tmp_path / "whole.sgy").read_bytes() == (tmp_path / "pieces.sgy").read_bytes()
    with segyio.open(tmp_path / "pieces.sgy", ignore_geometry=True) as file:
        assert np.flatnonzero(file.attributes(segyio.su.trid)[:] == 2).tolist() == [11]
