"""How far to trust a model, from the linearized problem around it."""

from dataclasses import dataclass

import numpy as np

from tautomo.field import Array, Field
from tautomo.resample import resample
from tautomo.tomography.operators import ray_density
from tautomo.tomography.problem import LinearProblem
from tautomo.tomography.solver import covariance_root, normal_equations

_DRAWS = 96  # of models that fit the picks; standard deviations come out to within 7%
_SHARED_ERROR = 0.03  # at the widest ray parameter, in depth samples
_SHARED_SCATTER = 0.7  # and in the picks' scatter about the fit
_CHECKER_CONTRAST = 0.03
_CHECKER_SIZE = (0.5, 0.25)  # width and height, in depths of the deepest reflector


@dataclass(frozen=True)
class Trust:
    """Fields [distance, depth] on the velocity's grid.

    `coverage` is the weighted number of rays through each cell. `velocity_error` (m/s) and
    `depth_error` (m) are standard deviations; the latter is of the depth given to a vertical
    time. `checkerboard` is a relative change of velocity, and `recovered` is what the picks'
    rays would find of it.
    """

    coverage: Field
    velocity_error: Field
    depth_error: Field
    checkerboard: Field
    recovered: Field


def assess_problem(problem: LinearProblem) -> Trust:
    """Coverage, uncertainty and the checkerboard test of one problem."""
    coverage = ray_density(problem.rays, problem.pairs, problem.columns, problem.weight)
    fields = (coverage, *_uncertainty(problem), *_checkerboard(problem))
    return Trust(*(resample(field, *problem.domain.current.axes) for field in fields))


def _uncertainty(problem: LinearProblem) -> tuple[Field, Field]:
    root, domain = problem.solution.root, problem.domain
    velocity = resample(domain.current, problem.rays.depth, problem.columns)
    random = np.random.default_rng(0)
    errors = problem.solution.precision[:, None] * _shared_errors(problem, random)
    pull = problem.equations.matrix.T @ errors.astype(np.float32)
    weights = root @ (random.normal(size=pull.shape) + root.T @ pull)
    draws = problem.preconditioner.apply(weights, problem.stride)
    draws = np.array([_in_depth(problem, draw) for draw in np.moveaxis(draws, -1, 0)])
    # In either domain a layer's thickness changes by the same fraction as its velocity.
    shifts = (np.cumsum(draws, axis=2) - draws / 2) * velocity.axes[0].d
    relative, shift = (np.sqrt(np.mean(part**2, axis=0)) for part in (draws, shifts))
    return (
        Field(
            np.asarray(relative * velocity.data, np.float32),
            velocity.axes,
            "Velocity uncertainty",
            "m/s",
        ),
        Field(np.asarray(shift, np.float32), velocity.axes, "Depth uncertainty", "m"),
    )


def _shared_errors(problem: LinearProblem, random: np.random.Generator) -> Array:
    """Draws[row, draw] of false moveout (s) that no number of picks averages away.

    Interference and the ends of the spread bend a whole reflector, or all of them, alike.
    """
    picks = problem.picks
    point = picks.point_numbers()
    widest = np.zeros(point.max() + 1)
    np.maximum.at(widest, point, picks.p)
    numbers, reflector = np.unique(picks.reflector, return_inverse=True)
    bends = random.normal(size=(numbers.size + 1, _DRAWS))
    size = np.hypot(_SHARED_ERROR * problem.sample_time, _SHARED_SCATTER * problem.solution.scatter)
    return size * (picks.p / widest[point])[:, None] ** 2 * (bends[reflector] + bends[-1])


def _checkerboard(problem: LinearProblem) -> tuple[Field, Field]:
    """Invert the moveout of a pattern, with the picks' weights and the shapes' expected sizes.

    The sizes learned from the picks would hide any pattern that this earth happens not to have.
    """
    width, height = (share * problem.extent.bottom for share in _CHECKER_SIZE)
    velocity = resample(problem.domain.current, problem.rays.depth, problem.columns)
    depth, distance = velocity.axes
    pattern = np.outer(
        np.sin(np.pi * distance.values / width), np.sin(np.pi * depth.values / height)
    )
    true = Field(
        np.asarray(_CHECKER_CONTRAST * pattern, np.float32), velocity.axes, "Relative change"
    )
    times = problem.times(-problem.domain.section_from_depth(true).data)
    solution = problem.solution
    hessian, gradient = normal_equations(problem.equations.matrix, times, solution.precision)
    root = covariance_root(hessian, np.maximum(solution.variance, 1))
    change = problem.preconditioner.apply((root @ (root.T @ gradient))[:, None], problem.stride)
    return true, true.with_data(np.asarray(-_in_depth(problem, change[..., 0]), np.float32))


def _in_depth(problem: LinearProblem, values: Array) -> Array:
    section = Field(values, (problem.domain.vertical, problem.columns))
    return problem.domain.section_to_depth(section).data
