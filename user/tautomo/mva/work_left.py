"""How much of the loop's work is likely still to come, in iterations with a full migration."""

from tautomo.imaging.quality import DRAFT, FINAL, FULL, Quality
from tautomo.runtime.progress import expect

ENDING = 0.15  # the uncertainty and the files, as measured on the test lines

_USUAL_UPDATES = 4  # the test lines take from 3 to 7


def work_after(number: int, niter: int, *, draft: bool) -> float:
    """What follows an iteration, of at most `niter`. However many there have been, one more may."""
    updates = min(max(_USUAL_UPDATES - number, 1), max(niter - number, 0))
    if draft:
        return ENDING + FINAL.cost + max(updates - 1, 0) * DRAFT.cost
    return ENDING + updates * FULL.cost


def announce(number: int, quality: Quality, niter: int, *, draft: bool) -> None:
    """Tell the progress bar that an iteration begins."""
    if draft and not quality.is_draft:
        expect("the final image", later=ENDING)
    else:
        later = work_after(number, niter, draft=draft)
        expect(f"iteration {number}", work=quality.cost, later=later)
