"""Trace headers that change what the samples and the coordinates mean."""

import numpy as np
import pytest
from made_lines import ibm_words, ricker, synthetic
from pyproj import Proj
from recordings import BASE, assert_holds, on_map, recorded, with_samples

from tautomo import InputError
from tautomo.run.import_options import ImportOptions
from tautomo.run.line import read_line
from tautomo.survey.frame import Frame

COUNT = len(BASE.samples)


def components(codes, wanted):
    """At every receiver a trace of each code. All but the one at place `wanted` run backward."""
    line = BASE.take(np.repeat(np.arange(COUNT), len(codes)))
    place = np.tile(np.arange(len(codes)), COUNT)
    samples = np.where((place == wanted)[:, None], line.samples, line.samples[:, ::-1])
    channel = len(codes) * (line["tracf"] - 1) + place + 1
    return with_samples(line, samples).having(trid=np.array(codes)[place], tracf=channel)


@pytest.mark.parametrize(
    ("codes", "wanted", "option"),
    [
        ([14, 13, 12], 2, None),
        ([17, 15, 16], 1, None),
        ([12, 15], 1, None),
        ([12, 11, 13, 14], 1, None),
        ([12, 11], 0, "vertical"),
        ([13, 1, 14], 1, None),
        ([44, 45, 43], 2, None),
        ([14, 13, 12], 1, "crossline"),
        ([1, 1, 1], 2, "3"),
    ],
)
def test_one_component_is_used(tmp_path, codes, wanted, option):
    recording, said = recorded(components(codes, wanted), tmp_path, component=option)
    assert_holds(recording)
    assert ("component=" in said or option == "3") and ("shear" in said) == (option == "crossline")


@pytest.mark.parametrize(
    ("codes", "option", "message"),
    [
        ([13, 14], None, "only horizontal"),
        ([1, 1, 1], None, "3 unlike traces"),
        ([12, 13], "pressure", "no trace is marked as pressure"),
        ([25], None, "not that of records in time"),
    ],
)
def test_components_that_cannot_be_told_are_refused(tmp_path, codes, option, message):
    with pytest.raises(InputError, match=message):
        recorded(components(codes, 0), tmp_path, component=option, check=True)


def test_no_geophone_fills_in_for_a_dead_hydrophone(tmp_path):
    line = components([11, 12], 0)
    line = line.having(trid=np.where(np.arange(2 * COUNT) == 6, 2, line["trid"]))
    assert_holds(recorded(line, tmp_path)[0], BASE.take(np.arange(COUNT) != 3))


def test_geophones_and_hydrophones_at_different_places_are_both_kept(tmp_path):
    recording, said = recorded(BASE.having(trid=11 + (BASE["tracf"] > 20)), tmp_path)
    assert_holds(recording)
    assert "!Some receivers measure pressure" in said


def early(samples, headers):
    line = with_samples(BASE, np.pad(BASE.samples, ((0, 0), (samples, 0))))
    return type(line)(line.samples, line.headers | headers)


@pytest.mark.parametrize(
    "headers",
    [
        {"laga": 96},
        {"lagb": 96},
        {"laga": 120, "lagb": -24},
        {"laga": 960, (215, "i2"): -10},
        {"laga": 96, "delrt": -96},
        {"laga": 120, "delrt": 24},
    ],
)
def test_lag_times(tmp_path, headers):
    recording, said = recorded(early(12, headers), tmp_path)
    assert recording.traces.delay == pytest.approx(-0.096) and "!" not in said
    told = recorded(early(12, headers), tmp_path, t0=0.5)[0].traces
    assert told.time.o == 0.5 and not told.delay.any()


@pytest.mark.parametrize(("samples", "lag"), [(0, 96), (12, -96)])
def test_a_lag_that_the_first_arrivals_contradict(tmp_path, samples, lag):
    with pytest.raises(InputError, match="lag times.*t0=, or ignore=laga:lagb"):
        recorded(early(samples, {"laga": lag}), tmp_path)


@pytest.mark.parametrize(("delay", "t0"), [(-2400, None), (-1590, None), (0, -1.7)])
def test_records_that_end_before_the_shot(tmp_path, delay, t0):
    with pytest.raises(InputError, match="end before the shot.*t0="):
        recorded(BASE.having(delrt=delay), tmp_path, t0=t0)


def test_a_delay_that_would_swell_the_gathers(tmp_path):
    with pytest.raises(InputError, match="start at 19 s.*t0="):
        recorded(BASE.having(delrt=19000, dt=100), tmp_path)


def test_a_wild_delay(tmp_path):
    one = np.arange(COUNT) == 33
    for delay in (25000, -9000, 5000):
        recording, said = recorded(BASE.having(delrt=delay * one), tmp_path)
        assert_holds(recording, BASE.take(~one))
        assert recording.traces.record_time.n == 200 and "!1 trace(s) are left out" in said
    with pytest.raises(InputError, match="delay.*t0="):
        recorded(BASE.having(delrt=30000), tmp_path)
    deepening = BASE.having(delrt=500 * (BASE["fldr"] - 101))
    assert_holds(recorded(deepening, tmp_path)[0])


def test_trace_weights_and_an_uncorrelated_sweep(tmp_path):
    weight = np.arange(COUNT) % 5
    line = with_samples(BASE, BASE.samples * 2.0 ** weight[:, None])
    recording, said = recorded(line.having(trwf=weight, corr=1, slen=8000), tmp_path)
    assert_holds(recording)
    assert "not correlated" in said


def in_angles(code, scale, **headers):
    def stored(degrees):
        if code != 4:
            return scale * degrees * (3600 if code == 2 else 1)
        minutes, seconds = np.divmod(np.round(3600 * degrees, 3), 60)
        return scale * (minutes // 60 * 10000 + minutes % 60 * 100 + seconds)

    for end in "sg":
        points = on_map(BASE[f"{end}x"] / 10)
        angles = Proj("EPSG:32631")(points.real, points.imag, inverse=True)
        headers = {f"{end}x": stored(angles[0]), f"{end}y": stored(angles[1])} | headers
    return BASE.having(**{"counit": code, "scalco": -min(scale, 10000)} | headers)


@pytest.mark.parametrize(
    ("line", "options"),
    [
        (in_angles(2, 1000), {}),
        (in_angles(4, 1000), {}),
        (in_angles(2, 1000, offset=0), {}),
        (in_angles(2, 1000, gx=0, gy=0), {}),
        (in_angles(2, 1000, counit=0), {"counit": 2}),
        (in_angles(3, 10**7), {"scalco": -(10**7)}),
        (in_angles(3, 10**7, counit=1, offset=0), {"counit": 3, "scalco": -(10**7)}),
    ],
)
def test_longitudes_and_latitudes(tmp_path, line, options):
    recording, _ = recorded(line, tmp_path, **options)
    assert_holds(recording, mapped=True, metres=0.3)
    assert Frame.of(recording.frame.attrs()).crs == "EPSG:32631"


def test_another_projection(tmp_path):
    line = in_angles(2, 1000)
    recording, _ = recorded(line, tmp_path, crs="EPSG:32632")
    assert recording.source.real.max() < 200_000
    assert recording.traces.offset == pytest.approx(abs(BASE["offset"]), rel=0.002)
    for crs, message in (("EPSG:3857", "distorts"), ("EPSG:4326", "no map"), ("x", "no map")):
        with pytest.raises(InputError, match=message):
            recorded(line, tmp_path, crs=crs)


def test_sources_and_receivers_exchanged(tmp_path):
    line = BASE.having(sx=BASE["gx"], gx=BASE["sx"])
    remedy = recorded(line, tmp_path)[1].partition("bytes=")[2].partition(".")[0]
    recording, said = recorded(line, tmp_path, bytes=remedy.split(":"))
    assert_holds(recording)
    assert "!" not in said


def test_angles_that_are_not_called_so(tmp_path):
    for line in (in_angles(2, 1000, counit=0), in_angles(2, 1000, counit=3), in_angles(3, 10**7)):
        with pytest.raises(InputError, match="scalco=.*counit="):
            recorded(line, tmp_path)


def test_lengths_that_are_called_angles(tmp_path):
    recording, said = recorded(BASE.having(counit=3), tmp_path)
    assert_holds(recording)
    assert "to be lengths" in said
    for line in (BASE.having(counit=3, offset=0), BASE.having(counit=2, gx=0)):
        with pytest.raises(InputError, match="counit=1"):
            recorded(line, tmp_path)
        assert_holds(recorded(line, tmp_path, counit=1)[0])


@pytest.mark.parametrize("kind", ["ibm", "f4"])
def test_coordinates_as_floats(tmp_path, kind):
    def bits(values):
        words = ibm_words(values) if kind == "ibm" else values.astype("f4").view("u4")
        return words.astype("u4").view("i4")

    line = BASE.having(sx=bits(BASE["sx"] / 10), gx=bits(BASE["gx"] / 10), scalco=1)
    assert_holds(recorded(line, tmp_path)[0])
    assert_holds(recorded(line.having(offset=bits(BASE["offset"])), tmp_path)[0])
    with pytest.raises(InputError, match="bytes=sx@73ibm:gx@81ibm"):
        recorded(line.having(offset=0), tmp_path)
    assert_holds(
        recorded(line.having(offset=0), tmp_path, bytes=[f"sx@73{kind}", f"gx@81{kind}"])[0]
    )


@pytest.mark.parametrize(
    "headers",
    [
        {"selev": 7, "gelev": 9, "swdep": 300},
        {"selev": 7, "gelev": 9},
        {"selev": -7, "gelev": -9},
        {"sdepth": -7, "gelev": -9},
        {"selev": -7, "sdepth": 7, "gelev": -9, "gwdep": 300},
        {"selev": 7, "sdepth": 7, "gelev": 9, "gwdep": 300, "swdep": -99999},
    ],
)
def test_depths_of_tow(tmp_path, headers):
    traces = recorded(BASE.having(**headers), tmp_path)[0].traces
    heights = traces.heights
    assert (set(heights.source), set(heights.depth), set(heights.receiver)) == ({0}, {7}, {-9})
    assert traces.water_depth is None or set(traces.water_depth) == {300}


@pytest.mark.parametrize(
    "headers",
    [{"selev": -400, "gelev": -400}, {"gelev": -400}, {"selev": 400, "gelev": 400, "swdep": 400}],
)
def test_the_sea_floor_given_as_elevations(tmp_path, headers):
    traces = recorded(BASE.having(**headers, sdepth=7), tmp_path)[0].traces
    assert (set(traces.heights.receiver), set(traces.heights.depth)) == ({0}, {7})
    assert not traces.heights.source.any() and set(traces.water_depth) == {400}


def test_receivers_on_the_sea_floor(tmp_path):
    direct = ricker(0.008 * np.arange(200) - np.hypot(BASE["offset"], 400)[:, None] / 1500)
    line = with_samples(BASE, direct).having(selev=-7, gelev=400, gwdep=400)
    heights = recorded(line, tmp_path)[0].traces.heights
    assert (set(heights.receiver), set(heights.depth)) == ({-400}, {7})


def test_low_land_is_not_towed(tmp_path):
    source = np.c_[50.0 * np.arange(8)]
    land = synthetic(source, source + 50.0 * np.arange(-8, 9)).having(selev=7, gelev=9)
    for line, text, towed in (
        (land, "MARINE TERRACE", None),
        (BASE.having(selev=7, gelev=9, swdep=300), "", False),
    ):
        assert set(recorded(line, tmp_path, text=text, towed=towed)[0].traces.heights.receiver) == {
            9
        }
    assert set(recorded(land, tmp_path, towed=True)[0].traces.heights.receiver) == {-9}
    slope = BASE.having(selev=BASE["sx"] / 10, gelev=BASE["gx"] / 10, scalel=-100)
    assert recorded(slope, tmp_path)[0].traces.heights.receiver == pytest.approx(BASE["gx"] / 1000)


@pytest.mark.parametrize("text", ["", "MARINE LINE, AIR GUNS", "LAND LINE"])
@pytest.mark.parametrize("headers", [{"sdepth": 7, "gelev": 9}, {"selev": 9, "gelev": 9}])
def test_no_text_tells_depths_of_tow_from_elevations(tmp_path, headers, text):
    with pytest.raises(InputError, match="towed=n or towed=y"):
        recorded(BASE.having(**headers), tmp_path, text=text)


def ground(key):
    return 95 + 12 * np.sin(BASE[key] / 4000)


HILLS = BASE.having(scalel=-10, selev=10 * ground("sx"), gelev=10 * ground("gx"))
UNSURVEYED = {
    "gelev": np.isin(BASE["gx"], (20000, 20500, 26000)),
    "selev": np.isin(BASE["fldr"], (103, 104)),
}


@pytest.mark.parametrize("null", [0, -999, -9990, -9999, -99990, 99999])
@pytest.mark.parametrize("key", UNSURVEYED)
def test_stations_that_were_not_surveyed(tmp_path, key, null):
    line = HILLS.having(**{key: np.where(UNSURVEYED[key], null, HILLS[key])})
    recording, said = recorded(line, tmp_path)
    heights = recording.traces.heights
    assert heights.source == pytest.approx(ground("sx"), abs=0.3)
    assert heights.receiver == pytest.approx(ground("gx"), abs=0.3)
    assert "stands for none" in said


def test_a_coast_at_zero_is_surveyed_and_a_column_of_nulls_is_empty(tmp_path):
    coast = np.maximum(BASE["gx"] - 20000, 0) / 100
    recording, said = recorded(BASE.having(gelev=coast, selev=140), tmp_path)
    assert np.array_equal(recording.traces.heights.receiver, coast) and "!" not in said
    assert not recorded(HILLS.having(selev=-9990), tmp_path)[0].traces.heights.source.any()


@pytest.mark.parametrize(
    ("headers", "fault"),
    [
        ({"gelev": 2e9}, "channel 2 of record 102 has an elevation of 2e.08 m.*ignore=gelev"),
        ({"selev": -2e9}, "ignore=selev"),
        ({"gelev": 50_000}, "jumps by"),
        ({"sdepth": 1e5}, "source depth"),
        ({"sut": 30_000}, "uphole time"),
        ({"tstat": 10, "gdel": 2e9}, "ignore=gdel"),
        ({"sx": 2e9, "gx": 2e9 - 2000}, "sources lie up to"),
    ],
)
def test_one_absurd_header_is_refused_by_the_reader(tmp_path, headers, fault):
    one = np.arange(COUNT) == 33
    line = HILLS.having(**{key: np.where(one, value, HILLS[key]) for key, value in headers.items()})
    with pytest.raises(InputError, match=fault):
        recorded(line, tmp_path, check=True)


SHIFTED = BASE.having(selev=90 + BASE["fldr"] % 7, gelev=95, sstat=14, gstat=12, tstat=26)


def test_statics_that_are_applied_already(tmp_path):
    def peak(line, **options):
        path = line.write(tmp_path / "a.sgy")
        cmps = read_line(path, ImportOptions(process="basic", check=False, **options)).cmps
        return float(cmps.attrs["datum"]), cmps.data[30, 6].argmax()

    plain, line = peak(BASE)[1], SHIFTED.having(sdel=120, gdel=120)
    assert peak(line) == (120, plain)
    assert peak(line, datum=144, vrepl=2000) == (144, plain + 3)


def test_other_datums_of_applied_statics(tmp_path):
    def read(line, **options):
        recording, said = recorded(line, tmp_path, **options)
        return recording.traces.heights, recording.frame.datum, said

    heights, datum, said = read(SHIFTED)
    assert heights is None and datum == 0 and "!Statics are applied" in said
    assert read(SHIFTED, datum=80)[1] == read(SHIFTED.having(gdel=800, scalel=-10))[1] == 80
    floating = SHIFTED.having(sdel=BASE["sx"] // 500, gdel=BASE["gx"] // 500)
    assert np.array_equal(read(floating)[0].receiver, floating["gdel"])
    assert set(read(floating, ignore=["tstat"])[0].receiver) == {95}
    half = SHIFTED.having(sdel=120, gdel=120, tstat=26 * (BASE["fldr"] < 106))
    assert np.array_equal(read(half)[0].receiver, np.where(half["tstat"], 120, 95))


def test_the_lines_own_numbers_are_placed(tmp_path):
    line = BASE.having(ep=900 - 2 * BASE["fldr"], fldr=BASE["fldr"] + 50 * (BASE["fldr"] > 106))
    frame = Frame.of(recorded(line, tmp_path, x0=0)[0].frame.attrs())
    west = line["gx"].min() / 10
    assert frame.cdps.distance(line["cdp"]) == pytest.approx((line["sx"] + line["gx"]) / 20 - west)
    for numbering, key in ((frame.shots, "fldr"), (frame.shotpoints, "ep")):
        assert numbering.distance(line[key]) == pytest.approx(line["sx"] / 10 - west)
        assert numbering.number(line["sx"] / 10 - west) == pytest.approx(line[key])
    assert recorded(BASE.having(cdp=BASE["fldr"]), tmp_path)[0].frame.cdps is None
