"""The loop: the first stage that applies says what to try, and the trials are measured."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

from tautomo.core.units import metres_per
from tautomo.mva.iterate import Iterate
from tautomo.mva.job import Job
from tautomo.mva.measuring import measure
from tautomo.mva.stages import (
    absorption,
    depth_tie,
    eta,
    final_image,
    first_image,
    last_update,
    salt,
    sediments,
    statics,
)
from tautomo.mva.state import State
from tautomo.picking.migrated import MigratedLine

log = logging.getLogger(__name__)

Keep = Callable[[Iterate, MigratedLine], None]


class Stage(Protocol):
    """Each module of `stages` is one."""

    def applies(self, state: State, job: Job) -> bool:
        """Whether it has something to do. That must cease to hold once it has been done."""

    def advance(self, state: State, job: Job) -> State:
        """The state with what it found, and with any models that are to be tried."""


STAGES: Sequence[Stage] = (
    first_image,
    statics,
    salt,
    absorption,
    eta,
    sediments,
    last_update,
    depth_tie,
    final_image,
)


def iterate(state: State, job: Job, keep: Keep, stages: Sequence[Stage] = STAGES) -> State:
    """Go on until no stage applies. `keep` is called with each accepted iterate."""
    while stage := next((each for each in stages if each.applies(state, job)), None):
        state = stage.advance(state, job)
        if state.trials:
            # A long line has room for only one set of gathers.
            state = replace(state, line=None)
            state = _try(state, job, keep)
    return state


def _try(state: State, job: Job, keep: Keep) -> State:
    """Migrate and pick each trial in turn, and accept the first that passes."""
    trials, state = state.trials, replace(state, trials=())
    for trial in trials:
        new, line = measure(len(state.iterates), trial, state.traces, job)
        if trial.passes(new):
            keep(new, line)
            _report(new)
            state = replace(state, iterates=(*state.iterates, new), line=line, pending_update=None)
            return state if trial.closes else replace(state, stop=None, posterior=None)
        del line
        log.info("%s", trial.failure)
    return state


def _report(iterate: Iterate) -> None:
    picks, unit = iterate.picks.measured(), iterate.model.unit
    text = f"iteration {iterate.number}: flatness {iterate.flatness:.3f}, {len(picks)} picks"
    if len(picks):
        decimals = 4 if unit == "km" else 1
        text += f", median moveout {picks.moveout_size() / metres_per(unit):.{decimals}f} {unit}"
    log.info("%s", text)
