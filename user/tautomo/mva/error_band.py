"""The error band: the posterior of the picks, and what the picks cannot see."""

from dataclasses import replace

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import sample, sample_at
from tautomo.earth.model import EarthModel
from tautomo.earth.tau import vertical_time
from tautomo.mva.iterate import Iterate
from tautomo.mva.job import Job
from tautomo.mva.stages.depth_tie import NEGLIGIBLE_MISTIE
from tautomo.mva.state import Posterior, State
from tautomo.mva.updates import inversion_for
from tautomo.tomography.uncertainty import Uncertainty
from tautomo.tomography.update import has_enough
from tautomo.tomography.well_tie import DepthTie

# The water's velocity and what is left of ghosts and multiples bias every depth alike, by about
# this share. It was measured on one modelled line; the benchmark's marine earths test it.
_MARINE_BIAS = 0.0025


def error_band(state: State, job: Job) -> Uncertainty | None:
    """Standard deviations on the final model's grid, or None if it has too few picks."""
    final, tie = state.final or state.last, state.tie
    if not has_enough(final.picks):
        return None
    model, maps = state.posterior or _posterior(state, final, job)
    if tie and tie.errors:
        maps = _with_tie(maps, model, tie, tie.errors, final.wavelength)
    if model.velocity is not final.velocity:
        maps = _at_same_times(maps, model, final.model)
    tied = tie is not None and len(tie.used) > 0
    bias = _MARINE_BIAS if job.survey.sea and not tied else 0.0
    bias = (bias**2 + (0.0 if tied else job.survey.scale_error) ** 2) ** 0.5
    return maps.widened(final.velocity, job.survey.timing_error, bias)


def _posterior(state: State, final: Iterate, job: Job) -> Posterior:
    """For a loop that did not stop on a solution."""
    iterate = state.last if has_enough(state.last.picks) else final
    maps = inversion_for(iterate, job).solve().assess()
    if state.pending_update is not None:
        maps = maps.unsettled(iterate.velocity, state.pending_update.velocity)
    return Posterior(iterate.model, maps)


def _with_tie(
    maps: Uncertainty,
    model: EarthModel,
    tie: DepthTie,
    errors: tuple[Field, Field],
    wavelength: float,
) -> Uncertainty:
    """With the `errors` that δ adds, and without those that the wells take out."""
    of_ratio, of_depth = errors
    velocity = np.hypot(maps.velocity_error.data, of_ratio.data * model.velocity.data)
    depth = np.hypot(_left_by_wells(maps.depth_error, tie), of_depth.data)
    depth = np.hypot(depth, NEGLIGIBLE_MISTIE * wavelength)
    return replace(
        maps,
        velocity_error=maps.velocity_error.with_data(velocity),
        depth_error=maps.depth_error.with_data(depth),
    )


def _left_by_wells(error: Field, tie: DepthTie) -> Array:
    """A depth error, less what it has at the wells down to their ends, which the tie removes."""
    if not len(tie.used):
        return error.data
    deepest = np.minimum(error.axes[0].values, tie.used.z.max())
    at_wells = sample_at(error, deepest, np.unique(tie.used.position, axis=0)[:, None]).min(axis=0)
    return np.sqrt(np.maximum(error.data**2 - at_wells**2, 0))


def _at_same_times(maps: Uncertainty, old: EarthModel, new: EarthModel) -> Uncertainty:
    """Maps of the `old` model, moved to where their vertical times lie in the `new` one."""
    times = zip(vertical_time(new).data, vertical_time(old).data, strict=True)
    z = np.array([np.interp(wanted, known, new.depth.values) for wanted, known in times])
    x = new.lateral[0].values[:, None]
    return Uncertainty(*(part.with_data(sample(part, z, x)) for part in vars(maps).values()))
