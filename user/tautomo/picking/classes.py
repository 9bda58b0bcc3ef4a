"""What sets the traces of a migrated gather apart, and the ray pair that each one stands for.

The rest of the picker knows a trace only by its number, its class, and by a `square`, of which
moveout is a multiple: z = z0 + c square. All that depends on the gathers' kind is here.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tautomo.core.checks import increasing, require_finite, with_rank
from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import to_si
from tautomo.earth.dips import slope_of
from tautomo.rays.tracing import RayModel

FARTHEST_APERTURE = np.radians(60)  # where migration doubles the wavelet, and begins to err
# Shares of a point's widest ray parameter. Offsets between them are then right to about 1%.
_TRACED = np.sin(np.linspace(0, FARTHEST_APERTURE, 8)) / np.sin(FARTHEST_APERTURE)


def as_gathers(gathers: Field) -> Field:
    """Migrated gathers [*lateral, ray parameter, depth] in m and s/m."""
    layout = "migrated gathers have the axes depth, ray parameter and distance"
    rank = 2 if any(axis.n > 1 for axis in gathers.axes[3:]) else 1
    gathers = to_si(with_rank(gathers, 2 + rank, layout))
    units = tuple(axis.unit for axis in gathers.axes)
    if units != ("m", "s/m", *["m"] * rank):
        raise InputError(f"the gathers' axes are in {units}; {layout}, as sfpspi writes them")
    require_finite(gathers, "the gathers")
    return increasing(gathers)


class Arrivals(NamedTuple):
    """Of ray pairs: midpoint[pair, component] and offset (m), two-way time (s), and the
    curvature of time along offset (s/m²).
    """

    midpoint: Array
    offset: Array
    time: Array
    curvature: Array


@dataclass(frozen=True)
class RayParameterClasses:
    """Classes of p = dt/dh (s/m), from zero up, for half offsets h along the first lateral axis.

    Reflection points are given as in `Picks`.
    """

    p: Axis
    rays: RayModel

    @property
    def count(self) -> int:
        """How many classes a gather has."""
        return self.p.n

    @property
    def squares(self) -> Array:
        """The square of each class (s²/m²)."""
        return self.p.values**2

    def curvature_per_error(self) -> Field:
        """c ≈ ε ∫ v² dz / 4, at [*lateral, depth], where the velocity is too fast by a share ε."""
        velocity = self.rays.velocity
        return velocity.with_data(np.cumsum(velocity.data**2, axis=-1) * self.rays.depth.d / 4)

    def p_vector(self, dip_vector: Array, square: Array) -> Array:
        """The ray parameter[point, group, component] of classes with a mean square[point, group].

        A pair with no crossline offset lies in the plane of the x axis and the reflector's normal,
        if the rays are straight. Under an oblique dip that gives p a crossline component.
        """
        normal = _normal(dip_vector)
        direction = np.eye(normal.shape[1])[0] - normal[:, :1] * normal
        return np.sqrt(square)[..., None] * (direction / direction[:, :1])[:, None]

    def sine(self, position: Array, z: Array, square: Array) -> Array:
        """The sine of the aperture[point, group] of such classes, on a flat reflector."""
        return np.sqrt(square) / (2 * self.rays.slowness_above(position, z))[:, None]

    def within(self, position: Array, z: Array, dip_vector: Array, sine: Array) -> Array:
        """Which classes [point, class] have an aperture with at most the point's `sine`."""
        cosine = np.sqrt(1 - _normal(dip_vector)[:, 0] ** 2)
        widest = 2 * self.rays.slowness_above(position, z) * sine * cosine
        return self.p.values <= widest[:, None]

    def arrivals(self, position: Array, z: Array, dip_vector: Array, wanted: Array) -> Arrivals:
        """Of the pairs `wanted[point, class]`, which run from each point's first class.

        They are interpolated between a few that are traced.
        """
        point, number = np.nonzero(wanted)
        widest = np.maximum(wanted.sum(axis=1) - 1, 1)
        p_vector = self.p_vector(dip_vector, (self.p.d * widest[:, None] * _TRACED) ** 2)
        pairs = self.rays.trace(
            position[:, None], z[:, None], dip_vector[:, None], p_vector, ends_only=True
        )
        index = np.interp(number / widest[point], _TRACED, np.arange(_TRACED.size))
        below = np.minimum(index.astype(int), _TRACED.size - 2)
        share = index - below
        below += _TRACED.size * point
        midpoint, offset, time, aperture = (
            (1 - share) * each[..., below] + share * each[..., below + 1]
            for each in (pairs.midpoint_vector.T, pairs.offset, pairs.two_way_time, pairs.aperture)
        )
        curvature = np.cos(aperture) ** 2 * self.p.values[number] / (2 * offset + 1e-9)
        return Arrivals(midpoint.T, offset, time, curvature)


def _normal(dip_vector: Array) -> Array:
    """The horizontal components of the upward unit normal."""
    return slope_of(dip_vector) * np.cos(np.linalg.norm(dip_vector, axis=-1, keepdims=True))
