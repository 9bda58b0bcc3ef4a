"""Sources and receivers between the cells of a grid, by windowed sincs (Hicks, 2002)."""

import numpy as np

from tautomo.core.field import Array
from tautomo.core.sinc import sinc_weights
from tautomo.modeling.stencil import Points
from tautomo.runtime.vectors import LANES

SINC_REACH = 6  # cells to either side: the longer of the two interpolators
_NEGLIGIBLE = 1e-6  # a weight at the rounding of float32


def place(rows: Array, columns: Array, width: int, mirror: int | None) -> Points:
    """Points at fractional rows and columns of a grid `width` columns wide.

    `mirror` is the row of a free surface. Weights above it act on the field's image, so they
    return below it with the other sign.
    """
    first_row, down = _taps(rows)
    first_column, along = _taps(columns)
    if mirror is not None:
        below = first_row[:, None] + np.arange(down.shape[1]) - mirror
        first_row, signed = np.maximum(first_row, mirror), down * np.sign(below)
        taps = np.abs(below) + mirror - first_row[:, None]
        down = np.zeros_like(down)
        np.add.at(down, (np.arange(rows.size)[:, None], taps), signed)
    top, bottom = np.flatnonzero(np.abs(down).max(axis=0) > _NEGLIGIBLE)[[0, -1]]
    along = np.pad(along, [(0, 0), (0, LANES - along.shape[1])])
    weights = down[:, top : bottom + 1, None] * along[:, None]
    return Points((first_row + top) * width + first_column, weights)


def _taps(index: Array) -> tuple[Array, Array]:
    """The first sample that each point touches, and its weights[point, tap]."""
    first = np.floor(index).astype(np.int64) + 1 - SINC_REACH
    return first, sinc_weights(index % 1, 2 * SINC_REACH)
