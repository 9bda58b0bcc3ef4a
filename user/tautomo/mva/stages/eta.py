"""η enters the model if the far offsets ask for it.

It is tested when the gathers first lie flat and, if that leaves doubt, again when they settle.
"""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import sample
from tautomo.earth.model import EarthModel
from tautomo.imaging.quality import DRAFT, ROUGH, WIDE, Quality
from tautomo.mva.iterate import FLAT, NEARLY_FLAT, Iterate
from tautomo.mva.job import Job
from tautomo.mva.measuring import pick
from tautomo.mva.salt_body import with_body
from tautomo.mva.stages.sediments import is_trusted
from tautomo.mva.state import State
from tautomo.mva.updates import COARSE, inversion_for, least_merit, line_search
from tautomo.picking.screening import SHORT_SPREAD, share_short_of_offsets
from tautomo.tomography.noise import eta_noise
from tautomo.tomography.regularization import resolves_eta
from tautomo.tomography.update import has_enough

log = logging.getLogger(__name__)

# Fine layering and the end of the spread give isotropic earths an apparent η of up to about this.
_LEAST_ETA = 0.025
_EARLY = 1.6  # before the velocity has settled, η must be this factor clear of that, either way
_DRAFT_NOISE = 1.4  # times the η that noise could give: even a wide draft adds a quarter to it
_PICKS_FOR_TEST = 2500  # give a mean η as well as all do, and keep isotropic lines quick


class _Evidence(NamedTuple):
    """The last iterate with far picks and a free η, the model that some of those picks give, its
    `mean` η, and the η that their `noise` could give.
    """

    iterate: Iterate
    model: EarthModel
    mean: float
    noise: float


def applies(state: State, job: Job) -> bool:
    """Whether a test is due."""
    last, choice = state.last, job.options.anisotropy
    if choice == "none" or not job.options.niter or state.eta_decided or last.eta is not None:
        return False
    if state.stop is None:
        due = _has_come_flat(state.iterates) and not state.eta_tested
        return due and has_enough(last.picks) and not is_trusted(state, job)
    return state.stop not in ("picks", "limit") and (last.moveout < NEARLY_FLAT or choice == "vti")


def advance(state: State, job: Job) -> State:
    """Measure η and, if it counts, search along an update that has it."""
    early = state.stop is None
    least = _EARLY * _LEAST_ETA if early else _LEAST_ETA
    state = replace(state, eta_tested=True, eta_decided=not early)
    for quality in _qualities(state.last, job):
        evidence = _measure(state, quality, job)
        if evidence is None:
            log.info("the offsets are too short to measure η")
            return replace(state, eta_decided=True)
        if not _counts(evidence, least, job):
            noisy = evidence.mean > least
            _report(
                evidence, "which the picks' noise could give" if noisy else "too little to count"
            )
            absent = evidence.mean < max(evidence.noise, _LEAST_ETA / _EARLY)
            return replace(state, eta_decided=state.eta_decided or absent)
    assert evidence is not None
    _report(evidence, "so it is solved for")

    last = evidence.iterate
    if last.number >= job.options.niter:
        return replace(state, stop="limit")
    needed = least_merit([last], job)
    if job.options.anisotropy == "auto" and evidence.mean < _EARLY * _LEAST_ETA:
        # Strong thin beds mimic a little η, which must therefore earn its place.
        needed = max(needed, last.merit)
    solved = inversion_for(last, job).solve().model if job.options.draft else evidence.model
    target = with_body(solved, last, state, job)
    return replace(state, trials=line_search(last, target, needed, job))


def _has_come_flat(iterates: tuple[Iterate, ...]) -> bool:
    """Whether the last gathers are the first to be flat."""
    *earlier, last = (
        each.moveout < FLAT and not each.awaits_salt and each.quality is not ROUGH
        for each in iterates
    )
    return last and not any(earlier)


def _qualities(last: Iterate, job: Job) -> tuple[Quality, ...]:
    """A draft errs towards more η, so what it finds is measured again on wider gathers."""
    if last.quality not in (ROUGH, DRAFT):
        return (last.quality,)
    return (WIDE,) if job.options.anisotropy == "vti" else (DRAFT, WIDE)


def _measure(state: State, quality: Quality, job: Job) -> _Evidence | None:
    """None if the offsets are too short."""
    last, model, line = state.last, state.last.model, state.line
    if line is None or quality != last.quality:
        line = job.migrated(state.traces, model, quality)
    picks = pick(line, last.horizons, last.body, job, far=True)
    # The end of a short spread bends events much as η does.
    short = share_short_of_offsets(line, last.horizons) > SHORT_SPREAD
    if short or not resolves_eta(model, picks):
        return None
    last = replace(last, picks=picks, model=replace(model, eta=model.filled("eta")))
    some = picks.thinned(max(len(picks.measured()) // _PICKS_FOR_TEST, 1))
    inversion = inversion_for(replace(last, picks=some), job)
    solved = replace(inversion, coarseness=COARSE if job.options.draft else 1.0).solve().model
    above, some = _running_mean(solved.filled("eta"), model.rock()), some.measured()
    mean = float(np.average(sample(above, some.z, some.x), weights=some.weight))
    return _Evidence(last, solved, mean, eta_noise(picks, model.vnmo))


def _counts(evidence: _Evidence, least: float, job: Job) -> bool:
    threshold = float(np.hypot(_LEAST_ETA, evidence.noise))
    if job.options.draft:
        threshold = max(threshold, _DRAFT_NOISE * evidence.noise)
    return job.options.anisotropy == "vti" or evidence.mean > max(least, threshold)


def _report(evidence: _Evidence, verdict: str) -> None:
    log.info("the far offsets give a mean η of %.3f, %s (anisotropy=)", evidence.mean, verdict)


def _running_mean(field: Field, weight: Array) -> Field:
    """From the surface down to each sample."""
    total = np.cumsum(field.data * weight, axis=-1)
    return field.with_data(total / np.maximum(np.cumsum(weight, axis=-1), 1e-9))
