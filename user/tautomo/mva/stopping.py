"""When a further update is not worth a migration."""

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import sample_at
from tautomo.earth.model import EarthModel
from tautomo.earth.tau import vertical_time
from tautomo.imaging.quality import ROUGH
from tautomo.mva.iterate import FLAT, Iterate
from tautomo.mva.state import State, Stop

# The range of the deviations, in wavelengths. Held depths have none. A movement that is not small
# beside the moveout of flat gathers changes what can be picked, which the posterior cannot foresee.
_ERRORS = np.array([1e-3, FLAT / 2])


def reason_to_stop(iterates: tuple[Iterate, ...], target: Field, deviation: Field) -> Stop | None:
    """Why the update from the last iterate to the `target` velocity need not be tested, if so.

    Movements of the picks count in the posterior's standard `deviation` of depth (m). If each
    update repeats the share r of the one before, those to come add up to this one over 1 - r. The
    loop has settled once that is within √2, by which fresh picks of the same gathers would move it.
    """
    last = iterates[-1]
    if last.quality is ROUGH:
        return None
    picks = last.picks.measured()
    error = np.clip(sample_at(deviation, picks.z, picks.position), *_ERRORS * last.wavelength)
    scale = np.sqrt(picks.weight / picks.weight.sum()) / error

    def movement(velocity: Field) -> Array:
        return scale * sample_at(depth_change(last.velocity, velocity), picks.z, picks.position)

    update = movement(target)
    previous = iterates[max(len(iterates) - 2, 0)]
    before = -movement(previous.velocity)
    repeated = float(update @ before / (before @ before)) if before.any() else 0.0
    if np.linalg.norm(update) < np.sqrt(2) * (1 - max(repeated, 0)):
        return "settled"
    return "level" if repeated < 0 and _is_level(last, previous) else None


def _is_level(last: Iterate, previous: Iterate) -> bool:
    """Whether the gathers are flat, and the last update did little for them by either measure."""
    gained = last.flatness > previous.flatness or 2 * last.moveout**2 < previous.moveout**2
    return last.moveout < FLAT and previous.quality == last.quality and not gained


def closing_step(state: State, niter: int) -> float:
    """The share of the pending update that goes untested into the final migration, if one is due.

    Updates that go back and forth lie on either side of the answer, so they are halved.
    """
    last = state.last
    if state.pending_update is None or not last.quality.is_draft or last.number >= niter:
        return 0.0
    return {"settled": 1.0, "level": 0.5}.get(state.stop or "", 0.0)


def depth_change(old: Field, new: Field) -> Field:
    """How much deeper (m) each vertical time lies with the `new` velocity than with the `old`."""
    was, now = (vertical_time(EarthModel(velocity)).data for velocity in (old, new))
    return Field((was - now) * new.data / 2, old.axes, "Change of depth", "m")
