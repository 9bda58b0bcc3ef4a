"""The solver, given nothing but products, against dense linear algebra."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator
from test_update import DEPTH, LIT, START, TRUE, exact_picks

from tautomo import Knowledge, Method, Wells
from tautomo.earth.model import EarthModel
from tautomo.tomography.assessment import assess_fit
from tautomo.tomography.halves import without
from tautomo.tomography.noise import PickNoise
from tautomo.tomography.posterior import Equations, Posterior
from tautomo.tomography.problem import Problem
from tautomo.tomography.solver import FIXED, solve

SIZE = 60


def opaque(operator):
    """It offers one vector's product and its adjoint, and hides all else."""
    return LinearOperator(
        operator.shape, lambda x: operator @ x, lambda y: operator.T @ y, dtype=operator.dtype
    )


def hidden(term):
    return replace(term, operator=opaque(term.operator))


@pytest.fixture(scope="module")
def terms():
    """Picks that see some unknowns well and others hardly at all, and a few exact rows."""
    random = np.random.default_rng(0)
    truth = random.normal(size=SIZE)
    picks = random.normal(size=(300, SIZE)) * np.logspace(0, -4, SIZE)
    wells = random.normal(size=(3, SIZE))
    noisy = picks @ truth + random.normal(0, 0.05, 300) + 5 * (random.random(300) < 0.05)
    return [
        Equations(picks, noisy, random.uniform(0.5, 1, 300)),
        Equations(wells, wells @ truth, np.full(3, 100.0)),
    ]


@pytest.mark.parametrize("factorized", [False, True])
def test_the_posterior_is_that_of_the_normal_equations(terms, factorized):
    variance = np.linspace(0.5, 2, SIZE)
    picks, wells = (term.weight[:, None] * term.operator for term in terms)
    hessian = picks.T @ picks + wells.T @ wells
    covariance = np.linalg.inv(hessian + np.diag(1 / variance))
    deviation = np.sqrt(np.diag(covariance))
    pull = sum(term.operator.T @ (term.weight**2 * term.data) for term in terms)
    posterior = Posterior(list(map(hidden, terms)), variance, hessian if factorized else None)

    assert np.abs((posterior.mean(guess=variance) - covariance @ pull) / deviation).max() < 0.01
    errors = np.random.default_rng(1).normal(size=(300, 2))
    moved = covariance @ picks.T @ (terms[0].weight[:, None] * errors)
    assert np.abs((posterior.response(errors) - moved) / deviation[:, None]).max() < 0.01
    resolution = 1 - np.diag(covariance) / variance
    tolerance = 1e-5 if factorized else 0.125
    assert np.sqrt(np.mean((posterior.resolution() - resolution) ** 2)) < tolerance
    assert posterior.resolution().sum() == pytest.approx(resolution.sum(), rel=tolerance)
    whitened = np.linalg.solve(
        np.linalg.cholesky(covariance), posterior.draws(2000, np.random.default_rng(2))
    )
    assert whitened @ whitened.T / 2000 == pytest.approx(np.eye(SIZE), abs=0.12)


def test_rows_that_are_held_out_count_for_nothing(terms):
    hessian = sum((term.weight**2 * term.operator.T) @ term.operator for term in terms)
    out, variance = np.arange(300) % 3 == 0, np.ones(SIZE)
    rest = Equations(*(part[~out] for part in vars(terms[0]).values()))
    expected = Posterior([rest, terms[1]], variance).mean(0 * variance)
    found = without(Posterior(terms, variance, hessian), out).mean(0 * variance)
    assert found == pytest.approx(expected, abs=0.01)


def test_products_alone_reject_the_same_outliers_and_learn_the_same_sizes(terms):
    group = np.repeat([FIXED, 2, 3], SIZE // 3)
    settings = {"moveout": terms[0].data, "noise": PickNoise(np.arange(300), np.ones(300), 1e-3)}
    dense = solve(terms[0], terms[1:], group, **settings)
    free = solve(hidden(terms[0]), [hidden(terms[1])], group, **settings)
    assert dense.posterior.hessian is not None and free.posterior.hessian is None
    assert free.weights == pytest.approx(dense.weights, abs=0.05)
    assert free.posterior.variance == pytest.approx(dense.posterior.variance, rel=0.15)
    counted = free.posterior.terms[0].weight / terms[0].weight
    assert np.sum(counted < 0.5 * counted.max()) == np.sum(
        terms[0].data - terms[0].operator @ dense.weights > 2.5
    )


@pytest.mark.parametrize(
    ("method", "eta"), [(Method(joint=True, bends=True), False), (Method("depth"), True)]
)
def test_a_whole_problem_is_solved_and_assessed_by_products_alone(method, eta):
    picks = exact_picks(np.arange(600.0, 5401, 300))
    wild = (np.random.default_rng(0).random(len(picks)) < 0.1) & (picks.p > 0)
    picks = replace(
        picks, moveout=picks.moveout + 60 * wild, p_vector=picks.p_vector * (1 + eta / 8)
    )
    wells = Wells(np.array([3000.0]), np.array([700.0]), np.array([0.7]), np.zeros(1, int))
    model = EarthModel(START)
    top = START.with_data(np.float32(DEPTH.values < 200) + 0 * START.data)
    known = Knowledge(wells=wells, fixed=top, vmax=TRUE + 15)  # the rock below would go beyond it
    problem = Problem.around(model, model, picks, method, known, eta=eta)

    def without_matrices(term):
        return replace(term, operators={k: opaque(each) for k, each in term.operators.items()})

    others = list(map(without_matrices, problem.others))
    dense = problem.solve()
    free = replace(problem, moveout=without_matrices(problem.moveout), others=others).solve()
    assert dense.solution.posterior.hessian is not None and free.solution.posterior.hessian is None
    held = ~free.problem.prior.unknowns["slowness"].free
    assert held.sum() > (~problem.prior.unknowns["slowness"].free).sum() + 100
    for name, theirs in dense.fields().items():
        difference = free.fields()[name].data - theirs.data
        assert np.sqrt(np.mean(difference[LIT] ** 2)) < {"velocity": 2, "eta": 1e-3}[name]
    found, expected = assess_fit(free), assess_fit(dense)
    for name in ("velocity_error", "depth_error"):
        ours, theirs = getattr(found, name).data, getattr(expected, name).data
        assert np.linalg.norm(ours - theirs) < 0.05 * np.linalg.norm(theirs)
    assert np.corrcoef(found.recovered.data.ravel(), expected.recovered.data.ravel())[0, 1] > 0.9
