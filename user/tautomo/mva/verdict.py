"""Whether a finished run can be believed, in plain words."""

import numpy as np

from tautomo.mva.loop import FLAT, STOPS, Outcome

_COHERENT = 0.5  # flatness
_FEW_POINTS = 50
_THIN_COVER = 0.3  # share of the stations with picks
_SHALLOW = 0.6  # share of the model's depth that the picks reach


def has_converged(outcome: Outcome) -> bool:
    """Whether the loop ended by itself, with flat gathers."""
    return outcome.stop in ("settled", "level", "worse") and _is_flat(outcome)


def warnings(outcome: Outcome) -> list[str]:
    """What the user must know before trusting the model."""
    last, line = outcome.iterates[-1], outcome.line
    picks = last.picks.measured()
    points = len(np.unique(picks.point_numbers())) if len(picks) else 0
    found = []
    if not has_converged(outcome):
        found.append(f"The run has not converged: {STOPS[outcome.stop]}. {_advice(outcome)}")
    if points < _FEW_POINTS or np.unique(picks.x).size < _THIN_COVER * line.stations.n:
        found.append(
            f"There are too few picks to trust the model: moveout was measured at {points} "
            f"points, under {np.unique(picks.x).size} of {line.stations.n} stations."
        )
    if points and picks.z.max() < _SHALLOW * line.depth.last:
        found.append(
            f"The picks reach only {picks.z.max() / line.depth.last:.0%} of the model's depth. "
            "Below them it is the start, scaled like the velocity just above."
        )
    return found


def _is_flat(outcome: Outcome) -> bool:
    last = outcome.iterates[-1]
    return last.picks.moveout_size() < FLAT * last.wavelength and last.flatness > _COHERENT


def _advice(outcome: Outcome) -> str:
    if outcome.stop == "limit":
        return "Run it again with a larger niter=, and it goes on from here."
    return (
        "The gathers are not flat. Look at them for multiples, noise or a wrong geometry, "
        "and try a start that is nearer the truth."
    )
