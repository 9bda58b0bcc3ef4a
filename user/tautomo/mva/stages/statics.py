"""Residual statics, sought again once the velocity is nearly right."""

from dataclasses import replace

from tautomo.mva.job import Job
from tautomo.mva.state import State

_AFTER = 2  # updates, which take out nearly all of a start's moveout


def applies(state: State, job: Job) -> bool:
    """Whether the line has statics, and their time has come."""
    due = len(state.iterates) > _AFTER and not state.statics_renewed
    return due and job.survey.renew is not None


def advance(state: State, job: Job) -> State:
    """The new gathers follow from a stored velocity alone, so a resumed run gets the same."""
    assert job.survey.renew is not None
    cmps = job.survey.renew(state.iterates[_AFTER].velocity)
    traces = state.traces if cmps is None else replace(state.traces, cmps=cmps)
    return replace(state, traces=traces, statics_renewed=True)
