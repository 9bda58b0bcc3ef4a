"""What is left of a spread at depth. Its waves close in on zero offset as they go down, and reach
ever smaller ray parameters, so a migration need not carry or stack the rest.
"""

from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array, Axis

# Times the spread, for which ray parameters are kept, since lenses bend rays further than layers.
_LONGER = 1.3
_SPARE_RAYS = 2  # for the tapers at the end of the recorded range


class Cone(NamedTuple):
    """At each level, the largest offset (m) to carry, and how many ray parameters to stack."""

    offsets: Array
    rays: Array

    @classmethod
    def of(
        cls, slowness: Array, thickness: Array, spread: float, rays: Axis, slack: float, lag: int
    ) -> "Cone":
        """For steps of `slowness[step, distance]` (s/m), in which waves spread over a `thickness`.

        At the bottom, the share `slack` of the depth or of the `spread` (m), whichever is greater,
        is kept for a wrong velocity and for the width of a focus. An infinite one keeps everything.
        A level is stacked for the image as far as `lag` levels above it.
        """
        levels = len(slowness) + 1
        if np.isinf(slack):
            return cls(np.full(levels, spread), np.full(levels, rays.n))
        # A ray gains offset as the velocity if it is steep, and faster as it flattens.
        gained = np.cumsum(np.pad(thickness[:, None] / slowness**2, ((1, 0), (0, 0))), axis=0)
        used = np.min(gained / np.maximum(gained[-1], 1e-30), axis=1)
        offsets = (1 - used) * spread + used * slack * max(spread, thickness.sum())

        sine = np.minimum(rays.values / (2 * slowness.max(axis=1, keepdims=True)), 0.999)
        needed = np.cumsum(2 * thickness[:, None] * sine / np.sqrt(1 - sine**2), axis=0)
        counts = np.sum(needed <= _LONGER * spread, axis=1) + _SPARE_RAYS
        counts = np.r_[np.full(lag + 1, rays.n), counts][:levels]
        return cls(np.minimum(offsets, spread), np.minimum(counts, rays.n))
