"""The noise of the picks, measured from what a fit leaves of them.

Neighbouring picks on a reflector share much of their error, so their scatter alone would overrate
them. What counts is the error of a curvature that a whole patch of them measures together.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tautomo.core.field import Array
from tautomo.earth.picks import Picks

_PATCH = 4  # reflection points: on a line, just under the prior's shortest lateral wavelength


@dataclass(frozen=True)
class PickNoise:
    """Each row lies in the `patch` of that number, where a curvature gives it this `shape`.

    No patch is believed to better than `least` (s). A given `correlation`, the number of picks
    that share one error, takes the place of the measured one.
    """

    patch: Array
    shape: Array
    least: float
    correlation: float | None = None

    @classmethod
    def of(cls, picks: Picks, least: float, correlation: float | None) -> Self:
        """For the rows of these measured picks."""
        nodes = np.rint((picks.position - picks.position.min(axis=0)) / picks.spacing())
        side = round(_PATCH ** (1 / nodes.shape[1]))
        tiles = np.column_stack([picks.reflector, nodes // side])
        patch = np.unique(tiles, axis=0, return_inverse=True)[1].ravel()
        return cls(patch, (picks.p / picks.p.max()) ** 2, least, correlation)

    def variance(self, residual: Array, weight: Array, fitted: float, bias: float) -> float:
        """The variance (s²) of independent errors that would do as much harm as the picks' own.

        `residual` (s) is not weighted. The fit has spent `fitted` degrees of freedom, and so has
        taken up some of the errors. They are scaled to those of held-out patches, as in generalized
        cross-validation. Each patch has a further error, `bias` (s), that no residual shows.
        """
        shared = self.least**2 + bias**2
        if self.correlation is not None:
            return self.correlation * (float(np.mean((weight * residual) ** 2)) + shared)
        shape = weight * self.shape
        norms = np.bincount(self.patch, shape**2)
        sums = np.bincount(self.patch, shape * weight * residual)
        errors = sums[norms > 0] / np.sqrt(norms[norms > 0])
        held_out = float(np.mean(errors**2)) * (1 + fitted / errors.size) ** 2
        return held_out + shared * residual.size / norms.size
