"""How far the picks pin a model down, from the linearized problem around it."""

from dataclasses import replace

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import positions, resample
from tautomo.rays.tracing import RayModel
from tautomo.tomography.halves import alternate_reflectors, without
from tautomo.tomography.operators import ray_density
from tautomo.tomography.problem import Fit, Problem
from tautomo.tomography.uncertainty import Uncertainty
from tautomo.tomography.unresolved import misplaced_structure

_DRAWS = 64  # of models that fit the picks; standard deviations come out to within 9%
_FEW_DRAWS = 16  # to within 18%, which serves where they are then averaged
_CHECKER_CONTRAST = 0.03  # small enough to be linear
_CHECKER_SIZE = (0.5, 0.25)  # width and height, in depths of the deepest reflector


def depth_deviation(fit: Fit) -> Field:
    """The posterior's standard deviation (m) of the depth given to each vertical time."""
    draws = fit.solution.posterior.draws(_FEW_DRAWS, np.random.default_rng(0))
    depth, _ = _spread_of(fit.problem, draws)
    return Field(depth, fit.problem.domain.current.axes, "Depth uncertainty", "m")


def assess_fit(fit: Fit) -> Uncertainty:
    """Coverage, uncertainty and the checkerboard test of one solved problem."""
    problem, posterior = fit.problem, fit.solution.posterior
    model, moveout = problem.domain.current, problem.moveout
    half = alternate_reflectors(moveout.picks)
    one, other = (without(posterior, rows).mean(fit.solution.weights) for rows in (half, ~half))

    # No function is taken as smaller than was expected, though a nuisance curvature may be. Sizes
    # learned from the picks would hide what they cannot see, and what this earth happens to lack.
    least = np.arange(posterior.variance.size) < problem.prior.group.size
    posterior = replace(posterior, variance=np.maximum(posterior.variance, least))

    checkerboard = _checkerboard(problem)
    pattern = problem.domain.from_depth(checkerboard).astype(np.float32)
    times = moveout.mix(moveout.operators["slowness"] @ pattern.reshape(-1, 1))
    recovered = checkerboard.with_data(_in_depth(problem, posterior.response(times))[..., 0])

    rays = RayModel(model)  # in depth, since the levels of tau would beat against those of depth
    pairs = rays.pairs_of(moveout.picks)
    coverage = ray_density(rays, pairs, problem.prior.columns, moveout.weight)
    maps = Uncertainty(
        coverage=resample(coverage, *model.axes),
        velocity_error=Field(0 * model.velocity.data, model.axes, "Velocity uncertainty", "m/s"),
        checkerboard=resample(checkerboard, *model.axes),
        recovered=resample(recovered, *model.axes),
        causes={},
    )
    random = np.random.default_rng(0)
    samples = {
        "posterior": posterior.draws(_DRAWS, random),
        "shared moveout": posterior.response(_shared_errors(fit, random)),
        "halves": (one - other)[:, None] / 2,
    }
    for cause, weights in samples.items():
        maps = maps.adding(cause, *_spread_of(problem, weights))
    misplaced = misplaced_structure(model, problem.constraints.fixed, moveout.picks.spacing())
    return maps.adding("misplaced structure", *misplaced)


def _spread_of(problem: Problem, draws: Array) -> tuple[Array, Array]:
    """The RMS changes [*lateral, depth] of depth (m) and velocity (m/s) by draws[weight, draw]."""
    model = problem.domain.current
    changes = _in_depth(problem, draws)
    # In either domain a layer's thickness changes by the same fraction as its velocity.
    shifts = (np.cumsum(changes, axis=-2) - changes / 2) * model.depth.d

    def rms(samples: Array) -> Array:
        coarse = Field(np.sqrt(np.mean(samples**2, axis=-1)), (model.depth, *problem.prior.columns))
        return resample(coarse, *model.axes).data

    return rms(shifts), rms(changes) * model.velocity.data


def _shared_errors(fit: Fit, random: np.random.Generator) -> Array:
    """Draws[row, draw] of false moveout (s) that no number of picks averages away.

    Interference and the ends of the spread give a whole reflector, or all, one curvature.
    """
    picks = fit.problem.moveout.picks
    point = picks.point_numbers()
    widest = np.zeros(point.max() + 1)
    np.maximum.at(widest, point, picks.p)
    numbers, reflector = np.unique(picks.reflector, return_inverse=True)
    curvature = random.normal(size=(numbers.size + 1, _DRAWS))
    shape = (picks.p / widest[point])[:, None] ** 2
    return fit.solution.scatter * shape * (curvature[reflector] + curvature[-1])


def _checkerboard(problem: Problem) -> Field:
    width, height = (share * problem.prior.extent.bottom for share in _CHECKER_SIZE)
    depth, columns = problem.domain.current.depth, problem.prior.columns
    widths = [min(width, (axis.last - axis.o) / 4) for axis in columns]
    across = np.sin(np.pi * positions(columns) / widths).prod(axis=-1, keepdims=True)
    pattern = across * np.sin(np.pi * depth.values / height)
    if (fixed := problem.constraints.fixed) is not None:
        pattern *= resample(fixed, depth, *columns).data < 0.5
    return Field(_CHECKER_CONTRAST * pattern, (depth, *columns), "Relative change")


def _in_depth(problem: Problem, weights: Array) -> Array:
    """Changes of log slowness [*lateral, depth, k] in the prior's columns, from all weights."""
    prior = problem.prior
    basis = prior.unknowns["slowness"].basis(prior.every)
    changes = basis @ weights[prior.spans["slowness"]]
    return problem.domain.to_depth(changes.reshape(*basis.grid, -1), prior.columns)
