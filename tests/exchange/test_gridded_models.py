"""Velocities, delta and eta on grids: what they hold, in which units, and where."""

import struct
from dataclasses import replace

import numpy as np
import pytest
import segyio
from user_files import DEPTH, DISTANCE, LINE, MODEL

from tautomo import Axis, Field, InputError, write, write_segy
from tautomo.core.resample import resample
from tautomo.core.units import from_si, to_si
from tautomo.earth.velocity import as_velocity
from tautomo.io.options import VelocityOptions
from tautomo.io.thomsen import read_anisotropy
from tautomo.io.velocity import read_velocity

CDPS = Axis(21, 1001, 4, "CDP")
IN_KM = from_si(MODEL, "km")
DELTA = Field(MODEL.data / 40_000, MODEL.axes, "Delta")


def segy(path, data, cards, interval=20_000):
    """Traces that only their CDP numbers place, with lengths in m."""
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 5, range(data.shape[1]), len(data)
    with segyio.create(str(path), spec) as file:
        file.text[0] = segyio.tools.create_text_header(dict(enumerate(cards, 1)))
        file.bin.update({segyio.su.hdt: interval, segyio.su.mfeet: 1})
        for number, cdp in enumerate(CDPS.values):
            file.trace[number] = np.float32(data[number])
            file.header[number] = {segyio.su.cdp: int(cdp), segyio.su.dt: interval}
    return path


def assert_model(field, model=MODEL):
    field = as_velocity(field) if model is MODEL else field
    np.testing.assert_allclose(resample(to_si(field), DEPTH, DISTANCE).data, model.data, rtol=1e-4)


@pytest.mark.parametrize(
    ("scale", "cards", "options"),
    [
        (1, ["INTERVAL VELOCITY FROM RMS", "DOMAIN: DEPTH"], {}),
        (1e-3, ["INTERVAL VELOCITY IN DEPTH"], {}),
        (1e-3, ["INTERVAL VELOCITY IN DEPTH"], {"vunit": "km"}),
        (1 / 0.3048, ["INTERVAL VELOCITY IN DEPTH"], {"vunit": "ft", "vstep": 20 / 0.3048}),
        (1, ["RMS VELOCITY IN TIME, FT/S"], {"vtype": "depth", "vunit": "m"}),
    ],
)
def test_segy_placed_by_cdp(tmp_path, scale, cards, options):
    path = segy(tmp_path / "v.sgy", scale * MODEL.data, cards)
    assert_model(read_velocity(path, VelocityOptions(**options), LINE))


@pytest.mark.parametrize(
    ("interval", "words"),
    [
        (4000, "INTERVAL VELOCITY IN DEPTH"),
        (20_000, "RMS VELOCITY"),
        (20_000, "RMS VELOCITY IN DEPTH"),
        (20_000, "RMS VELOCITY COMPUTED FROM THE DEPTH INTERVAL VELOCITY MODEL"),
        (4000, "STACKING VELOCITIES FOR DEPTH CONVERSION"),
        (4000, "AVERAGE VELOCITY IN TIME"),
        (20_000, "INTERVAL VELOCITY IN TIME, FROM A MODEL IN DEPTH"),
        (20_000, "INTERVAL VELOCITY, WATER DEPTH 90 M"),
        (20_000, "VELOCITY FROM PRESTACK DEPTH MIGRATION"),
    ],
)
def test_words_alone_do_not_tell_a_segy_velocitys_type(tmp_path, interval, words):
    with pytest.raises(InputError, match="do not settle.*vtype="):
        read_velocity(segy(tmp_path / "v.sgy", MODEL.data, [words], interval), frame=LINE)


@pytest.mark.parametrize(
    ("data", "words", "interval", "fault"),
    [
        (MODEL.data / 0.3048, "INTERVAL VELOCITY IN DEPTH", 20_000, "may be in ft/s"),
        (MODEL.data, "INTERVAL VELOCITY IN DEPTH, FT/SEC", 20_000, "may be in ft/s"),
        (MODEL.data - 900 * (DEPTH.values > 1500), "RMS VELOCITY", 4000, "too abruptly"),
    ],
)
def test_a_segy_whose_numbers_belie_it_is_refused(tmp_path, data, words, interval, fault):
    with pytest.raises(InputError, match=fault):
        read_velocity(segy(tmp_path / "v.sgy", data, [words], interval), frame=LINE)


@pytest.mark.parametrize(("order", "scale"), [("<", 1), (">", 1000)])
def test_su_keeps_its_grid_in_floats(tmp_path, order, scale):
    head = bytearray(240)
    struct.pack_into(order + "h", head, 28, 130)
    struct.pack_into(order + "H", head, 114, DEPTH.n)
    struct.pack_into(order + "4f", head, 180, *np.array([20, 0, 100, 1000]) / scale)
    traces = (MODEL.data / scale).astype(order + "f4")
    (tmp_path / "v.su").write_bytes(b"".join(head + trace.tobytes() for trace in traces))
    assert_model(read_velocity(tmp_path / "v.su", frame=LINE))


@pytest.mark.parametrize(("name", "stored"), [("v.bin", "<f4"), ("v.sgy", ">f4"), ("v", "<f8")])
def test_bare_floats_are_refused(tmp_path, name, stored):
    MODEL.data.astype(stored).tofile(tmp_path / name)
    with pytest.raises(InputError, match="raw binary with no header.*n1="):
        read_velocity(tmp_path / name)


@pytest.mark.parametrize(
    ("field", "options"),
    [
        (
            replace(IN_KM, unit="", axes=(Axis(101, 0, 0.02, "Time", "s"), IN_KM.axes[1])),
            {"vtype": "depth"},
        ),
        (replace(MODEL, label="Interval velocity from RMS", axes=(DEPTH, CDPS)), {}),
        (replace(MODEL, axes=(DEPTH, replace(DISTANCE, label="CMP", unit=""))), {}),
        (replace(MODEL, axes=(replace(DEPTH, o=60), DISTANCE), attrs={"datum": "100"}), {}),
    ],
)
def test_rsf(tmp_path, field, options):
    write(tmp_path / "v.rsf", field)
    assert_model(read_velocity(tmp_path / "v.rsf", VelocityOptions(**options), LINE))


@pytest.mark.parametrize(
    ("field", "fault"),
    [
        (replace(MODEL, label="RMS velocity"), "lies in depth"),
        (replace(IN_KM, label="Slowness", unit=""), "give a velocity"),
        (replace(MODEL, axes=(replace(DEPTH, unit="s"), DISTANCE)), "'Depth' in s.*vtype="),
        (replace(MODEL, axes=(DEPTH, replace(CDPS, o=1, d=1))), "not the line's CDP numbers"),
        (
            Field(np.float32([1500] * 150 + [3000] * 50), (Axis(200, 0, 0.01, "Time", "s"),)),
            "too abruptly",
        ),
    ],
)
def test_a_doubtful_rsf_is_refused(tmp_path, field, fault):
    write(tmp_path / "v.rsf", field)
    with pytest.raises(InputError, match=fault):
        read_velocity(tmp_path / "v.rsf", frame=LINE)


def test_delta_as_a_number_or_on_any_grid(tmp_path):
    assert read_anisotropy("delta", "0.05") == 0.05 and read_anisotropy("eta", 0) == 0
    write(tmp_path / "ft.rsf", from_si(DELTA, "ft"))
    write(
        tmp_path / "cdp.rsf",
        replace(DELTA, axes=(replace(DEPTH, o=-40), CDPS), attrs={"datum": "0"}),
    )
    write_segy(tmp_path / "own.sgy", replace(DELTA, attrs=LINE.attrs()))
    segy(tmp_path / "other.sgy", DELTA.data, ["THOMSEN DELTA"])
    for name in "ft.rsf", "cdp.rsf", "own.sgy", "other.sgy":
        found = read_anisotropy("delta", str(tmp_path / name), LINE)
        assert [axis.unit for axis in found.axes] == ["m", "m"]
        assert_model(found, DELTA)


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        ("5", "delta=5: 5 is a percentage; give delta as a fraction, 0.05"),
        ("0.5%", "percentage"),
        ("-0.6", "no rock has a delta of -0.6"),
        ("0,05", "no such file; give delta= a number"),
        (DELTA.with_data(100 * DELTA.data), "percentage"),
        (replace(DELTA, unit="%"), "percentage"),
        (DELTA.with_data(np.nan * DELTA.data), "NaN"),
        (replace(DELTA, label="Epsilon"), "it holds Epsilon"),
        (replace(MODEL, label="", unit=""), "no rock"),
        (replace(DELTA, axes=(replace(DEPTH, unit="ms"), DISTANCE)), "axis 1 is time"),
    ],
)
def test_an_impossible_delta_is_refused(tmp_path, given, fault):
    if isinstance(given, Field):
        write(tmp_path / "delta.rsf", given)
        given = tmp_path / "delta.rsf"
    with pytest.raises(InputError, match=fault):
        read_anisotropy("delta", given, LINE)
