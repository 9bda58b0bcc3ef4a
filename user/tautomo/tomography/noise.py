"""How far picks err, judged without a model."""

import numpy as np

from tautomo.core.field import Field
from tautomo.core.resample import sample_at
from tautomo.earth.picks import Picks

_FEWEST = 5  # picks at a point: three fix the curve, and the rest test it
# Times the noise over its leverage. Isotropic land earths gave false η of up to 2.8 times that.
_ETA_CLEAR = 3.5


def eta_noise(picks: Picks, vnmo: Field) -> float:
    """The mean η that the picks' errors could give an isotropic earth."""
    picks = picks.measured()
    sine = picks.p * sample_at(vnmo, picks.z, picks.position) / 2
    sine = np.minimum(sine, np.sin(np.radians(60)))
    leverage = picks.z * sine**4 / (1 - sine**2)  # m of moveout for an η of 1
    typical = np.sqrt(np.average(leverage**2, weights=picks.weight**2))
    return _ETA_CLEAR * pick_noise(picks) / typical


def pick_noise(picks: Picks) -> float:
    """The RMS (m) of the moveout that no velocity and no η could give, at the typical point.

    It is what a + b p² + c p⁴ leaves. Picks of one curvature have none.
    """
    picks = picks.measured()
    point = picks.point_numbers()
    count = np.bincount(point)
    if not (enough := count >= _FEWEST).any():
        return 0.0
    widest = np.zeros(count.size)
    np.maximum.at(widest, point, picks.p)
    powers = ((picks.p / widest[point]) ** 2)[:, None] ** np.arange(3)
    weighted = np.column_stack([powers, picks.moveout]) * np.sqrt(picks.weight)[:, None]
    sums = np.zeros((count.size, 4, 4))
    np.add.at(sums, point, weighted[:, :, None] * weighted[:, None, :])
    sums, count = sums[enough], count[enough]
    curves = np.linalg.solve(sums[:, :3, :3] + 1e-9 * np.eye(3), sums[:, :3, 3:])
    left = sums[:, 3, 3] - np.sum(curves * sums[:, :3, 3:], axis=(1, 2))
    return float(np.sqrt(np.median(np.maximum(left, 0) / sums[:, 0, 0] * count / (count - 3))))
