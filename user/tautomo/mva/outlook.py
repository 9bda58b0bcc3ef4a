"""How much of the loop's work is likely still to come, in iterations with a full migration."""

from tautomo.imaging.effort import DRAFT, FINAL, FULL

ENDING = 0.15  # the uncertainty and the files, as measured on the test lines

_USUAL_UPDATES = 4  # the test lines take from 3 to 7


def work_after(number: int, niter: int, *, draft: bool) -> float:
    """What follows an iteration, of at most `niter`. However many there have been, one more may."""
    updates = min(max(_USUAL_UPDATES - number, 1), max(niter - number, 0))
    return ENDING + (
        FINAL.cost + max(updates - 1, 0) * DRAFT.cost if draft else updates * FULL.cost
    )
