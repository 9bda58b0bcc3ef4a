"""Q from the exact gathers of thin, flat beds under water, alone and in the loop."""

from dataclasses import replace

import numpy as np
import pytest
from constant_q import ricker_spectrum

from tautomo import AnalysisOptions, Axis, EarthModel, Field, analyze
from tautomo.absorption.evidence import Evidence, Slope, depth_error
from tautomo.absorption.inversion import estimate_q
from tautomo.earth.picks import Picks
from tautomo.imaging.migrator import Gathers
from tautomo.picking.migrated import MigratedLine
from tautomo.signal.significance import critical_z
from tautomo.survey.acquisition import Acquisition

DEPTH, DISTANCE = Axis(221, 0, 8, "Depth", "m"), Axis(48, 0, 100, "Distance", "m")
RAYS = Axis(12, 0, 4e-5, "Ray parameter", "s/m")
FLOOR, FPEAK, SPEED = 296.0, 25.0, 2000.0
X, Z = np.meshgrid(DISTANCE.values, DEPTH.values, indexing="ij")
ROCK = Z >= FLOOR
CLOUD = np.exp(-(((X - 2400) / 400) ** 4) - ((Z - 700) / 100) ** 4)
AXES = (Axis(250, 0, 0.008, "Time", "s"), Axis(40, 0, 50, "Offset", "m"), DISTANCE)
CMPS = Field(np.random.default_rng(0).normal(size=(48, 40, 250)).astype(np.float32), AXES)
MODEL = EarthModel(
    Field(np.full(X.shape, SPEED, np.float32), (DEPTH, DISTANCE), unit="m/s"),
    water_bottom=Field(np.full(DISTANCE.n, FLOOR), (DISTANCE,), unit="m"),
)


def gathers(loss, seed=0):
    """With a loss 1/Q [distance, depth] along vertical paths, and the stretch of each angle."""
    random = np.random.default_rng(seed)
    strength = random.normal(size=DEPTH.n) * (DEPTH.values > FLOOR + 80)
    strength[round(DEPTH.index(FLOOR))] = 15
    tau, f = 2 * DEPTH.values / SPEED, 0.5 * np.arange(1, 120)
    tstar = np.cumsum(loss * ROCK, axis=1) * tau[1]
    decayed = strength[:, None] * ricker_spectrum(f, FPEAK) * np.exp(-np.pi * tstar[..., None] * f)
    samples = np.empty((DISTANCE.n, RAYS.n, DEPTH.n), np.float32)
    decayed = decayed.astype(np.complex64)
    for number, p in enumerate(RAYS.values):
        waves = np.exp(2j * np.pi * np.outer(tau * np.sqrt(1 - (p * SPEED / 2) ** 2), f))
        waves = waves.astype(np.complex64)
        samples[:, number] = (np.einsum("xzf,zf->xf", decayed, waves.conj()) @ waves.T).real
    samples += 0.05 * samples.std() * random.normal(size=samples.shape)
    return Field(samples, (DEPTH, RAYS, DISTANCE), attrs={"fmin": "3", "fmax": "58"})


def line_and_picks(loss, seed=0):
    x, z = (each.ravel() for each in np.meshgrid(DISTANCE.values, [600.0, 1200.0]))
    ones = np.ones(x.size)
    picks = Picks((z / 600).astype(int), x, z, 0 * x, ones, 1e-4 * ones, 0 * x, ones)
    return MigratedLine(gathers(loss, seed), MODEL, Acquisition.of(CMPS)), picks


def test_q_and_a_gas_cloud_are_found_but_a_slow_lens_has_no_loss():
    evidence = Evidence.of(*line_and_picks(1 / 60 + CLOUD / 30))
    assert evidence.stands_out
    lens = np.roll(CLOUD, 14, axis=0)
    q = estimate_q(evidence, MODEL.velocity.with_data(SPEED * (1 - 0.06 * (CLOUD + lens)))).data
    error = evidence.mean_loss.error
    assert error < 0.25 / 60
    beds, gas = np.mean(1 / q[ROCK & (CLOUD < 0.01)]), np.mean(1 / q[CLOUD > 0.5])
    assert beds == pytest.approx(1 / 60, abs=2 * error)
    assert gas - beds == pytest.approx(np.mean(CLOUD[CLOUD > 0.5]) / 30, rel=0.3)
    assert q[lens > 0.5].min() > 40
    assert q[~ROCK].min() > 9000


@pytest.mark.parametrize("seed", range(3))
def test_thin_beds_and_stretch_are_not_taken_for_absorption(seed):
    assert not Evidence.of(*line_and_picks(0.0, seed)).stands_out


def test_the_depth_error_is_the_dispersion_that_is_left():
    lossy, lossless = (depth_error(*line_and_picks(loss)).data[20] for loss in (1 / 60, 0.0))
    assert lossy[-1] == pytest.approx((DEPTH.last - FLOOR) / (60 * np.pi), rel=0.25)
    assert lossless[-1] < lossy[-1] / 4
    assert not lossy[~ROCK[0]].any()


@pytest.mark.parametrize("intercept", [False, True])
def test_a_slope_through_a_few_points_of_noise_has_a_gaussian_z(intercept):
    random, x, weight = np.random.default_rng(1), np.arange(1.0, 7), np.array([1, 4, 1, 2, 9, 1.0])
    noise = random.normal(size=(2000, 6)) / np.sqrt(weight)
    z = np.array([Slope.fitted(x, y, weight, intercept=intercept).z for y in noise])
    assert z.std() == pytest.approx(1, abs=0.05)
    assert np.sum(z > critical_z()) <= 6


@pytest.mark.parametrize(
    ("steps", "q", "wanted"),
    [("gain", "auto", 60), ("gain", None, None), ("deconvolution", "auto", None)],
)
def test_the_final_image_is_made_with_q_unless_that_is_off_or_done(steps, q, wanted):
    made, models = gathers(1 / 60), []

    def migrator(traces, model, quality):
        models.append(model)
        return Gathers(made, "ray parameter", traces.recorded)

    migration = replace(AnalysisOptions.migration, fmin=3, fmax=58)
    options = AnalysisOptions(migrator=migrator, migration=migration, anisotropy="none", q=q)
    result = analyze(replace(CMPS, attrs={"processing": steps}), MODEL, replace(options, niter=1))
    if wanted is None:
        assert result.model.q is None
    else:
        error = Evidence.of(*line_and_picks(1 / wanted)).mean_loss.error
        assert np.mean(1 / models[-1].q.data[ROCK]) == pytest.approx(1 / wanted, abs=2 * error)
        assert result.model.q.data == pytest.approx(models[-1].q.data)
