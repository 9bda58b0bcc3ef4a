"""Errors that no linearized problem shows, because its basis functions cannot take their shape."""

import numpy as np
from scipy.ndimage import binary_dilation, gaussian_filter, gaussian_filter1d

from tautomo.core.field import Array, Field
from tautomo.core.resample import lateral_gradient
from tautomo.earth.model import EarthModel
from tautomo.tomography.columns import in_samples

# These are set so that the band holds on the tuning earths, the overthrust line and Marmousi-II.
_MISPLACED = 0.55  # of a pick spacing: how far sideways a change of velocity may really lie
_SALT = 0.035  # of a pick spacing at the salt's velocity: its top and its base
_SALT_VELOCITY = 0.012  # relative
_NEIGHBOURHOOD = 2.5  # pick spacings, over which structure is similar
_EDGE = 2  # samples beside the fixed region, whose edge is known


def unresolved_errors(
    model: EarthModel, fixed: Field | None, spacing: float
) -> tuple[Array, Array]:
    """Standard deviations [*lateral, depth] of log velocity and of depth (m).

    Where beds of unlike velocity dip or end, picks `spacing` (m) apart cannot say just where. Each
    such thickness of rock errs by itself, so the errors of depth add up as a random walk.
    """
    depth = model.depth
    gradient = lateral_gradient(model.velocity.with_data(np.log(model.velocity.data)))
    change = _MISPLACED * spacing * np.linalg.norm(gradient, axis=-1)
    if fixed is not None:
        change *= ~binary_dilation(fixed.data >= 0.5, iterations=_EDGE)
    widths = np.array(in_samples(_NEIGHBOURHOOD * spacing, model.lateral))
    variance = gaussian_filter(change**2, (*widths, spacing / depth.d / 4))
    if fixed is not None:
        variance *= fixed.data < 0.5
    shift = np.cumsum(variance, axis=-1) * depth.d * spacing
    if model.salt:
        salt, velocity = model.salt.data, model.velocity.data
        surfaces = _SALT * spacing * np.average(velocity, weights=salt + 1e-30) / velocity.mean()
        size = np.hypot(surfaces, _SALT_VELOCITY * depth.d * salt.sum(axis=-1, keepdims=True))
        # Its top is nearly all that measures the cover just above it.
        below = gaussian_filter1d(np.maximum.accumulate(salt, axis=-1), 2 * spacing / depth.d)
        shift += gaussian_filter(size**2 * np.minimum(4 * below, 1), (*widths / 2, 0))
    return np.sqrt(variance), np.sqrt(shift)
