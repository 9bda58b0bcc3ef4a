"""A run's first breaks against those that a survey's authors picked."""

from pathlib import Path

import numpy as np

from tautomo.core.field import Array
from tautomo.io.tables.table import read_table

NEAR, WRONG = 4.0, 10.0  # ms
_SAME_STATION = 0.25  # m, where stations are about 1 m apart


def against_authors(run: Path, case: Path) -> dict[str, float]:
    """The share of their picks that ours are `NEAR`, and of ours beside them that are `WRONG`."""
    ours, theirs = _picks(run / "first-breaks.csv"), _picks(case / "authors-picks.csv")
    same = np.all(np.abs(ours[:, None, :2] - theirs[:, :2]) < _SAME_STATION, axis=-1)
    own, other = np.nonzero(same)
    errors = np.abs(ours[own, 2] - theirs[other, 2])
    return {
        "breaks_near": round(np.sum(errors <= NEAR) / len(theirs), 3),
        "breaks_wrong": round(np.mean(errors > WRONG), 3),
    }


def _picks(path: Path) -> Array:
    """Rows of source (m), receiver (m) and time (ms)."""
    table = read_table(path)
    rows = np.transpose([table.numbers(table.require(c)) for c in ("source", "receiver", "time")])
    return rows[np.isfinite(rows[:, 2])]
