"""The uncertainty of a model, from the linearized problem around it."""

from dataclasses import dataclass, replace

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import resample
from tautomo.rays.tracing import RayModel
from tautomo.tomography.operators import ray_density
from tautomo.tomography.problem import Fit, Problem
from tautomo.tomography.solver import covariance_root
from tautomo.tomography.unresolved import unresolved_errors

_DRAWS = 64  # of models that fit the picks; standard deviations come out to within 9%
# False moveout that whole reflectors share, set so that the band holds on the tuning earths:
_SHARED_ERROR = 0.06  # at the widest ray parameter, in depth samples
_SHARED_SCATTER = 1.0  # and in the picks' scatter about the fit
_THIN_COVER = 0.1  # of the usual coverage: the rays of one or two reflectors
_CHECKER_CONTRAST = 0.03  # small enough to be linear
_CHECKER_SIZE = (0.5, 0.25)  # width and height, in depths of the deepest reflector


@dataclass(frozen=True)
class Uncertainty:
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

    @property
    def measured(self) -> Field:
        """1 where rays measure the velocity, and 0 where it only follows the trend."""
        rays = self.coverage.data
        usual = np.median(rays[rays > 0]) if rays.any() else 1.0
        share = np.clip(rays / (_THIN_COVER * usual), 0, 1).astype(np.float32)
        return Field(share, self.coverage.axes, "Measured")

    def widened(self, velocity: Field, timing: float, scale: float) -> "Uncertainty":
        """With the depth errors of a shift (s) of all two-way times, and of a relative error in
        all of the velocity, which has the same grid.
        """
        added = np.hypot(timing * velocity.data / 2, scale * velocity.axes[0].values)
        error = np.hypot(self.depth_error.data, added)
        return replace(self, depth_error=self.depth_error.with_data(error))

    def unsettled(self, velocity: Field, asked: Field) -> "Uncertainty":
        """With half of the change to the velocity that the picks still `asked` for."""
        change = (asked.data - velocity.data) / 2
        shift = np.cumsum(change / asked.data, axis=1) * velocity.axes[0].d
        errors = ((self.velocity_error, change), (self.depth_error, shift))
        of_velocity, of_depth = (each.with_data(np.hypot(each.data, more)) for each, more in errors)
        return replace(self, velocity_error=of_velocity, depth_error=of_depth)


def assess_fit(fit: Fit) -> Uncertainty:
    """Coverage, uncertainty and the checkerboard test of one solved problem."""
    problem, equations, solution = fit.problem, fit.equations, fit.solution
    model, moveout, columns = problem.domain.current, problem.moveout, problem.regularizer.columns
    # No function is taken as smaller than was expected. Sizes learned from the picks would
    # hide whatever the picks cannot see, and any pattern that this earth happens not to have.
    least = np.arange(solution.variance.size) < problem.regularizer.group.size  # and no bend
    root = covariance_root(solution.hessian, np.maximum(solution.variance, least))

    def invert(times: Array) -> Array:
        pull = equations.matrix.T @ (solution.precision[:, None] * times).astype(np.float32)
        return root @ (root.T @ pull)

    random = np.random.default_rng(0)
    draws = root @ random.normal(size=(len(root), _DRAWS)) + invert(_shared_errors(fit, random))
    checkerboard = _checkerboard(problem)
    times = moveout.mix(
        moveout.operator.times(problem.domain.section_from_depth(checkerboard).data)
    )
    (recovered,) = _in_depth(problem, invert(times[:, None]))
    velocity = resample(model.velocity, model.axes[0], columns)
    changes = _in_depth(problem, draws)
    # In either domain a layer's thickness changes by the same fraction as its velocity.
    shifts = (np.cumsum(changes, axis=2) - changes / 2) * velocity.axes[0].d
    relative, shift = (np.sqrt(np.mean(part**2, axis=0)) for part in (changes, shifts))
    rays, picks = RayModel(model), moveout.picks  # levels of tau would beat against those of depth
    fields = (
        ray_density(
            rays, rays.pairs(picks.x, picks.z, picks.dip, picks.p), columns, moveout.weight
        ),
        Field(relative * velocity.data, velocity.axes, "Velocity uncertainty", "m/s"),
        Field(shift, velocity.axes, "Depth uncertainty", "m"),
        checkerboard,
        checkerboard.with_data(recovered),
    )
    maps = [resample(field, *model.axes) for field in fields]
    relative, shift = unresolved_errors(model, problem.constraints.fixed, picks.spacing())
    for number, more in ((1, relative * model.velocity.data), (2, shift)):
        maps[number] = maps[number].with_data(np.hypot(maps[number].data, more))
    return Uncertainty(*maps)


def _shared_errors(fit: Fit, random: np.random.Generator) -> Array:
    """Draws[row, draw] of false moveout (s) that no number of picks averages away.

    Interference and the ends of the spread bend a whole reflector, or all of them, alike.
    """
    picks, sample_time = fit.problem.moveout.picks, fit.problem.moveout.sample_time
    point = picks.point_numbers()
    widest = np.zeros(point.max() + 1)
    np.maximum.at(widest, point, picks.p)
    numbers, reflector = np.unique(picks.reflector, return_inverse=True)
    bends = random.normal(size=(numbers.size + 1, _DRAWS))
    size = np.hypot(_SHARED_ERROR * sample_time, _SHARED_SCATTER * fit.solution.scatter)
    return size * (picks.p / widest[point])[:, None] ** 2 * (bends[reflector] + bends[-1])


def _checkerboard(problem: Problem) -> Field:
    width, height = (share * problem.regularizer.extent.bottom for share in _CHECKER_SIZE)
    depth, distance = problem.domain.current.axes[0], problem.regularizer.columns
    width = min(width, (distance.last - distance.o) / 4)
    pattern = np.outer(
        np.sin(np.pi * distance.values / width), np.sin(np.pi * depth.values / height)
    )
    if (fixed := problem.constraints.fixed) is not None:
        pattern *= resample(fixed, depth, distance).data < 0.5
    return Field(_CHECKER_CONTRAST * pattern, (depth, distance), "Relative change")


def _in_depth(problem: Problem, weights: Array) -> Array:
    """Changes of log slowness [k, column, depth], from weights[function, k]."""
    expected = problem.regularizer
    axes = (problem.domain.vertical, expected.columns)
    changes = np.moveaxis(expected.changes(weights, expected.stride)[0], -1, 0)
    sections = [problem.domain.section_to_depth(Field(change, axes)).data for change in changes]
    return np.array(sections, np.float32)
