"""Once the isotropic loop has stopped, η enters the model if the far offsets ask for it."""

import logging
from dataclasses import replace

import numpy as np

from tautomo.mva.iterate import NEARLY_FLAT, Iterate
from tautomo.mva.job import Job
from tautomo.mva.measuring import pick
from tautomo.mva.salt_body import with_body
from tautomo.mva.state import State
from tautomo.mva.updates import COARSE, inversion_for, line_search
from tautomo.picking.screening import SHORT_SPREAD, share_short_of_offsets
from tautomo.signal.significance import critical_z
from tautomo.tomography.mean_eta import mean_eta
from tautomo.tomography.regularization import resolves_eta

log = logging.getLogger(__name__)

# Isotropic beds whose velocities vary by the share v have an η of about v²/2. This is that of 20%.
_LAYERING = 0.02
# The end of the spread and the near surface bend events too, but by the same time at every depth,
# while the bend of η grows with depth. These are the expected sizes of such a bend, in periods.
_BEND_OF_SPREAD, _BEND_ON_LAND = 0.04, 0.25
_PICKS_FOR_TEST = 2500  # give a mean η as well as all do, and keep isotropic lines quick


def applies(state: State, job: Job) -> bool:
    """Whether the test is due."""
    last, choice = state.last, job.options.anisotropy
    if choice == "none" or state.eta_tested or last.eta is not None:
        return False
    ended = state.stop in ("settled", "level", "worse")
    return ended and (last.moveout < NEARLY_FLAT or choice == "vti")


def advance(state: State, job: Job) -> State:
    """Measure η and, if it counts, search along an update that has it."""
    last, line = state.last, state.line
    state = replace(state, eta_tested=True)
    if line is None:
        line = job.migrated(state.traces, last.model, last.quality)
    picks = pick(line, last.horizons, last.body, job, far=True)
    # The end of a short spread bends events much as η does.
    short = share_short_of_offsets(line, last.horizons) > SHORT_SPREAD
    if short or not resolves_eta(last.model, picks):
        log.info("the offsets are too short to measure η")
        return state

    last = replace(last, picks=picks, model=replace(last.model, eta=last.model.filled("eta")))
    bend = _BEND_OF_SPREAD if job.survey.near_surface is None else _BEND_ON_LAND
    mean, deviation = _measure(last, bend * line.period, job)
    found = f"the far offsets give a mean η of {mean:.3f} ± {deviation:.3f}"
    # A false η would set δ, and so every depth. With wells it cannot, and needs no margin.
    margin = 0.0 if len(job.options.knowledge.wells) else 2 * deviation
    if job.options.anisotropy == "auto" and mean - margin < _LAYERING:
        possible = mean > max(_LAYERING, critical_z() * deviation)
        verdict = "which may be anisotropy" if possible else "which an isotropic earth can give"
        log.info("%s, %s (anisotropy=)", found, verdict)
        return replace(state, may_be_anisotropic=possible)
    log.info("%s, so it is solved for (anisotropy=)", found)
    if last.number >= job.options.niter:
        return replace(state, stop="limit")
    target = with_body(inversion_for(last, job).solve().model, last, state, job)
    trials = line_search(last, target, job, tested=True)
    return replace(state, trials=trials, may_be_anisotropic=True)


def _measure(last: Iterate, shared: float, job: Job) -> tuple[float, float]:
    """The mean η that the far picks ask for, and its standard deviation, if all reflectors may
    have a `shared` false moveout of that size (s).
    """
    some = last.picks.thinned(max(len(last.picks.measured()) // _PICKS_FOR_TEST, 1))
    inversion = inversion_for(replace(last, picks=some), job)
    inversion = replace(inversion, coarseness=COARSE, shared_moveout=shared)
    mean, deviation = np.mean(list(inversion.each_window(mean_eta)), axis=0)
    return float(mean), float(deviation)
