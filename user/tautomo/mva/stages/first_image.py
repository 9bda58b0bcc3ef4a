"""The first migration, with the start."""

from dataclasses import replace

from tautomo.imaging.quality import DRAFT, ROUGH
from tautomo.mva.job import Job
from tautomo.mva.state import State, Trial


def applies(state: State, job: Job) -> bool:
    """Whether nothing has been migrated yet."""
    return not state.iterates


def advance(state: State, job: Job) -> State:
    """A rough migration serves, unless the user's picks or horizons must match its image."""
    guided = job.options.picks is not None or job.horizons is not None
    trial = Trial(
        model=job.start, quality=job.quality(DRAFT if guided else ROUGH), picks=job.options.picks
    )
    return replace(state, trials=(trial,))
