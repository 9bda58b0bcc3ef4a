"""The uncertainty of a model, from the linearized problem around it."""

from dataclasses import dataclass, replace

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import positions, resample
from tautomo.rays.tracing import RayModel
from tautomo.tomography.operators import ray_density
from tautomo.tomography.problem import Fit, Problem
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
    """Fields [*lateral, depth] on the velocity's grid.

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
        return replace(self, depth_error=_combined(self.depth_error, added))

    def unsettled(self, velocity: Field, asked: Field) -> "Uncertainty":
        """With half of the change to the velocity that the picks still `asked` for."""
        change = (asked.data - velocity.data) / 2
        shift = np.cumsum(change / asked.data, axis=-1) * velocity.axes[0].d
        return replace(
            self,
            velocity_error=_combined(self.velocity_error, change),
            depth_error=_combined(self.depth_error, shift),
        )


def assess_fit(fit: Fit) -> Uncertainty:
    """Coverage, uncertainty and the checkerboard test of one solved problem."""
    problem, posterior = fit.problem, fit.solution.posterior
    model, moveout = problem.domain.current, problem.moveout
    # No function is taken as smaller than was expected, though a nuisance curvature may be. Sizes
    # learned from the picks would hide what they cannot see, and what this earth happens to lack.
    least = np.arange(posterior.variance.size) < problem.prior.group.size
    posterior = replace(posterior, variance=np.maximum(posterior.variance, least))

    random = np.random.default_rng(0)
    draws = posterior.draws(_DRAWS, random) + posterior.response(_shared_errors(fit, random))
    velocity_error, depth_error = _spread_of(problem, draws)
    relative, shift = unresolved_errors(model, problem.constraints.fixed, moveout.picks.spacing())

    checkerboard = _checkerboard(problem)
    pattern = problem.domain.from_depth(checkerboard).astype(np.float32)
    times = moveout.mix(moveout.operators["slowness"] @ pattern.reshape(-1, 1))
    recovered = checkerboard.with_data(_in_depth(problem, posterior.response(times))[..., 0])

    rays = RayModel(model)  # in depth, since the levels of tau would beat against those of depth
    pairs = rays.pairs_of(moveout.picks)
    coverage = ray_density(rays, pairs, problem.prior.columns, moveout.weight)
    return Uncertainty(
        resample(coverage, *model.axes),
        _combined(resample(velocity_error, *model.axes), relative * model.velocity.data),
        _combined(resample(depth_error, *model.axes), shift),
        resample(checkerboard, *model.axes),
        resample(recovered, *model.axes),
    )


def _combined(error: Field, independent: Array) -> Field:
    return error.with_data(np.hypot(error.data, independent))


def _spread_of(problem: Problem, draws: Array) -> tuple[Field, Field]:
    """The standard deviations of velocity (m/s) and depth (m) among draws[weight, draw]."""
    model = problem.domain.current
    velocity = resample(model.velocity, model.depth, *problem.prior.columns)
    changes = _in_depth(problem, draws)
    # In either domain a layer's thickness changes by the same fraction as its velocity.
    shifts = (np.cumsum(changes, axis=-2) - changes / 2) * model.depth.d
    relative, shift = (np.sqrt(np.mean(part**2, axis=-1)) for part in (changes, shifts))
    return (
        Field(relative * velocity.data, velocity.axes, "Velocity uncertainty", "m/s"),
        Field(shift, velocity.axes, "Depth uncertainty", "m"),
    )


def _shared_errors(fit: Fit, random: np.random.Generator) -> Array:
    """Draws[row, draw] of false moveout (s) that no number of picks averages away.

    Interference and the ends of the spread give a whole reflector, or all, one curvature.
    """
    picks, sample_time = fit.problem.moveout.picks, fit.problem.moveout.sample_time
    point = picks.point_numbers()
    widest = np.zeros(point.max() + 1)
    np.maximum.at(widest, point, picks.p)
    numbers, reflector = np.unique(picks.reflector, return_inverse=True)
    curvature = random.normal(size=(numbers.size + 1, _DRAWS))
    size = np.hypot(_SHARED_ERROR * sample_time, _SHARED_SCATTER * fit.solution.scatter)
    shape = (picks.p / widest[point])[:, None] ** 2
    return size * shape * (curvature[reflector] + curvature[-1])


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
