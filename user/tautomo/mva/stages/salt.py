"""A body that the image shows enters the model, if it makes the gathers flatter."""

from dataclasses import replace

from tautomo.earth.salt import sediments_of
from tautomo.mva.job import Job
from tautomo.mva.stages import sediments
from tautomo.mva.state import State, Trial
from tautomo.mva.updates import line_search, next_quality


def applies(state: State, job: Job) -> bool:
    """Whether the model lacks a body that was found. One that the user gave is not tested."""
    return state.stop is None and state.last.awaits_salt and job.options.salt.top is None


def advance(state: State, job: Job) -> State:
    """Try the update with the body, and then without it."""
    state = sediments.advance(state, job)
    last, target = state.last, state.pending_update
    if not state.trials or target is None or target.salt is None:
        return state
    with_salt = Trial(
        model=target,
        quality=next_quality(last, job),
        previous=last,
        passes=lambda iterate: iterate.flatness > last.flatness,
        failure="the salt is dropped: it makes the gathers worse (salttop=)",
    )
    without = line_search(replace(last, body=None), sediments_of(target), job, tested=False)
    return replace(state, trials=(with_salt, *without))
