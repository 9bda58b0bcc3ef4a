"""When the loop has settled, it takes most of its last, small update into the final migration."""

from dataclasses import replace

from tautomo.imaging.quality import FINAL
from tautomo.mva.job import Job
from tautomo.mva.state import State, Trial
from tautomo.mva.stopping import may_close

_STEP = 0.7  # much of so late an update is the picks' noise, which a shorter step averages


def applies(state: State, job: Job) -> bool:
    """Whether an update is pending that needs no test."""
    last = state.last
    settled = state.stop in ("settled", "level") and state.pending_update is not None
    return settled and may_close(last, job) and last.number < job.options.niter


def advance(state: State, job: Job) -> State:
    """The posterior stays that of the picks which asked for the update."""
    assert state.pending_update is not None
    model = state.last.model.toward(state.pending_update, _STEP)
    trial = Trial(model=model, quality=FINAL, previous=state.last, step=_STEP, closes=True)
    return replace(state, trials=(trial,), eta_decided=True)
