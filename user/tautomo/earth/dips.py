"""The attitude of a surface, as a slope or as a dip vector. Both are [..., lateral axis].

A slope is the gradient of depth. A dip vector points the same way, and its length is the dip in
radians, so on a line it is the signed dip.
"""

import numpy as np

from tautomo.core.field import Array


def slope_of(dip_vector: Array) -> Array:
    """The slope of a surface with this dip vector."""
    dip = np.linalg.norm(dip_vector, axis=-1, keepdims=True)
    return np.tan(dip) * (dip_vector / np.where(dip > 0, dip, 1))


def dip_of(slope: Array) -> Array:
    """The dip vector of a surface with this slope."""
    steepness = np.linalg.norm(slope, axis=-1, keepdims=True)
    return np.arctan(steepness) * (slope / np.where(steepness > 0, steepness, 1))


def true_dip(dip_vector: Array) -> Array:
    """The dip (radians), positive where the surface deepens along the first lateral axis."""
    return np.copysign(np.linalg.norm(dip_vector, axis=-1), dip_vector[..., 0])
