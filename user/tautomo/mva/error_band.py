"""The error band: the posterior of the picks, and what the picks cannot see."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tautomo.absorption import evidence
from tautomo.core.field import Array, Field
from tautomo.core.resample import resample, sample, sample_at
from tautomo.earth.model import EarthModel
from tautomo.earth.tau import vertical_time
from tautomo.mva.iterate import Iterate
from tautomo.mva.job import Job
from tautomo.mva.state import Posterior, State
from tautomo.mva.stopping import depth_change
from tautomo.mva.updates import inversion_for
from tautomo.picking.migrated import MigratedLine
from tautomo.tomography.stretch import DELTA_ERROR
from tautomo.tomography.uncertainty import Uncertainty
from tautomo.tomography.unresolved import misplaced_salt
from tautomo.tomography.update import has_enough
from tautomo.tomography.well_tie import DepthTie

_VOUCHED = 3.0  # wavelengths: about the finest vertical detail that the picks resolve


def error_band(state: State, job: Job, line: MigratedLine) -> Uncertainty | None:
    """Standard deviations on the final model's grid, or None if it has too few picks."""
    final, tie = state.final or state.last, state.tie
    if not has_enough(final.picks):
        return None
    model, maps = state.posterior or _posterior(state, final, job)
    tied = tie is not None and len(tie.used) > 0
    if tie and tie.errors:
        of_ratio, of_depth = tie.errors
        maps = _less_the_wells(maps, tie)
        maps = maps.adding("anisotropy", of_depth.data, of_ratio.data * model.velocity.data)
    if model.velocity is not final.velocity:
        maps = _at_same_times(maps, model, final.model)
    if not tied:
        depths = model.depth.values
        maps = maps.adding("group interval", job.survey.scale_error * depths)
        if job.survey.sea:
            # The water's velocity and what is left of ghosts and multiples scale all depths alike.
            maps = maps.adding("water", depths)
    maps = maps.adding("wavelet and statics", job.survey.timing_error * final.velocity.data / 2)
    left = resample(evidence.depth_error(line, final.picks), *model.axes)
    maps = maps.adding("absorption", left.data)
    if rests_on_isotropy_in_doubt(state):
        maps = _with_error_of_rock(maps, "anisotropy", final.model, DELTA_ERROR)
    return _with_what_the_image_shows(maps, final.model, line)


def rests_on_isotropy_in_doubt(state: State) -> bool:
    """Whether the far offsets allow anisotropy that neither the model nor a well accounts for."""
    tie = state.tie
    untied = tie is not None and tie.source == "isotropy" and not len(tie.used)
    return untied and state.may_be_anisotropic


def unsettled(maps: Uncertainty, velocity: Field, asked: Field) -> Uncertainty:
    """With half of the change to the `velocity` that the picks still `asked` for."""
    shift = depth_change(velocity, asked).data
    return maps.adding("last update", shift / 2, (asked.data - velocity.data) / 2)


def _posterior(state: State, final: Iterate, job: Job) -> Posterior:
    """For a loop that did not stop on a solution."""
    iterate = state.last if has_enough(state.last.picks) else final
    maps = inversion_for(iterate, job).solve().assess()
    if state.pending_update is not None:
        maps = unsettled(maps, iterate.velocity, state.pending_update.velocity)
    return Posterior(iterate.model, maps)


def _with_what_the_image_shows(
    maps: Uncertainty, model: EarthModel, line: MigratedLine
) -> Uncertainty:
    """Beds thinner than a wavelength, rock over a part that is out of focus, and any salt."""
    wavelength, focus = (resample(each, *model.axes) for each in (line.wavelength, line.focus))
    maps = maps.adding("thin beds", np.minimum(wavelength.data, _thickness_of_rock(model)))
    # A quiet bed is out of focus too, but the reflections just above and below vouch for it.
    reach = float(wavelength.data.mean()) * _VOUCHED / model.depth.d
    blur = 1 - gaussian_filter1d(focus.data.clip(0), reach)
    maps = _with_error_of_rock(maps, "unfocused rock", model, blur**2)
    return maps.adding("salt", misplaced_salt(model.salt, wavelength)) if model.salt else maps


def _with_error_of_rock(
    maps: Uncertainty, cause: str, model: EarthModel, share: Array | float
) -> Uncertainty:
    """With this relative error in the velocity of all the rock above each place."""
    velocity = share * model.rock() * model.velocity.data
    return maps.adding(cause, share * _thickness_of_rock(model), velocity)


def _thickness_of_rock(model: EarthModel) -> Array:
    return np.cumsum(model.rock(), axis=-1) * model.depth.d


def _less_the_wells(maps: Uncertainty, tie: DepthTie) -> Uncertainty:
    """Without the error that there is at the wells down to their ends, which the tie removes."""
    if not len(tie.used):
        return maps
    error = maps.depth_error
    deepest = np.minimum(error.axes[0].values, tie.used.z.max())
    at_wells = sample_at(error, deepest, np.unique(tie.used.position, axis=0)[:, None]).min(axis=0)
    left: Array = np.sqrt(np.maximum(1 - at_wells**2 / np.maximum(error.data**2, 1e-30), 0))
    causes = {name: cause.with_data(left * cause.data) for name, cause in maps.causes.items()}
    return replace(maps, causes=causes)


def _at_same_times(maps: Uncertainty, old: EarthModel, new: EarthModel) -> Uncertainty:
    """Maps of the `old` model, moved to where their vertical times lie in the `new` one."""
    times = zip(vertical_time(new).data, vertical_time(old).data, strict=True)
    z = np.array([np.interp(wanted, known, new.depth.values) for wanted, known in times])
    x = new.lateral[0].values[:, None]
    return maps.mapped(lambda field: field.with_data(sample(field, z, x)))
