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
from tautomo.io.velocity_type import describe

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
    ("words", "vtype"),
    [
        ("INTERVAL VELOCITY CONVERTED FROM RMS\nDOMAIN: DEPTH", "depth"),
        ("C 1 DEPTH INTERVAL VELOCITY (DIX FROM STACKING VELOCITIES IN TIME)", "depth"),
        ("RMS VELOCITY CONVERTED TO INTERVAL VELOCITY IN DEPTH", "depth"),
        ("INTERVAL VELOCITY IN TIME, CONVERTED TO DEPTH", "depth"),
        ("VELOCITY CONVERTED FROM TIME TO DEPTH", "depth"),
        ("DEPTH MODEL\nRMS ERROR 3 M/S\nDATE/TIME 2020", "depth"),
        ("PSDM VELOCITY\nINPUT: STACKING VELOCITIES\nSAMPLE INTERVAL: 10 M", "depth"),
        ("RMS VELOCITY\nSAMPLE INTERVAL 4 MS, CDP INTERVAL 25 M\nWATER DEPTH 90 M", "rms"),
        ("RMS VELOCITY COMPUTED FROM THE DEPTH INTERVAL VELOCITY MODEL", "rms"),
        ("STACKING VELOCITIES FOR DEPTH CONVERSION", "rms"),
        ("VELOCITY TYPE: RMS", "rms"),
        ("INTERVAL VELOCITY IN TIME, DERIVED FROM VRMS", "time"),
        ("VELOCITY TYPE: INTERVAL\nDOMAIN: TIME", "time"),
        ("DEPTH MODEL STRETCHED TO TIME\nVINT", "time"),
        ("INTERVAL VELOCITY CONVERTED FROM RMS", None),
        ("VELOCITY\nGUN DEPTH 6 M\nCABLE DEPTH 8 M", None),
        ("VELOCITY FROM PRESTACK DEPTH MIGRATION", None),
        ("PRESTACK DEPTH MIGRATION VELOCITY\nRECORD LENGTH 4000 MS", None),
        ("VELOCITY\nRMS AMPLITUDE 2300", None),
    ],
)
def test_a_stray_word_does_not_tell_the_type(words, vtype):
    assert describe(words).vtype() == vtype


@pytest.mark.parametrize(
    ("scale", "cards", "options"),
    [
        (1, ["INTERVAL VELOCITY FROM RMS", "DOMAIN: DEPTH"], {}),
        (1e-3, ["INTERVAL VELOCITY IN DEPTH"], {}),
        (1e-3, ["INTERVAL VELOCITY IN DEPTH"], {"vunit": "km"}),
        (1 / 0.3048, ["DEPTH MODEL IN FT/SEC", "REPLACEMENT VELOCITY 1500 M/S"], {}),
        (1, ["RMS VELOCITY IN TIME, FT/S"], {"vtype": "depth", "vunit": "m"}),
    ],
)
def test_segy_placed_by_cdp(tmp_path, scale, cards, options):
    path = segy(tmp_path / "v.sgy", scale * MODEL.data, cards)
    assert_model(read_velocity(path, VelocityOptions(**options), LINE))


@pytest.mark.parametrize(
    ("scale", "cards", "fault"),
    [
        (1, ["RMS VELOCITY IN DEPTH"], "RMS velocity but lies in depth"),
        (1, ["AVERAGE VELOCITY IN TIME"], "described as average"),
        (1, ["DEPTH MODEL", "SAMPLE INTERVAL 5 M"], "headers contradict.*vstep="),
        (1 / 0.3048, ["DEPTH MODEL"], "may be in ft/s"),
    ],
)
def test_a_doubtful_segy_is_refused(tmp_path, scale, cards, fault):
    with pytest.raises(InputError, match=fault):
        read_velocity(segy(tmp_path / "v.sgy", scale * MODEL.data, cards), frame=LINE)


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
