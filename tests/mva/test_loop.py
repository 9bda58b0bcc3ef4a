"""The whole loop on small earths of the benchmark's family, modeled by finite differences."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from earths import make_case

from tautomo import Method, MigrationOptions, VelocityAnalysis
from tautomo.earth.salt import Salt
from tautomo.earth.scoring import score
from tautomo.mva import verdict
from tautomo.tomography.update import Inversion


@cache
def small(name):
    return make_case(name, small=True)


def update_by(monkeypatch, factor):
    solve = Inversion.solve

    def scaled(inversion):
        velocity = inversion.model.velocity
        model = replace(inversion.model, velocity=velocity.with_data(factor * velocity.data))
        return replace(solve(inversion), model=model)

    monkeypatch.setattr(Inversion, "solve", scaled)


def errors(case, velocity):
    return score(velocity, case.true, case.horizons, case.xmin, case.xmax)


@pytest.mark.parametrize(("name", "domain"), [("earth02", "depth"), ("earth09", "tau")])
def test_the_depth_error_falls_tenfold(name, domain):
    case = small(name)
    outcome = VelocityAnalysis(case.cmps, case.start, method=Method(domain)).run()
    before, after = errors(case, case.start), errors(case, outcome.velocity)
    assert after.depth < before.depth / 10
    assert after.velocity < before.velocity / 4
    assert outcome.converged and outcome.warnings == []


def test_the_true_model_stays():
    case = small("earth02")
    assert errors(case, VelocityAnalysis(case.cmps, case.true).run().velocity).depth < 5


def test_a_run_cut_short_says_that_it_has_not_converged():
    case = small("earth02")
    outcome = VelocityAnalysis(case.cmps, case.start).run(niter=0)
    assert outcome.stop == "limit"
    assert "has not converged" in outcome.warnings[0]


def test_noise_does_not_pass_for_a_result():
    case = small("earth02")
    noise = np.random.default_rng(0).normal(size=case.cmps.data.shape).astype(np.float32)
    outcome = VelocityAnalysis(
        case.cmps.with_data(noise), case.start, migration=MigrationOptions(fmax=20)
    ).run(niter=1)
    assert not outcome.converged
    assert outcome.warnings


def test_an_update_that_makes_the_gathers_worse_is_rejected(monkeypatch):
    case = small("earth02")
    update_by(monkeypatch, 1.2)
    outcome = VelocityAnalysis(case.cmps, case.true).run()
    assert (outcome.stop, len(outcome.iterates)) == ("worse", 1)


def test_an_update_that_overshoots_is_shortened(monkeypatch):
    case = small("earth02")
    slow = case.true.with_data(0.96 * case.true.data)
    update_by(monkeypatch, 1.13)
    last = VelocityAnalysis(case.cmps, slow).run(niter=1).iterates[-1]
    assert (last.number, last.rejected) == (1, 1)
    assert errors(case, last.velocity).depth < errors(case, slow).depth / 5


def test_a_layer_as_slow_as_multiples_make_is_warned_of():
    case = small("earth02")
    slow = np.abs(case.true.axes[0].values - 700) < 60
    model = case.true.with_data(np.where(slow, 1300, case.true.data))
    warnings = VelocityAnalysis(case.cmps, model).run(niter=0).warnings
    assert any(re.match(r"Near 6\d\d m .* Multiples", warning) for warning in warnings)


@cache
def settled():
    case = small("earth02")
    outcome = replace(VelocityAnalysis(case.cmps, case.true).run(niter=0), stop="settled")
    assert verdict.has_converged(outcome)
    return outcome


def ending_with(**changes):
    return replace(settled(), iterates=[replace(settled().last, **changes)])


def test_a_velocity_that_collapses_is_not_converged():
    velocity = settled().velocity
    fallen = velocity.with_data(np.where(velocity.axes[0].values > 700, 1200, velocity.data))
    outcome = ending_with(model=replace(settled().model, velocity=fallen))
    assert not verdict.has_converged(outcome)
    assert "collapses" in verdict.warnings(outcome)[0]


@pytest.mark.parametrize(("base", "converged"), [(None, False), (np.inf, False), (900, True)])
def test_salt_must_be_in_the_model_with_its_base(base, converged):
    model = settled().model
    flat = np.ones(model.lateral[0].n)
    body = Salt(model.lateral[0], 700 * flat, (base or np.nan) * flat, 4500.0)
    outcome = ending_with(body=body, model=body.within(model) if base else model)
    assert verdict.has_converged(outcome) == converged
    assert converged or "saltbase=" in verdict.warnings(outcome)[0]
