"""Errors that no linearized problem shows, because its basis functions cannot take their shape."""

import numpy as np
from scipy.ndimage import binary_dilation, gaussian_filter, gaussian_filter1d

from tautomo.core.field import Array, Field
from tautomo.core.resample import lateral_gradient
from tautomo.earth.model import EarthModel
from tautomo.tomography.columns import in_samples

_NEIGHBOURHOOD = 2.5  # pick spacings, over which structure is similar: half the finest wavelength
_EDGE = 2  # samples beside the fixed region, whose edge is known


def misplaced_structure(
    model: EarthModel, fixed: Field | None, spacing: float
) -> tuple[Array, Array]:
    """Errors [*lateral, depth] of depth (m) and velocity (m/s), if each lateral change of velocity
    lies one `spacing` (m) of the picks to the side.

    Each such thickness of rock errs by itself, so the errors of depth add up as a random walk.
    """
    depth = model.depth
    gradient = lateral_gradient(model.velocity.with_data(np.log(model.velocity.data)))
    change = spacing * np.linalg.norm(gradient, axis=-1)
    if fixed is not None:
        change *= ~binary_dilation(fixed.data >= 0.5, iterations=_EDGE)
    widths = in_samples(_NEIGHBOURHOOD * spacing, model.lateral)
    variance = gaussian_filter(change**2, (*widths, spacing / depth.d / 4))
    if fixed is not None:
        variance *= fixed.data < 0.5
    shift = np.sqrt(np.cumsum(variance, axis=-1) * depth.d * spacing)
    return shift, np.sqrt(variance) * model.velocity.data


def misplaced_salt(salt: Field, wavelength: Field) -> Array:
    """The image's wavelength (m) in the `salt`, from just above its top down [*lateral, depth].

    Its top is nearly all that measures the cover just above it.
    """
    depth, *lateral = salt.axes
    usual = float(wavelength.data.mean())
    below = gaussian_filter1d(np.maximum.accumulate(salt.data, axis=-1), 2 * usual / depth.d)
    reached = gaussian_filter(np.minimum(4 * below, 1), (*in_samples(usual, lateral), 0))
    return np.average(wavelength.data, weights=salt.data + 1e-30) * np.sqrt(reached)
