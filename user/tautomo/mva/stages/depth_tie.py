"""Once the loop has stopped, wells or a prior set δ, which stretches the model in depth."""

import logging
from dataclasses import replace

import numpy as np

from tautomo.earth.model import EarthModel
from tautomo.earth.tau import map_horizons
from tautomo.mva.iterate import Iterate
from tautomo.mva.job import Job
from tautomo.mva.state import STOPS, State
from tautomo.mva.stopping import closing_step, depth_change
from tautomo.tomography.update import has_enough
from tautomo.tomography.well_tie import DepthTie, tie_depths

log = logging.getLogger(__name__)

_NEGLIGIBLE_MISTIE = 0.03  # wavelengths, which a new image would not show


def applies(state: State, job: Job) -> bool:
    """Whether the final model is still to be chosen."""
    return state.stop is not None and state.final_model is None


def advance(state: State, job: Job) -> State:
    """The last gathers are dropped unless they can serve as the final ones."""
    last = state.last
    assert state.stop is not None
    log.info("stopped after %d updates: %s", last.number, STOPS[state.stop])
    if step := closing_step(state, job.options.niter):
        assert state.pending_update is not None
        last = _carried(last, last.model.toward(state.pending_update, step))
    tie, model = _tie(last, job) if has_enough(last.picks) else (None, last.model)
    line = state.line if model is last.model and not last.quality.is_draft else None
    return replace(state, tie=tie, final_model=model, line=line)


def _carried(last: Iterate, model: EarthModel) -> Iterate:
    """With a model that differs a little. The horizons keep their times, which markers need."""
    horizons = map_horizons(map_horizons(last.horizons, last.model), model)
    return replace(last, model=model, horizons=horizons)


def _tie(last: Iterate, job: Job) -> tuple[DepthTie, EarthModel]:
    """The tie, and its model if that is worth a migration. Otherwise the wells are only checked."""
    model, options = last.model, job.options
    known = replace(job.constraints, wells=options.knowledge.wells).timed(last.horizons, model)
    hold = not options.niter or options.anisotropy == "none" or model.delta is not None
    tie = tie_depths(model, last.picks, known, hold=hold)
    if _moves(tie.model, model, last.wavelength):
        return tie, tie.model
    if tie.model is not model:
        tie = tie_depths(model, last.picks, known, hold=True)
    return tie, model


def _moves(tied: EarthModel, model: EarthModel, wavelength: float) -> bool:
    if (tied.delta is None) != (model.delta is None):
        return True
    change = depth_change(model.velocity, tied.velocity).data
    return float(np.abs(change).max()) > _NEGLIGIBLE_MISTIE * wavelength
