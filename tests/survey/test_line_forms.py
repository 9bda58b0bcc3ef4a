"""A streamer line gives the same gathers in every form that loses no information."""

from dataclasses import replace

import numpy as np
import pytest
from made_lines import Shots, difference, streamer

from tautomo import Axis, Field, InputError, write
from tautomo.run.import_options import ImportOptions
from tautomo.run.line import read_line

NO_GEOMETRY = {"sx": 0, "gx": 0, "offset": 0}


@pytest.fixture(scope="module")
def base():
    return streamer()


@pytest.fixture(scope="module")
def clean(base, tmp_path_factory):
    return read_line(base.write(tmp_path_factory.mktemp("base") / "clean.sgy", code=3)).cmps


@pytest.fixture
def same(clean, tmp_path):
    """Import shots or files, and check that the gathers are the clean ones."""

    def check(data, tolerance=1e-4, **options):
        data = data.write(tmp_path / "line.sgy") if isinstance(data, Shots) else data
        line = read_line(data, ImportOptions(**options))
        for found, wanted in zip(line.cmps.axes, clean.axes, strict=True):
            assert found.n == wanted.n
            assert found.values == pytest.approx(wanted.values, abs=0.002 * wanted.d)
        assert difference(line.cmps, clean) < tolerance
        return " ".join(line.notes + line.warnings)

    return check


def west(base):
    return base["gx"].min() / 10


def cdp(base):
    return (base["sx"] + base["gx"]) / 500


@pytest.mark.parametrize(
    ("code", "order"), list(zip([1, 1, 2, 3, 5, 6, 9], "><><<><", strict=True))
)
def test_sample_formats_and_byte_orders(base, same, tmp_path, code, order):
    same(base.write(tmp_path / "line.sgy", code=code, order=order))


@pytest.mark.parametrize(("order", "name"), [("<", "line.su"), (">", "line.dat")])
def test_su_whose_unit_is_inferred(base, same, tmp_path, order, name):
    assert "taken as m" in same(base.write(tmp_path / name, su=True, order=order))


@pytest.mark.parametrize("extended", [3, -1])
def test_extended_text_headers(base, same, tmp_path, extended):
    same(base.write(tmp_path / "line.sgy", extended=extended))


def test_any_trace_order(base, same):
    same(base.take(np.random.default_rng(0).permutation(len(base.samples))))


def test_one_file_a_shot(base, same, tmp_path):
    files = [
        base.take(base["fldr"] == shot).write(tmp_path / f"shot {shot}.SGY", order="<>"[shot % 2])
        for shot in np.unique(base["fldr"])
    ]
    (tmp_path / "notes.txt").write_text("observer's log")
    for data in (tmp_path, str(tmp_path / "shot *"), files[::-1]):
        same(data)


@pytest.mark.parametrize(("scalar", "scale"), [(0, 0.1), (1, 0.1), (10, 0.01), (-1000, 100)])
def test_coordinate_scalars(base, same, scalar, scale):
    said = same(base.having(scalco=scalar, sx=base["sx"] * scale, gx=base["gx"] * scale))
    assert "contradicts" not in said


@pytest.mark.parametrize("scalar", [0, 10, -100])
def test_wrong_scalars_are_settled_by_the_offsets(base, same, scalar):
    assert "fits scalco=-10" in same(base.having(scalco=scalar))


def test_a_wrong_scalar_without_offsets_is_refused_until_overridden(base, same):
    wrong = base.having(scalco=100, offset=0)
    with pytest.raises(InputError, match="scalco="):
        same(wrong)
    same(wrong, scalco=-10)


def test_an_offset_header_in_other_units_is_only_warned_of(base, same):
    assert "coordinates are used" in same(base.having(offset=base["offset"] / 0.3048))


@pytest.mark.parametrize(("system", "unit"), [(2, None), (0, "ft"), (1, "ft")])
def test_feet(base, same, tmp_path, system, unit):
    feet = {key: base[key] * 100 / 0.3048 for key in ("sx", "gx")}
    feet = base.having(**feet, scalco=-1000, offset=base["offset"] / 0.3048)
    same(feet.write(tmp_path / "feet.sgy", system=system), unit=unit)


@pytest.mark.parametrize("azimuth", [0, 37, 152])
def test_utm_coordinates(base, same, azimuth):
    heading = np.exp(1j * np.radians(90 - azimuth))
    source, group = (51234500 + 712345600j + 10 * base[key] * heading for key in ("sx", "gx"))
    mapped = base.having(sx=source.real, sy=source.imag, gx=group.real, gy=group.imag, scalco=-100)
    assert f"azimuth {azimuth}.0" in same(mapped, 2e-3, x0=west(base))


def test_distance_starts_at_the_western_end_even_if_that_trace_is_dead(base, clean, tmp_path):
    dead = np.where(base["gx"] == base["gx"].min(), 2, base["trid"])
    line = read_line(base.having(sy=base["sx"], gy=base["gx"], trid=dead).write(tmp_path / "a.sgy"))
    assert line.receivers.distance.min() == pytest.approx(0, abs=1e-6)
    assert line.receivers.distance[dead != 2].min() > 50


def test_a_slightly_crooked_line(base, same):
    middle = (base["sx"].max() + base["gx"].min()) / 2
    sy, gy = (80 * np.cos((base[key] - middle) / 3000) for key in ("sx", "gx"))
    assert "crooked" in same(base.having(sy=sy, gy=gy), 0.02, x0=west(base))


@pytest.mark.parametrize("sign", [1, -1])
def test_geometry_by_cdp_and_offset(base, same, sign):
    same(base.having(sx=0, gx=0, cdp=cdp(base), offset=sign * base["offset"]), x0=west(base))


def test_cdp_numbers_without_shot_numbers_need_their_spacing(base, same):
    bare = base.having(sx=0, gx=0, cdp=cdp(base), fldr=0)
    with pytest.raises(InputError, match="dmid="):
        same(bare)
    same(bare, x0=west(base), dmid=25)


def test_one_kind_of_coordinate_with_offsets(base, same):
    same(base.having(gx=0))
    same(base.having(sx=0))
    same(base.having(sx=0, gx=0, cdpx=250 * cdp(base)))


def test_a_line_shot_westward_with_only_its_sources(base, same, tmp_path):
    """SEG-Y's offsets are positive in the direction of shooting. CDP numbers settle any sign."""
    assert "geometry=" not in same(base.having(gx=0, offset=-base["offset"], cdp=cdp(base)))
    mirrored = base.having(sx=200_000 - base["sx"], gx=200_000 - base["gx"], cdp=0)
    both, sources = (
        read_line(shots.write(tmp_path / "a.sgy")) for shots in (mirrored, mirrored.having(gx=0))
    )
    assert difference(sources.cmps, both.cmps) < 1e-4 and "westward" in sources.warnings[0]


def test_a_coarser_bin_does_not_stretch_a_line_of_cdp_numbers(base, clean, tmp_path):
    path = base.having(sx=0, gx=0, cdp=cdp(base)).write(tmp_path / "a.sgy")
    midpoint = read_line(path, ImportOptions(dmid=50)).cmps.axes[2]
    assert midpoint.d == 50 and abs(midpoint.n - clean.axes[2].n / 2) <= 1


def test_a_mistyped_coordinate_is_left_out(base, same):
    line = base.take(np.r_[np.arange(len(base.samples)), 40])
    receivers = line["gx"]
    receivers[-1] += 200_000
    assert "1 traces are left out, as their coordinates" in same(line.having(gx=receivers))


@pytest.mark.parametrize(("held", "stated"), [(1, 5), (5, 1)])
def test_floats_of_the_other_kind_than_stated(base, same, tmp_path, held, stated):
    path = base.write(tmp_path / "a.sgy", code=held)
    assert "floats=" not in same(path)
    with path.open("r+b") as file:
        file.seek(3225)
        file.write(bytes([stated]))
    assert "floats=" in same(path)
    assert "floats=" not in same(path, floats="ibm" if held == 1 else "ieee")


def test_metres_that_the_file_calls_feet_are_warned_of(base, tmp_path):
    assert "give unit=" in read_line(base.write(tmp_path / "a.sgy", system=2)).warnings[0]


def test_geometry_in_other_bytes(base, same):
    moved = {(205, "i4"): base["sx"], (233, "f4"): base["gx"]}
    moved = replace(base, headers=base.headers | NO_GEOMETRY | moved)
    with pytest.raises(InputError, match="bytes=.*geometry="):
        same(moved)
    same(moved, bytes=["sx@205", "gx@233f4"])


def test_geometry_by_a_table_of_traces(base, same, tmp_path):
    rows = np.c_[base["fldr"], base["tracf"], base["sx"] / 1e4, base["gx"] / 1e4][::-1]
    table = tmp_path / "geometry.csv"
    np.savetxt(table, rows, "%g", ";", header="FFID;Channel;Source X (km);Receiver X (km)")
    same(base.having(**NO_GEOMETRY), geometry=table)
    np.savetxt(table, rows[1:], "%g", ";", header="FFID;Channel;SX;GX")
    with pytest.raises(InputError, match=r"shot \d+, channel 32 is in the data but not here"):
        same(base, geometry=table)


def test_geometry_by_a_table_of_stations(base, same, tmp_path):
    shots = sorted({f"S {n} {x / 10}" for n, x in zip(base["fldr"], base["sx"], strict=True)})
    groups = [f"R {x // 500} {x / 10}" for x in np.unique(base["gx"])]
    (tmp_path / "stations.txt").write_text("\n".join(["type number x", *shots, *groups]))
    same(base.having(**NO_GEOMETRY, tracf=base["gx"] // 500), geometry=tmp_path / "stations.txt")


def test_recording_delays(base, same):
    early = replace(base, samples=np.pad(base.samples, ((0, 0), (12, 0))))
    same(early.having(delrt=-96), 0.02)
    same(replace(base, samples=base.samples[:, 2:]).having(delrt=16), 0.02)


def test_a_sample_interval_in_one_header(base, same, tmp_path):
    same(base.write(tmp_path / "a.sgy", interval=0))
    same(base.having(dt=0).write(tmp_path / "a.sgy", interval=8000))
    for interval, fault in ((0, "in no header"), (4000, "4 and 8 ms")):
        path = base.having(dt=2 * interval).write(tmp_path / "a.sgy", interval=interval)
        with pytest.raises(InputError, match=f"{fault}.*dt="):
            same(path)
        same(path, dt=0.008)


@pytest.mark.parametrize("fault", ["auxiliary", "dead", "duplicate", "spiky", "NaN", "noisy"])
def test_extra_bad_traces_change_nothing(base, same, fault):
    count = len(base.samples)
    extra = np.flatnonzero(base["trid"] == 1)[5::97]
    line = base.take(np.r_[np.arange(count), extra])
    bad, trid = line.samples[count:], line["trid"]
    if fault in ("auxiliary", "dead"):
        bad[:] = bad[:, ::-1]
        trid[count:] = 5 if fault == "auxiliary" else 2
    elif fault == "noisy":
        bad += 30000 * np.random.default_rng(0).standard_normal(bad.shape)
    elif fault != "duplicate":
        bad[:, 170] = np.nan if fault == "NaN" else 1e5
    said = same(line.having(trid=trid))
    assert f"{len(extra) + (fault == 'dead') * np.sum(base['trid'] == 2)} {fault}" in said


def test_dead_traces_unmarked_absent_or_without_coordinates(base, same):
    dead = base["trid"] == 2
    same(base.having(trid=1))
    same(base.take(~dead))
    same(base.having(**{key: base[key] * ~dead for key in NO_GEOMETRY}))


def test_rsf_shots_in_km(base, same, tmp_path):
    shot = (base["sx"] - base["sx"].min()) // 500
    data = np.zeros((shot.max() + 1, 32, 200), np.float32)
    data[shot, base["tracf"] - 1] = base.samples
    axes = (
        Axis(200, 0, 0.008, "Time", "s"),
        Axis(32, -0.075, -0.025, "Half-offset", "km"),
        Axis(len(data), base["sx"].min() / 1e4, 0.05, "Shot", "km"),
    )
    write(tmp_path / "shots.rsf", Field(data, axes))
    assert "half offset" in same(tmp_path / "shots.rsf")


def test_our_own_gathers_pass_through(clean, same, tmp_path):
    write(tmp_path / "cmps.rsf", clean)
    assert "conditioned already" in same(tmp_path / "cmps.rsf", 1e-12)
