"""The picks' noise, and what it does to the solve, on errors whose correlation is known."""

from dataclasses import replace

import numpy as np
import pytest
from test_update import DISTANCE, LIT, START

from tautomo import Knowledge, Method, Picks, update_velocity
from tautomo.earth.model import EarthModel
from tautomo.tomography.mean_eta import mean_eta
from tautomo.tomography.noise import PickNoise
from tautomo.tomography.update import Inversion


def flat_picks(reflectors=12, widest=6e-4):
    """Six rows at each point of flat reflectors 100 m apart. The first has p = 0."""
    numbers, places = np.arange(1, reflectors + 1), DISTANCE.values[12:-12:3]
    grid = np.meshgrid(numbers, places, np.linspace(0, widest, 6), indexing="ij")
    reflector, x, p = (part.ravel() for part in grid)
    return Picks(reflector, x, 100.0 * reflector, 0 * x, 1 + 0 * x, p, 0 * x, 1 + 0 * x)


def test_errors_that_a_patch_shares_count_as_many_times_as_it_has_picks():
    picks, random = flat_picks(60).measured(), np.random.default_rng(0)
    noise = PickNoise.of(picks, least=0.0, correlation=None)
    white = random.normal(0, 2, len(picks))
    shared = random.normal(0, 2, noise.patch.max() + 1)[noise.patch] * noise.shape
    assert noise.variance(white, picks.weight, 0, 0) == pytest.approx(4, rel=0.15)
    sizes = np.bincount(noise.patch)
    assert sizes.max() == 20
    ratio = noise.variance(shared, picks.weight, 0, 0) / np.mean(shared**2)
    assert ratio == pytest.approx(sizes.mean())
    given = replace(noise, correlation=7.0).variance(shared, picks.weight, 0, 0)
    assert given == pytest.approx(7 * np.mean(shared**2))


def test_correlated_errors_are_not_fitted_as_independent_ones_would_be():
    picks = flat_picks()
    patch = PickNoise.of(picks, 0.0, None).patch
    curvature = np.random.default_rng(0).normal(0, 4, patch.max() + 1)
    picks = replace(picks, moveout=curvature[patch] * (picks.p / 6e-4) ** 2)
    measured, white = (update_velocity(START, picks, method=Method(alike=n)) for n in (None, 1))
    assert measured.data[LIT].std() < white.data[LIT].std() / 3


@pytest.mark.parametrize(("growth", "eta"), [(0, 0.0), (1, 0.08)])
def test_only_a_bend_that_grows_with_depth_is_taken_for_eta(growth, eta):
    velocity = float(START.data[0, 0])
    picks = flat_picks(widest=1.6 / velocity)
    sine = picks.p * velocity / 2
    depth = picks.z if growth else 600.0
    picks = replace(picks, moveout=-0.08 * depth * sine**4 / (1 - sine**2))
    model = EarthModel(START)
    inversion = Inversion.of(model, model, picks, Method(), Knowledge())
    inversion = replace(inversion, eta=True, coarseness=2.0, shared_moveout=0.02)
    ((found, _),) = inversion.each_window(mean_eta)
    assert found == pytest.approx(eta, abs=0.015)
