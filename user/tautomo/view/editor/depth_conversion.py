"""What is drawn on one image, moved to another at the same vertical times."""

from dataclasses import replace

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import sample
from tautomo.earth.picks import Picks
from tautomo.earth.tau import vertical_time


class DepthConversion:
    """Takes depths (m) from the image made with one velocity to that made with another."""

    def __init__(self, old: Field, new: Field) -> None:
        before, after = vertical_time(old), vertical_time(new)
        z = before.axes[0].values
        # The last velocity goes on below the model, for as far again.
        deeper = np.r_[z, 2 * z[-1]]
        later = np.c_[after.data, after.data[:, -1] + (len(z) - 1) * np.diff(after.data)[:, -1]]
        depths = [np.interp(*taus, deeper) for taus in zip(before.data, later, strict=True)]
        self._shift = before.with_data(np.array(depths) - z)

    def depths(self, x: Array, z: Array) -> Array:
        """NaN stays NaN."""
        return z + sample(self._shift, np.nan_to_num(z), x)

    def polygon(self, corners: Array) -> Array:
        """Corners [corner, (x, z)]."""
        return np.c_[corners[:, 0], self.depths(*corners.T)]

    def picks(self, picks: Picks) -> Picks:
        """Ray parameters are unchanged, since all times stay as they were."""
        x, z, step = picks.x, picks.z, self._shift.axes[1].d
        left, right = (self.depths(x + by, z + by * np.tan(picks.dip)) for by in (-step, step))
        moved = self.depths(x, z)
        moveout = self.depths(x, z + picks.moveout) - moved
        dip = np.arctan2(right - left, 2 * step)
        return replace(picks, z=moved, dip_vector=dip, moveout=moveout)
