"""Q enters the model if the first flat gathers show absorption. Later migrations undo it."""

import logging
from dataclasses import replace

from tautomo.absorption.evidence import Evidence
from tautomo.absorption.inversion import estimate_q
from tautomo.core.field import Field
from tautomo.mva.iterate import FLAT, Iterate
from tautomo.mva.job import Job
from tautomo.mva.stages import sediments
from tautomo.mva.state import State, Trial
from tautomo.processing.land.deconvolution import Deconvolve
from tautomo.processing.step import History
from tautomo.tomography.update import has_enough

log = logging.getLogger(__name__)


def applies(state: State, job: Job) -> bool:
    """Whether the last gathers are the first that can show it, as a resumed run finds too."""
    if job.options.q is None or state.q_tested:
        return False
    *earlier, last = map(_can_show_it, state.iterates)
    return last and not any(earlier)


def advance(state: State, job: Job) -> State:
    """Q comes in with the next update, so it takes no migration of its own."""
    last = state.last
    state = replace(state, q_tested=True)
    if Deconvolve.name in History.of(state.traces.cmps.attrs).steps:
        done = "deconvolution has taken out the mean loss and its phase"
        if last.model.q:
            log.warning("%s, and Q takes them out again; give q=none or decon=n", done)
        else:
            log.info("no Q is sought: %s (q=)", done)
        return state
    if last.model.q:
        return state
    line = state.line or job.migrated(state.traces, last.model, last.quality)
    evidence = Evidence.of(line, last.picks)
    loss = evidence.mean_loss
    if not evidence.stands_out:
        log.info(
            "no absorption stands out from the beds' own spectra: 1/Q is %.3f ± %.3f (q=)",
            *(loss.value, loss.error),
        )
        return replace(state, line=line)
    # The next update outlines a gas cloud much better than the model does.
    state = state if state.stop else sediments.advance(state, job)
    q = estimate_q(evidence, (state.pending_update or last.model).velocity)
    log.info(
        "the spectra give a mean Q of %.0f ± %.0f and a least of %.0f, which migration undoes (q=)",
        *(1 / loss.value, loss.error / loss.value**2, q.data.min()),
    )
    return _with_q(state, q)


def _with_q(state: State, q: Field) -> State:
    """The update is not tested, since the gain raises noise and so lowers the flatness.

    Without an update, the last model gets Q for the final image.
    """
    last = state.last
    if state.trials:
        model, quality = state.trials[0].model, state.trials[0].quality
        trial = Trial(model=model.with_absorption(q), quality=quality, previous=last)
        return replace(state, trials=(trial,))
    iterates = (*state.iterates[:-1], replace(last, model=last.model.with_absorption(q)))
    pending = state.pending_update and state.pending_update.with_absorption(q)
    return replace(state, iterates=iterates, pending_update=pending, line=None)


def _can_show_it(iterate: Iterate) -> bool:
    """The stack of curved events loses high frequencies too, and a start outlines no gas."""
    flat = has_enough(iterate.picks) and iterate.moveout < FLAT
    return flat and iterate.number > 0 and not iterate.awaits_salt
