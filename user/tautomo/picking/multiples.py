"""Distrust of picks on a marine line: where multiples were predicted, and on the sea floor.

What subtraction leaves of a multiple is weak, but it may be alone in a quiet zone. Flattening it
would put a slow layer above it and a fast one below.
"""

from dataclasses import replace

import numpy as np

from tautomo.core.resample import sample, sample_at
from tautomo.earth.picks import Picks
from tautomo.earth.tau import vertical_time
from tautomo.picking.migrated import MigratedLine

# Multiples over what is left after them, at which weights begin to fall and reach 0. Subtraction
# takes about three quarters of a multiple's amplitude, so at 3 all that is left may be a multiple.
_FULL_WEIGHT, _NO_WEIGHT = 1.0, 2.0


def without_multiples(picks: Picks, line: MigratedLine) -> Picks:
    """The picks, weighted down or left out where `line.acquisition.multiples` are strong."""
    if (floor := line.model.sea_floor) is not None:
        # The floor's own moveout tells only of the water, which is known.
        below = picks.z - sample(floor, *picks.position.T)
        wavelength = sample_at(line.wavelength, picks.z, picks.position)
        picks = picks.select(
            (below > wavelength) | ((picks.p == 0) & (abs(below) < wavelength / 3))
        )
    if (multiples := line.acquisition.multiples) is None:
        return picks
    # The zero-offset ray is taken to be straight.
    time = sample_at(vertical_time(line.model), picks.z, picks.position) / np.cos(picks.dip)
    strength = sample_at(multiples, time, picks.position + picks.z[:, None] * picks.slope)
    factor = np.clip((_NO_WEIGHT - strength) / (_NO_WEIGHT - _FULL_WEIGHT), 0, 1)
    return replace(picks, weight=picks.weight * factor).select(factor > 0)
