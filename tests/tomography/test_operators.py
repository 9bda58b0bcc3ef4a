"""Both operators against rays retraced in perturbed models, with lateral change and dip."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from tautomo import Axis, Field
from tautomo.earth.dips import slope_of
from tautomo.earth.tau import map_velocity, other_axis
from tautomo.rays.tracing import NORMAL, RayModel
from tautomo.tomography.basis import Basis, Family
from tautomo.tomography.operators import depth_operator, tau_operator

DEPTH, DISTANCE = Axis(201, 0, 10, "Depth", "m"), Axis(301, 0, 20, "Distance", "m")
Z, X = np.meshgrid(DEPTH.values, DISTANCE.values)
VELOCITY = Field(
    np.float32(
        1700
        + 0.5 * Z
        + 0.08 * X
        + 300 * np.exp(-(((X - 2800) / 900) ** 2) - ((Z - 700) / 500) ** 2)
    ),
    (DEPTH, DISTANCE),
    "Velocity",
    "m/s",
)
TAU = other_axis(VELOCITY)
POINTS = np.array([(2500, 1500, 0.35, 3e-4), (3100, 1700, -0.3, 3.5e-4), (2900, 1300, 0.25, 4e-4)])


@pytest.fixture(scope="module")
def model():
    return RayModel(VELOCITY, smooth=False)


def operator(domain, model, points=POINTS, **terms):
    pairs = model.pairs(*points.T)
    if domain == "tau":
        return tau_operator(model, pairs, DISTANCE, TAU, **terms)
    return depth_operator(model, pairs, DISTANCE, **terms)


def perturbation(domain):
    down, along = np.meshgrid(
        np.linspace(0, 1, (TAU if domain == "tau" else DEPTH).n), DISTANCE.values
    )
    return 2e-6 * np.exp(-(((along - 3200) / 700) ** 2) - ((down - 0.35) / 0.25) ** 2)


def retraced_time(model, perturbed, point):
    """The same pair's time, off a reflector that moves to keep its zero-offset time.

    The point's position, dip and ray parameter are numbers on a line, and vectors in a survey.
    """
    position, z, dip, p = (np.array(part, float, ndmin=1) for part in point)
    before = model.trace(position[None], z, dip[None], p[None])

    def root(misfit, guess):
        return least_squares(misfit, guess, diff_step=1e-3, x_scale=np.abs(guess), xtol=1e-10).x

    def normal_misfit(foot):
        rays = perturbed.trace(foot[None, :-1], foot[-1:], dip[None], 0 * p[None])
        miss = rays.emergence[0, NORMAL] - before.emergence[0, NORMAL]
        return np.r_[miss, 2000 * (rays.time[0, NORMAL] - before.time[0, NORMAL])]

    foot = root(normal_misfit, np.r_[position, z])

    def pair(unknowns):
        at, ray = unknowns.reshape(2, 1, -1)
        return perturbed.trace(at, foot[-1] + (at - foot[:-1]) @ slope_of(dip), dip[None], ray)

    def miss(unknowns):
        return np.float64(pair(unknowns).emergence[0, :2] - before.emergence[0, :2]).ravel()

    return pair(root(miss, np.r_[position, p])).two_way_time[0]


@pytest.fixture(scope="module")
def finite_differences(model):
    def perturbed(domain, sign):
        base = map_velocity(VELOCITY, TAU) if domain == "tau" else VELOCITY
        changed = base.with_data(1 / (1 / base.data + sign * perturbation(domain)))
        return RayModel(map_velocity(changed, DEPTH) if domain == "tau" else changed, smooth=False)

    def derivative(domain):
        more, less = perturbed(domain, 1), perturbed(domain, -1)
        return (
            np.array(
                [retraced_time(model, more, q) - retraced_time(model, less, q) for q in POINTS]
            )
            / 2
        )

    return {domain: derivative(domain) for domain in ("tau", "depth")}


def error(domain, model, finite_differences, **terms):
    predicted = operator(domain, model, **terms) @ perturbation(domain).ravel()
    expected = finite_differences[domain]
    return np.linalg.norm(predicted - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("domain", ["tau", "depth"])
def test_operator_matches_finite_differences(domain, model, finite_differences):
    assert error(domain, model, finite_differences) < 0.01


@pytest.mark.parametrize(
    ("domain", "term"),
    [("tau", "sigma_term"), ("tau", "reflector_term"), ("depth", "reflector_term")],
)
def test_dropping_a_term_fails_the_finite_differences(domain, term, model, finite_differences):
    assert error(domain, model, finite_differences, **{term: False}) > 0.1


@pytest.mark.parametrize("domain", ["tau", "depth"])
def test_dot_product(domain, model):
    linear = operator(domain, model)
    random = np.random.default_rng(1)
    change, times = random.normal(size=linear.shape[1]), random.normal(size=linear.shape[0])
    assert times @ (linear @ change) == pytest.approx((linear.H @ times) @ change, rel=1e-9)


@pytest.mark.parametrize("domain", ["tau", "depth"])
def test_a_zero_offset_row_vanishes(domain, model):
    linear = operator(domain, model, POINTS * [1, 1, 1, 0])
    assert np.abs(linear @ perturbation(domain).ravel()).max() < 1e-9


def test_the_tau_reflector_term_vanishes_for_flat_reflectors_in_vz():
    layered = RayModel(VELOCITY.with_data(np.float32(1700 + 0.5 * Z)), smooth=False)
    flat, change = POINTS * [1, 1, 0, 1], perturbation("tau").ravel()
    whole = operator("tau", layered, flat) @ change
    assert operator("tau", layered, flat, reflector_term=False) @ change == pytest.approx(whole)


@pytest.mark.parametrize("domain", ["tau", "depth"])
def test_multiplying_a_basis_out_equals_a_product_with_each_function(domain, model):
    linear = operator(domain, model).by_log_slowness()
    random = np.random.default_rng(2)
    shape = linear.slowness.data.shape
    family = Family(random.uniform(0, 3, shape), random.normal(size=(4, 2)), np.ones((9, 2)), 0)
    basis = Basis([family], random.random(shape) < 0.5, (slice(None),))
    matrix = np.zeros((3, 18))
    linear.multiply_basis(basis, matrix)
    assert matrix == pytest.approx(linear @ (basis @ np.eye(18)), rel=1e-3)
