"""The loop takes a migrator that it has never seen, and a model with a field that it has not."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from tautomo import AnalysisOptions, Axis, EarthModel, Field, analyze
from tautomo.earth.model import as_model, declared
from tautomo.earth.salt import Salt, sediments_of
from tautomo.imaging.migrator import Gathers

DEPTH, DISTANCE = Axis(121, 0, 10, "Depth", "m"), Axis(80, 0, 50, "Distance", "m")
RAYS = Axis(24, 0, 2.5e-5, "Ray parameter", "s/m")
REFLECTORS = np.array([300, 550, 800, 1050])
TRUE = 1900 + 0.4 * DEPTH.values


def intercept_times(velocity):
    """Two-way times [..., ray parameter, depth] of plane waves in flat layers."""
    slowness = np.sqrt(np.maximum(velocity[..., None, :] ** -2 - RAYS.values[:, None] ** 2 / 4, 0))
    return 2 * DEPTH.d * (np.cumsum(slowness, axis=-1) - (slowness + slowness[..., :1]) / 2)


def plane_wave_migrator(traces, model, quality):
    """The exact gathers of the flat reflectors, taking each column of the model for a v(z)."""
    model = model.on(DEPTH, DISTANCE)
    arrivals = intercept_times(TRUE)[:, REFLECTORS // 10]
    lag = intercept_times(model.velocity.data)[..., None] - arrivals[:, None, :]
    phase = np.minimum((np.pi * 20 * lag) ** 2, 50)
    samples = np.sum((1 - 2 * phase) * np.exp(-phase), axis=-1, dtype=np.float32)
    return Gathers(Field(samples, (DEPTH, RAYS, DISTANCE)), "ray parameter", traces.recorded)


def analyzed(start):
    axes = (Axis(250, 0, 0.008, "Time", "s"), Axis(40, 0, 50, "Offset", "m"), DISTANCE)
    noise = np.random.default_rng(0).normal(size=(80, 40, 250)).astype(np.float32)
    options = AnalysisOptions(
        migrator=plane_wave_migrator,
        migration=replace(AnalysisOptions.migration, fmin=5, fmax=48),
        anisotropy="none",
    )
    return analyze(Field(noise, axes), start, options)


def slow_start():
    return as_model(Field(np.float32(0.94 * TRUE), (DEPTH,), "Velocity", "m/s"))


def test_the_loop_converges_with_a_migrator_of_its_own():
    result = analyzed(slow_start())
    lit = result.velocity.data[20:60, 10:100]
    assert result.converged
    assert np.mean(lit / TRUE[10:100]) == pytest.approx(1, abs=0.005)
    peaks = [z - 50 + 10 * result.image.data[40, z // 10 - 5 :][:11].argmax() for z in REFLECTORS]
    assert peaks == pytest.approx(REFLECTORS, abs=1)


@dataclass(frozen=True)
class LossyModel(EarthModel):
    qs: Field | None = declared(
        "qs", "Qs", "The Q of S waves", reciprocal=True, absent=np.inf, in_water=1e4, in_salt=500.0
    )


def lossy(q):
    floor = Field(np.full(DISTANCE.n, 95.0), (DISTANCE,), unit="m")
    model = LossyModel(**vars(slow_start())).on(DEPTH, DISTANCE)
    return replace(model, water_bottom=floor).with_field("qs", q)


def test_one_declaration_gives_a_field_its_values_in_water_and_salt():
    model = lossy(50)
    assert model.qs.data[0, [5, 60]] == pytest.approx([1e4, 50])
    flat = np.ones(DISTANCE.n)
    salty = Salt(DISTANCE, 500 * flat, 700 * flat, 4500.0).within(model)
    assert salty.qs.data[0, [40, 60, 80]] == pytest.approx([50, 500, 50])
    assert sediments_of(salty).qs.data[0, 60] == pytest.approx(50)


def test_one_declaration_says_how_a_field_is_interpolated_and_blended():
    model = lossy(50)
    assert model.toward(lossy(100), 0.5).qs.data[0, 60] == pytest.approx(200 / 3)
    assert replace(model, qs=None).toward(model, 0.5).qs.data[0, 60] == pytest.approx(100)
    between = model.on(Axis(1, 95, 1, "Depth", "m"), DISTANCE).qs.data[0, 0]
    assert between == pytest.approx(2 / (1 / 1e4 + 1 / 50))
    back = LossyModel.from_xarray(model.to_xarray())
    assert back.qs.data == pytest.approx(model.qs.data)


def test_a_declared_field_goes_through_the_loop():
    result = analyzed(lossy(50))
    assert len(result.iterates) > 1
    assert result.model.qs.data[:, 20:] == pytest.approx(50, rel=1e-5)


def test_a_model_of_a_survey_is_resampled_along_both_lateral_axes():
    x, y = Axis(3, 0, 100, "Distance", "m"), Axis(2, 0, 200, "Crossline", "m")
    velocity = np.where(DEPTH.values < 100 + y.values[:, None, None], 1500, 2000) * np.ones((3, 1))
    model = as_model(Field(velocity, (DEPTH, x, y), unit="m/s"), 2).with_field("eta", 0.1)
    middle = model.on(DEPTH, x, Axis(1, 100, 1))
    assert middle.water_bottom.data == pytest.approx(np.full((1, 3), 195))
    assert middle.eta.data[0, 0, [5, 20, 40]] == pytest.approx([0, 0.05, 0.1])
    assert 1 / middle.velocity.data[0, 0, 20] == pytest.approx((1 / 1500 + 1 / 2000) / 2)
    assert EarthModel.from_xarray(model.to_xarray()).eta.data == pytest.approx(model.eta.data)


def test_a_slow_start_is_not_taken_for_deep_water():
    start = as_model(Field(np.float32(np.maximum(0.72 * TRUE, 1500)), (DEPTH,), "Velocity", "m/s"))
    assert start.water_bottom.data.min() > 600
    assert np.median(analyzed(start).model.water_bottom.data) < 100
