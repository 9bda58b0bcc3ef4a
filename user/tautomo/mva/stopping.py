"""When a further update is not worth a migration."""

import numpy as np

from tautomo.core.field import Field
from tautomo.core.resample import sample
from tautomo.earth.model import EarthModel
from tautomo.earth.tau import vertical_time
from tautomo.imaging.quality import DRAFT, WIDE
from tautomo.mva.iterate import Iterate
from tautomo.mva.job import Job
from tautomo.mva.state import Stop

_LEAST_GAIN, _PATIENCE = 0.005, 2  # of the merit, over so many iterations: within its waver
_CONTRACTION = 0.7  # from one update to the next, of those that are converging
_SETTLED = 0.01  # RMS movement of the picks, in wavelengths: the error of a pick
_SETTLED_WITH_ETA = 0.04  # since η and the velocity go on trading against each other
# Converging updates shrink fivefold or more, so the one after this would be `_SETTLED`.
_CLOSING = 0.05
_CLOSING_LATE = 0.07  # after a draft's update: on a long, deep line the picks' noise gives 0.06


def reason_to_stop(comparable: list[Iterate], target: Field, job: Job) -> Stop | None:
    """Why the update from the last iterate to the `target` velocity need not be tested, if so."""
    last = comparable[-1]
    movement = _movement(last, target)
    if movement < _negligible(comparable, job) * last.wavelength:
        return "settled"
    earlier = [iterate.merit for iterate in comparable[:-_PATIENCE]]
    recent = [iterate.merit for iterate in comparable[-_PATIENCE:]]
    if not earlier or max(recent) >= (1 + _LEAST_GAIN) * max(earlier):
        return None
    # A short spread's gathers look flat early, while the updates are still closing in.
    closing_in = movement < _CONTRACTION * _movement(comparable[-2], last.velocity)
    return None if closing_in else "level"


def may_close(last: Iterate, job: Job) -> bool:
    """Whether a last, small update may go untested into the final image.

    It may not if the gathers or the depths are yet to change, by statics or by wells.
    """
    unchanging = job.survey.renew is None and not len(job.options.knowledge.wells)
    return unchanging and last.eta is None and last.quality in (DRAFT, WIDE)


def _negligible(comparable: list[Iterate], job: Job) -> float:
    """The movement, in wavelengths, below which the loop has settled."""
    last = comparable[-1]
    if not may_close(last, job):
        return _SETTLED if last.eta is None else _SETTLED_WITH_ETA
    # A body's outline goes on moving, so that it is never late for one.
    late = len(comparable) > 1 and last.model.salt is None
    return _CLOSING_LATE if late else _CLOSING


def _movement(iterate: Iterate, velocity: Field) -> float:
    """The RMS depth (m) by which another velocity moves the picks, at their vertical times."""
    picks = iterate.picks.measured()
    new, old = (vertical_time(EarthModel(each)).data for each in (velocity, iterate.velocity))
    change = velocity.with_data((new - old) * velocity.data / 2)
    return float(np.sqrt(np.average(sample(change, picks.z, picks.x) ** 2, weights=picks.weight)))
