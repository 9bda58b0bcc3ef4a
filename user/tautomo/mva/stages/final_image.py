"""The results rest on a migration with the final model, and never on a draft."""

from dataclasses import replace

from tautomo.imaging.quality import FINAL
from tautomo.mva.job import Job
from tautomo.mva.measuring import measure
from tautomo.mva.state import State, Trial


def applies(state: State, job: Job) -> bool:
    """Whether the final model has no gathers yet."""
    return state.final_model is not None and state.line is None


def advance(state: State, job: Job) -> State:
    """It is no update, so it takes the last iterate's place in the results and is not stored."""
    last, model = state.last, state.final_model
    assert model is not None
    if model is last.model and not last.quality.is_draft:
        return replace(state, line=job.migrated(state.traces, model, last.quality))
    quality = job.quality(FINAL)
    trial = Trial(
        model=model, quality=quality, previous=last, step=last.step, rejected=last.rejected
    )
    final, line = measure(last.number, trial, state.traces, job)
    return replace(state, final=final, line=line)
