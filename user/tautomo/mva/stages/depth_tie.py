"""Once the loop has stopped, wells or a prior set δ, which stretches the model in depth."""

import logging
from dataclasses import replace

import numpy as np

from tautomo.earth.model import EarthModel
from tautomo.earth.tau import vertical_time
from tautomo.mva.iterate import Iterate
from tautomo.mva.job import Job
from tautomo.mva.state import STOPS, State
from tautomo.tomography.update import has_enough
from tautomo.tomography.well_tie import DepthTie, tie_depths

log = logging.getLogger(__name__)

NEGLIGIBLE_MISTIE = 0.03  # wavelengths, which a new image would not show


def applies(state: State, job: Job) -> bool:
    """Whether the final model is still to be chosen."""
    return state.stop is not None and state.final_model is None


def advance(state: State, job: Job) -> State:
    """The last gathers are dropped unless they can serve as the final ones."""
    last = state.last
    assert state.stop is not None
    log.info("stopped after %d updates: %s", last.number, STOPS[state.stop])
    tie, model = _tie(last, job) if has_enough(last.picks) else (None, last.model)
    line = state.line if model is last.model and not last.quality.is_draft else None
    return replace(state, tie=tie, final_model=model, line=line)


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
    lag = vertical_time(tied).data - vertical_time(model).data
    return float(np.abs(lag * model.velocity.data / 2).max()) > NEGLIGIBLE_MISTIE * wavelength
