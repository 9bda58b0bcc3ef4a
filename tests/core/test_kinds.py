"""The array type, units, resampling, and the checks that put inputs in standard form."""

from dataclasses import replace

import numpy as np
import pytest

from tautomo import Axis, Field, InputError
from tautomo.core.resample import resample, resample_velocity
from tautomo.core.units import from_si, symbol, to_si
from tautomo.earth.horizons import as_horizons
from tautomo.earth.model import as_model
from tautomo.earth.velocity import as_velocity
from tautomo.picking.classes import as_gathers
from tautomo.survey.gathers import as_cmps

DEPTH, DISTANCE = Axis(3, 0, 10, "Depth", "m"), Axis(2, 100, 50, "Distance", "m")
VELOCITY = Field(
    np.array([[1500, 2000, 3000], [1600, 2100, 3100]], "f4"), (DEPTH, DISTANCE), "Velocity", "m/s"
)
TIME, OFFSET = Axis(4, 0, 0.004, "Time", "s"), Axis(3, 0, 50, "Offset", "m")
MIDPOINT = Axis(2, 0, 25, "Midpoint", "m")
CMPS = Field(np.arange(24, dtype="f4").reshape(2, 3, 4), (TIME, OFFSET, MIDPOINT))


def on_axes(field, *axes):
    return replace(field, axes=axes)


def assert_same(field, expected):
    assert field.unit == expected.unit
    np.testing.assert_allclose(field.data, expected.data, rtol=1e-6)
    for axis, other in zip(field.axes, expected.axes, strict=True):
        assert (axis.label, axis.unit) == (other.label, other.unit)
        np.testing.assert_allclose(axis.values, other.values, atol=1e-9)


def test_axis_1_is_the_last_index():
    with pytest.raises(InputError, match="axis 1 is the last index"):
        VELOCITY.with_data(VELOCITY.data.T)
    assert (DISTANCE.last, DISTANCE.index(125), DISTANCE.values.tolist()) == (150, 0.5, [100, 150])


def test_lengths_convert_with_their_power():
    field = Field(np.ones(1, "f4"), (Axis(1, 0, 2e-4, unit="s/m"),), unit="m/s")
    in_km = from_si(field, "Kilometres")
    assert (in_km.unit, in_km.axes[0].unit, in_km.data.dtype) == ("km/s", "s/km", "f4")
    assert (in_km.data[0], in_km.axes[0].d) == pytest.approx((1e-3, 0.2))
    assert symbol("Feet / sec") == "ft/s"
    assert to_si(replace(field, unit="ft/s")).data[0] == pytest.approx(0.3048)


@pytest.mark.parametrize("length", ["m", "km", "ft"])
def test_a_velocity_is_the_same_in_any_unit_stated_or_not(length):
    converted = from_si(VELOCITY, length)
    assert_same(as_velocity(converted), VELOCITY)
    assert_same(as_velocity(replace(converted, unit="")), VELOCITY)
    depth, distance = converted.axes
    assert_same(as_velocity(on_axes(converted, depth, replace(distance, unit=""))), VELOCITY)
    assert_same(as_velocity(on_axes(converted, replace(depth, unit=""), distance)), VELOCITY)


def test_a_velocity_gets_two_increasing_axes():
    backward = replace(DISTANCE, o=150, d=-50)
    assert_same(as_velocity(Field(VELOCITY.data[::-1], (DEPTH, backward), unit="m/s")), VELOCITY)
    assert as_velocity(Field(VELOCITY.data[0], (DEPTH,), unit="m/s")).data.shape == (1, 3)


@pytest.mark.parametrize(
    ("field", "message"),
    [
        (VELOCITY.with_data(VELOCITY.data - 1500), "must be positive"),
        (VELOCITY.with_data(VELOCITY.data * np.nan), "NaN"),
        (VELOCITY.with_data(VELOCITY.data * 1j), "complex"),
        (replace(VELOCITY, unit="km/s"), "no rock"),
        (replace(VELOCITY, unit="s/m"), "use m/s"),
        (on_axes(VELOCITY, replace(DEPTH, unit="s"), DISTANCE), "sftaumap"),
        (on_axes(VELOCITY, replace(DEPTH, d=0), DISTANCE), "non-zero step"),
        (Field(VELOCITY.data.T, (DISTANCE, DEPTH), unit="m/s"), "transpose"),
        (Field(np.full(3, 6000.0), (Axis(3),)), "do not settle"),
        (CMPS, "4 x 3 x 2"),
    ],
)
def test_bad_velocities(field, message):
    with pytest.raises(InputError, match=message):
        as_velocity(field)


def test_cmps_become_full_offset_once_and_are_not_copied():
    half = on_axes(CMPS, TIME, Axis(3, 0, 0.025, "Half-offset", "km"), MIDPOINT)
    assert_same(as_cmps(as_cmps(half)), CMPS)
    assert as_cmps(half, half=False).axes[1].d == 25
    assert np.shares_memory(as_cmps(half).data, CMPS.data)
    assert_same(as_cmps(on_axes(CMPS, Axis(4, 0, 4), OFFSET, MIDPOINT)), CMPS)


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ((TIME, replace(OFFSET, label="x"), MIDPOINT), "half=y or half=n"),
        ((TIME, OFFSET, replace(MIDPOINT, label="Shot")), "axis 3 is 'Shot'"),
        ((replace(TIME, unit="m"), OFFSET, MIDPOINT), "not a time"),
        ((TIME, replace(OFFSET, unit=""), replace(MIDPOINT, unit="")), "have no unit"),
    ],
)
def test_bad_cmps(axes, message):
    with pytest.raises(InputError, match=message):
        as_cmps(on_axes(CMPS, *axes))


def test_gathers_and_horizons():
    gathers = on_axes(CMPS, replace(DEPTH, n=4), Axis(3, 0, 1e-5, "p", "s/m"), DISTANCE)
    assert_same(as_gathers(from_si(gathers, "ft")), gathers)
    with pytest.raises(InputError, match="as sfpspi writes them"):
        as_gathers(CMPS)
    horizons = as_horizons(Field(np.array([1, np.nan]), (replace(DISTANCE, unit="km"),)))
    np.testing.assert_array_equal(horizons.data, [[1000, np.nan]])


def test_a_velocity_beside_the_line_is_refused():
    as_model(VELOCITY).require_overlap(Axis(2, 110, 50))
    with pytest.raises(InputError, match="spans x = 100 to 150"):
        as_model(VELOCITY).require_overlap(Axis(2, 140, 50))


def test_resampling_is_exact_on_a_plane_and_continues_the_edges():
    plane = VELOCITY.with_data(DEPTH.values + 2 * DISTANCE.values[:, None])
    depth, distance = Axis(9, -6, 4), Axis(4, 160, -20)
    expected = depth.values.clip(0, 20) + 2 * distance.values.clip(100, 150)[:, None]
    np.testing.assert_allclose(resample(plane, depth, distance).data, expected)


def test_a_velocity_is_interpolated_in_slowness():
    between = resample_velocity(VELOCITY, Axis(1, 15), Axis(1, 100))
    assert between.data.item() == pytest.approx(2400)
