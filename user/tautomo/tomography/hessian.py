"""The Hessian of a problem whose operators are small enough to be held as matrices."""

from collections.abc import Sequence

import numpy as np

from tautomo.core.field import Array
from tautomo.runtime.jit import thread_map
from tautomo.tomography.posterior import Equations

_ROWS_AT_ONCE = 1536  # about 20 MB in double precision


class Hessian:
    """Gᵀ W² G of the `picks`, whose weights keep changing, and of `others`, whose do not."""

    def __init__(self, picks: Equations, others: Sequence[Equations]) -> None:
        self._matrix = picks.operator
        self._precision = np.zeros(picks.data.size)
        self._of_picks = np.zeros((picks.operator.shape[1],) * 2)
        self._of_others = sum(gram(term.operator, term.weight**2) for term in others)

    def at(self, precision: Array, noise: float) -> Array:
        """With the picks' squared weights at `precision / noise`.

        Only the rows whose `precision` has changed since the last call cost any time.
        """
        if (change := precision - self._precision).any():
            self._of_picks += gram(self._matrix, change)
            self._precision = precision
        return self._of_picks / noise + self._of_others


def gram(matrix: Array, precision: Array) -> Array:
    """Gᵀ P G, for a diagonal P of either sign."""

    def half(parity: int) -> Array:
        total = np.zeros((matrix.shape[1],) * 2)
        for sign, add in ((1, np.add), (-1, np.subtract)):
            own = np.flatnonzero(sign * precision > 0)[parity::2]
            for first in range(0, own.size, _ROWS_AT_ONCE):
                rows = own[first : first + _ROWS_AT_ONCE]
                weighted = np.sqrt(sign * precision[rows, None], dtype=np.float64) * matrix[rows]
                add(total, weighted.T @ weighted, out=total)
        return total

    total, other = thread_map(half, (0, 1))
    total += other
    return total
