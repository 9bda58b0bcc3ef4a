"""What the first screen says of a run's salt."""

from typing import NamedTuple

import numpy as np

from tautomo.run.run import Run


class SaltSummary(NamedTuple):
    """In the run's unit. The errors are medians of 1σ, and None where no ray passes under it."""

    velocity: float
    first: float  # distance
    last: float
    depth_error: float | None
    velocity_error: float | None


def summarize_salt(run: Run) -> SaltSummary | None:
    """None if the model holds no salt."""
    share = run.result("salt")
    if share is None or not (inside := share.data >= 0.5).any():
        return None
    under = np.logical_or.accumulate(inside, axis=-1) & ~inside
    coverage = run.result("coverage")
    lit = under & (coverage.data > 0) if coverage else np.zeros_like(under)

    def typical(name: str) -> float | None:
        error = run.result(name)
        return float(np.median(error.data[lit])) if error and lit.any() else None

    distances = share.axes[1].values[inside.any(axis=-1)]
    return SaltSummary(
        velocity=float(np.median(run.velocity.data[inside])),
        first=float(distances[0]),
        last=float(distances[-1]),
        depth_error=typical("depth-error"),
        velocity_error=typical("vel-error"),
    )
