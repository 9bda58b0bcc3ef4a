"""The forms that data and models may take, the defaults, and what is refused."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from reflections import FPEAK, OFFSET, TIME, misfit, model, pick, plane, record, small_line

import tautomo
from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.core.units import from_si
from tautomo.earth.model import as_model
from tautomo.imaging.pspi.migration import migrate, ray_axis
from tautomo.signal.spectra import signal_band

CMPS, VELOCITY = small_line()
SETTINGS = {"fmin": 3, "fmax": 33, "rays": Axis(10, 0, 5e-5)}


@pytest.fixture(scope="module")
def expected():
    return migrate(CMPS, VELOCITY, **SETTINGS)


@pytest.mark.parametrize(
    "offset",
    [
        Axis(17, -800, 50, "Offset", "m"),
        Axis(17, 0, -50, "Offset", "m"),
        Axis(33, -800, 50, "Offset", "m"),
        Axis(22, -250, 50, "Offset", "m"),
    ],
    ids=["negative", "decreasing", "split", "lopsided"],
)
def test_offsets_of_either_sign_give_the_same_gathers(offset, expected):
    gathers = migrate(small_line(offset)[0], VELOCITY, **SETTINGS)
    assert misfit(gathers.data, expected.data) < 1e-4


def test_a_reciprocal_trace_stands_in_for_a_dead_one(expected):
    cmps, _ = small_line(Axis(33, -800, 50, "Offset", "m"))
    cmps.data[::2, 5:14] = cmps.data[1::2, 19:28] = 0
    assert misfit(migrate(cmps, VELOCITY, **SETTINGS).data, expected.data) < 1e-4


@pytest.mark.parametrize(("first", "clean_from", "warns"), [(25, 0, False), (100, 8, True)])
def test_a_first_offset_that_is_not_zero(first, clean_from, warns, caplog):
    cmps = record(plane(600, 2000), offset=replace(OFFSET, o=first))
    picks, _ = pick(migrate(cmps, model(2000), rays=Axis(13, 0, 5e-5)), 2500, 600)
    assert picks[clean_from:] == pytest.approx(600, abs=1)
    assert ("sfsegy2cmp fills that gap" in caplog.text) == warns


@pytest.mark.parametrize("start", [0.1, -0.06])
def test_a_record_need_not_start_at_zero(start, expected):
    cmps, _ = small_line(time=replace(TIME, n=round(120 - start / TIME.d), o=start))
    assert misfit(migrate(cmps, VELOCITY, **SETTINGS).data, expected.data) < 0.02


def test_a_velocity_on_another_grid_and_in_another_unit(expected):
    other = model(
        lambda x, z: 1900 + 0.06 * x, Axis(9, -50, 90, "", "m"), Axis(296, 1000, 5, "", "m")
    )
    gathers = migrate(CMPS, from_si(other, "ft"), depth=expected.axes[0], **SETTINGS)
    assert misfit(gathers.data, expected.data) < 0.01


def test_any_depth_axis_samples_the_same_image(expected):
    gathers = migrate(CMPS, VELOCITY, depth=Axis(5, 0.24, 0.09, unit="km"), **SETTINGS)
    assert misfit(gathers.data, expected.data[..., 24::9]) < 1e-3


def test_a_velocity_that_depends_on_depth_alone():
    column = Field(np.full(61, 2.0), (Axis(61, 0, 0.01, "Depth", "km"),), unit="km/s")
    picks, _ = pick(migrate(CMPS, column, rays=Axis(6, 0, 5e-5)), 1700, 400)
    assert picks == pytest.approx(400, abs=1)


@pytest.mark.parametrize("scale", [1e-25, 1e20])
def test_the_size_of_the_samples_does_not_matter(scale, expected):
    gathers = migrate(CMPS.with_data(CMPS.data * scale), VELOCITY, **SETTINGS)
    assert misfit(gathers.data / scale, expected.data) < 1e-5


@pytest.mark.parametrize("threads", [1, 16])
def test_the_thread_count_does_not_matter(threads, expected, monkeypatch):
    monkeypatch.setattr("tautomo.runtime.cluster.thread_count", lambda: threads)
    assert misfit(migrate(CMPS, VELOCITY, **SETTINGS).data, expected.data) < 1e-5


def test_the_band_of_a_ricker_wavelet_survives_noise_and_a_wild_trace():
    noisy = CMPS.data + np.random.default_rng(0).normal(0, 0.03, CMPS.data.shape)
    noisy[0, 3] = 1e4 * np.sin(2 * np.pi * 50 * CMPS.axes[0].values)
    for data in (CMPS.data, noisy):
        band = signal_band(CMPS.with_data(data))
        assert band.fpeak == pytest.approx(FPEAK, rel=0.07)
        assert band.fmax == pytest.approx(2.2 * FPEAK, rel=0.1)
        assert 0 < band.fmin < 0.3 * FPEAK


def test_defaults_are_logged_and_recorded_and_then_silent(caplog):
    caplog.set_level(logging.INFO)
    first = migrate(replace(CMPS, attrs={"datum": "12"}), VELOCITY)
    assert [entry.getMessage().split(":")[0] for entry in caplog.records] == [
        "ray parameters",
        "frequencies",
    ]
    assert first.axes[1] == ray_axis(CMPS, as_model(VELOCITY))
    assert first.attrs["datum"] == "12"
    caplog.clear()
    band = {name: float(first.attrs[name]) for name in ("fmin", "fmax")}
    assert np.array_equal(migrate(CMPS, VELOCITY, rays=first.axes[1], **band).data, first.data)
    assert not caplog.records


def changed(field, index, value):
    data = field.data.copy()
    data[index] = value
    return field.with_data(data)


def moved(field, number, **change):
    axes = [replace(axis, **change) if n == number else axis for n, axis in enumerate(field.axes)]
    return replace(field, axes=axes)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"cmps": changed(CMPS, (3, 2, 1), np.nan)}, "NaN"),
        ({"cmps": changed(CMPS, ..., 0)}, "no signal"),
        ({"cmps": moved(CMPS, 0, o=50)}, "o1"),
        ({"cmps": VELOCITY}, "time, offset and midpoint"),
        ({"velocity": changed(VELOCITY, (3, 2), 0)}, "positive"),
        ({"velocity": moved(VELOCITY, 1, o=9000)}, "but the line"),
        ({"velocity": moved(VELOCITY, 0, o=-900)}, "below the surface"),
        ({"fmin": 20, "fmax": 10}, "not a band"),
        ({"fmax": 100}, "Nyquist"),
        ({"fmin": 10.001, "fmax": 10.002}, "widen the band"),
        ({"nref": 0}, "nref=0"),
        ({"rays": Axis(20, 0, 0.02)}, "correct np or dp"),
        ({"rays": Axis(20, 0, 2, unit="degrees")}, "give it in s/m"),
        ({"rays": Axis(10**10, 0, 1e-14)}, "needs at least"),
        ({"memory": "2"}, "not a size"),
    ],
)
def test_bad_input_gets_one_line(arguments, words):
    with pytest.raises(InputError, match=words) as error:
        migrate(**{"cmps": CMPS, "velocity": VELOCITY, **arguments})
    assert "\n" not in str(error.value)


def test_sfpspi_works_in_the_units_of_the_velocity(run_program, tmp_path, expected):
    tautomo.write(tmp_path / "cmps.rsf", moved(CMPS, 1, d=25, label="Half-offset"))
    tautomo.write(tmp_path / "vel.rsf", from_si(VELOCITY, "km"))
    options = "vel=vel.rsf", "fmin=3", "fmax=33", "np=10", "dp=0.05"
    run_program("sfpspi", *options, stdin="cmps.rsf", stdout="gathers.rsf", cwd=tmp_path)
    gathers = tautomo.read(tmp_path / "gathers.rsf")
    assert [axis.unit for axis in gathers.axes] == ["km", "s/km", "km"]
    assert [axis.d for axis in gathers.axes] == pytest.approx([0.01, 0.05, 0.025])
    assert misfit(gathers.data, expected.data) < 1e-3
