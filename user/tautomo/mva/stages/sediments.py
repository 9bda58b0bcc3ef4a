"""The usual update: tomography for the velocity, and for any η and salt that the model has."""

from dataclasses import replace

from tautomo.mva.error_band import unsettled
from tautomo.mva.job import Job
from tautomo.mva.salt_body import with_body
from tautomo.mva.state import Posterior, State
from tautomo.mva.stopping import reason_to_stop
from tautomo.mva.updates import inversion_for, line_search
from tautomo.tomography.update import has_enough


def applies(state: State, job: Job) -> bool:
    """Whether the loop is still going."""
    return state.stop is None


def advance(state: State, job: Job) -> State:
    """Solve, and either stop or search along the update."""
    last, niter = state.last, job.options.niter
    if not has_enough(last.picks):
        return replace(state, stop="picks")
    if not niter:
        return replace(state, stop="limit")
    solved = inversion_for(last, job).solve()
    target = with_body(solved.model, last, state, job)
    trusted = _is_trusted(state, job)
    stop = None if trusted else reason_to_stop(state.iterates, target.velocity, solved.deviation)
    # The limit is tested only now, since the last update allowed may have sufficed.
    if stop or last.number >= niter:
        maps = unsettled(solved.assess(), last.velocity, target.velocity)
        posterior = Posterior(last.model, maps)
        return replace(state, stop=stop or "limit", pending_update=target, posterior=posterior)
    tested = not trusted and not job.constraints.violated_by(last.velocity)
    trials = line_search(last, target, job, tested=tested)
    return replace(state, trials=trials, stop="worse", pending_update=target)


def _is_trusted(state: State, job: Job) -> bool:
    """Whether the next update is taken whatever the gathers say.

    The user's own picks are trusted. Gathers under a body say nothing until the model has it.
    """
    given = job.options.picks is not None and len(state.iterates) == 1
    return given or state.last.awaits_salt
