"""The operators of a VTI earth against retraced rays, and the update that solves for η."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from test_operators import DEPTH, DISTANCE, POINTS, TAU, VELOCITY, X, Z, perturbation, retraced_time

from tautomo import Axis, Field, Knowledge, Method, Picks, RayModel, depth_operator, tau_operator
from tautomo.earth.model import EarthModel
from tautomo.earth.tau import map_model
from tautomo.earth.vti import vertical_factor
from tautomo.tomography.update import Inversion

MODEL = EarthModel(
    VELOCITY,
    Field(np.float32(0.03 + Z / 25000), VELOCITY.axes),
    Field(np.float32(0.08 + Z / 40000 + X / 2e5), VELOCITY.axes),
)
DOMAINS = ("tau", "depth")


@cache
def operator(domain):
    rays = RayModel(MODEL, smooth=False, tau=domain == "tau")
    pairs = rays.pairs(*POINTS.T)
    if domain == "tau":
        return tau_operator(rays, pairs, DISTANCE, TAU, eta=True)
    return depth_operator(rays, pairs, DISTANCE, eta=True)


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("unknown", ["slowness", "eta"])
def test_operators_match_finite_differences(domain, unknown):
    change = perturbation(domain) * (1 if unknown == "slowness" else 1e4)

    def perturbed(sign):
        model = map_model(MODEL, TAU) if domain == "tau" else MODEL
        if unknown == "eta":
            model = replace(model, eta=model.eta.with_data(model.eta.data + sign * change))
        else:
            slowness = 1 / model.velocity.data + sign * change
            model = replace(model, velocity=model.velocity.with_data(1 / slowness))
        return RayModel(map_model(model, DEPTH) if domain == "tau" else model, smooth=False)

    rays, more, less = RayModel(MODEL, smooth=False), perturbed(1), perturbed(-1)
    expected = [(retraced_time(rays, more, q) - retraced_time(rays, less, q)) / 2 for q in POINTS]
    linear = operator(domain).by_eta if unknown == "eta" else operator(domain)
    assert np.linalg.norm(linear @ change.ravel() - expected) < 0.02 * np.linalg.norm(expected)


@pytest.mark.parametrize("domain", DOMAINS)
def test_dot_products(domain):
    random = np.random.default_rng(1)
    for linear in (operator(domain), operator(domain).by_eta):
        change, times = (random.normal(size=size) for size in linear.shape[::-1])
        assert times @ (linear @ change) == pytest.approx((linear.H @ times) @ change, rel=1e-9)


def updated(domain, eta, widest):
    """From the exact moveout of an earth of 2000 m/s, migrated at 2040 m/s with no η."""
    depth, distance = Axis(61, 0, 25, "Depth", "m"), Axis(121, 0, 50, "Distance", "m")
    start = EarthModel(Field(np.full((121, 61), 2040, np.float32), (depth, distance), unit="m/s"))
    rays = np.linspace(0, np.sin(np.radians(widest)) / 1020, 9)
    grid = np.meshgrid([1, 2, 3], distance.values[12:-12:3], rays, indexing="ij")
    reflector, x, p = (part.ravel() for part in grid)
    z = 408.0 * reflector
    moveout = z * (vertical_factor(1000 * p, eta) / vertical_factor(1020 * p, 0.0) - 1)
    picks = Picks(reflector, x, z, 0 * x, 1 + 0 * x, p, moveout, 1 + 0 * x)
    inversion = Inversion.of(start, start, picks, Method(domain), Knowledge())
    model = replace(inversion, eta=True).solve().model
    return (field.data[30:90, 4:40].mean() for field in (model.velocity, model.eta))


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("eta", [0.0, 0.06])
def test_one_update_tells_eta_from_the_velocity(domain, eta):
    velocity, found = updated(domain, eta, widest=52)
    assert velocity == pytest.approx(2000, abs=25)
    assert found == pytest.approx(eta, abs=0.015)


def test_short_offsets_get_no_eta():
    assert list(updated("tau", 0.06, widest=30))[1] == 0
