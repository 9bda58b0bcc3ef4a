"""When the loop has stopped, it takes its last, small update into the final migration."""

from dataclasses import replace

from tautomo.imaging.quality import FINAL
from tautomo.mva.job import Job
from tautomo.mva.state import State, Trial
from tautomo.mva.stopping import closing_step


def applies(state: State, job: Job) -> bool:
    """Whether there is one. If a tie is yet to change the depths, it goes in with that instead."""
    untied = state.last.eta is None and not len(job.options.knowledge.wells)
    return untied and closing_step(state, job.options.niter) > 0


def advance(state: State, job: Job) -> State:
    """The posterior stays that of the picks which asked for the update."""
    assert state.pending_update is not None
    step = closing_step(state, job.options.niter)
    model = state.last.model.toward(state.pending_update, step)
    trial = Trial(model=model, quality=FINAL, previous=state.last, step=step, closes=True)
    return replace(state, trials=(trial,))
