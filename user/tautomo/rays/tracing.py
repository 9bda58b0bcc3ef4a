"""Ray pairs, shot upward from reflection points, on a grid in depth or in vertical time."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import lateral_gradient, resample, sample_at
from tautomo.earth.dips import slope_of, true_dip
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.smoothing import smoothed
from tautomo.earth.tau import map_model, other_coordinate, sigma_vector, vertical_time
from tautomo.earth.vti import ray_slope, vertical_factor
from tautomo.rays.shooting import as_table, shoot

SOURCE, RECEIVER, NORMAL = range(3)

# Rays need a smooth model. Gaussian widths in depth samples, of which a wavelength has about five.
_VERTICAL_SMOOTHING, _LATERAL_SMOOTHING = 1.5, 6.0
# The take-off slowness is read this many widths above a reflector, clear of the layer below.
_LIFT = 2.0
_NEWTON_STEPS = 4  # from the isotropic take-off; three reach rounding for η up to 0.3
_COARSE_STEP = 3  # levels; twice the vertical smoothing


@dataclass(frozen=True)
class RayPairs:
    """For each reflection point: the source leg, the receiver leg and the normal ray.

    `crossings[pair, ray, level, component]` is the position (m) at which a ray crosses each level
    of the grid, and stays at the reflection point below it. `segments[pair, ray, level]` holds, for
    the step up to that level, the components of the horizontal slowness (s/m), then the
    `vertical_factor`, and last the time (s). `time[pair, ray]` is one-way (s), and NaN if the ray
    does not reach the surface.

    Angles are in radians, and `slowness` (s/m) is the normal ray's at the reflector. The legs'
    slownesses add up to twice that times the cosine of `aperture`, which in isotropic rock is
    half the angle between them.
    """

    position: Array
    z: Array
    dip: Array
    aperture: Array
    slowness: Array
    crossings: Array
    segments: Array
    time: Array

    @property
    def x(self) -> Array:
        """The reflection point's distance (m) along the first lateral axis."""
        return self.position[:, 0]

    @property
    def path(self) -> Array:
        """The crossings[pair, ray, level] (m) along the first lateral axis."""
        return self.crossings[..., 0]

    @property
    def emerged(self) -> Array:
        """Whether every ray of a pair reached the surface."""
        return np.isfinite(self.time.sum(axis=1))

    @property
    def emergence(self) -> Array:
        """The position[pair, ray, component] (m) at which each ray reaches the surface."""
        return self.crossings[:, :, 0]

    @property
    def midpoint_vector(self) -> Array:
        """The position[pair, component] (m) halfway between source and receiver."""
        return (self.emergence[:, SOURCE] + self.emergence[:, RECEIVER]) / 2

    @property
    def midpoint(self) -> Array:
        """The midpoint's distance (m) along the first lateral axis."""
        return self.midpoint_vector[:, 0]

    @property
    def offset_vector(self) -> Array:
        """From source to receiver (m), as [pair, component]."""
        return self.emergence[:, RECEIVER] - self.emergence[:, SOURCE]

    @property
    def offset(self) -> Array:
        """The distance (m) from source to receiver."""
        return np.linalg.norm(self.offset_vector, axis=1)

    @property
    def two_way_time(self) -> Array:
        """From source to reflection point to receiver (s)."""
        return self.time[:, SOURCE] + self.time[:, RECEIVER]

    @property
    def time_per_depth(self) -> Array:
        """Two-way time gained as the reflector sinks (s/m): 2 s cos(aperture) cos(dip)."""
        return 2 * self.slowness * np.cos(self.aperture) * np.cos(self.dip)


class RayModel:
    """A velocity[*lateral, depth] (m/s, from depth 0) made ready for ray tracing.

    With `tau` the rays are traced on a grid of vertical time, which has as many levels. The
    vertical velocity then enters only through σ. `model` is in depth, and `on_grid` on the levels.

    Points have a depth `z[...]` and a `position[..., component]` (m). On a line the position may
    have the shape of the depth.
    """

    def __init__(
        self, velocity: Field | EarthModel, *, smooth: bool = True, tau: bool = False
    ) -> None:
        model = velocity if isinstance(velocity, EarthModel) else EarthModel(velocity)
        self.depth, self.lateral = model.depth, model.lateral
        self.distance = self.lateral[0]
        self.model = self.on_grid = _smoothed(model) if smooth else model
        self.velocity, self._vnmo = self.model.velocity, self.model.vnmo
        self._lift = _LIFT * _VERTICAL_SMOOTHING * self.depth.d if smooth else 0.0
        self._tau = vertical_time(self.model) if tau else None
        if self._tau:
            step = float(self._tau.data.max()) / (self.depth.n - 1)
            self.on_grid = map_model(self.model, Axis(self.depth.n, 0.0, step, "Time", "s"))
        self._table = _table(self.on_grid, tau=tau)

    def level(self, position: Array, z: Array) -> Array:
        """The fractional level of points."""
        return self.on_grid.depth.index(self._at(self._tau, position, z) if self._tau else z)

    def slowness_above(self, position: Array, z: Array) -> Array:
        """The NMO slowness (s/m) in which rays leave reflection points."""
        return 1 / self._at(self._vnmo, position, z - self._lift)

    def slowness_below(self, position: Array, z: Array) -> Array:
        """The NMO slowness (s/m) on the far side of the reflectors at these points."""
        return 1 / self._at(self._vnmo, position, z + self._lift)

    def eta_above(self, position: Array, z: Array) -> Array | float:
        """The η in which rays leave reflection points."""
        return self._at(self.model.eta, position, z - self._lift) if self.model.eta else 0.0

    def pairs(self, x: Array, z: Array, dip: Array, p: Array) -> RayPairs:
        """On a line, a pair for each offset ray parameter p = dt/dh = 2 s sin(aperture) cos(dip).

        `dip` is positive where the reflector deepens with distance.
        """
        position, dip_vector, p_vector = (np.expand_dims(each, -1) for each in (x, dip, p))
        return self.trace(position, z, dip_vector, p_vector)

    def pairs_of(self, picks: Picks) -> RayPairs:
        """The pair of each pick."""
        return self.trace(picks.position, picks.z, picks.dip_vector, picks.p_vector)

    def trace(
        self,
        position: Array,
        z: Array,
        dip_vector: Array,
        p_vector: Array,
        *,
        ends_only: bool = False,
    ) -> RayPairs:
        """Shoot a pair from each point. The arguments are as in `Picks`, and are broadcast.

        `p_vector` is the receiver leg's horizontal slowness less the source leg's. `ends_only`
        finds just where and when the two legs emerge, in longer steps and with no normal ray.
        """
        rank = len(self.lateral)
        given = np.broadcast_arrays(position, np.expand_dims(z, -1), dip_vector, p_vector)
        if np.shape(position)[-1] != rank:
            raise ValueError(f"positions of shape {np.shape(position)} for {rank} lateral axes")
        position, z, dip_vector, p_vector = (a.reshape(-1, rank).astype(np.float64) for a in given)
        z, dip = z[:, 0], true_dip(dip_vector)
        heading, aperture, slowness = self._take_off(position, z, dip_vector, p_vector)
        heading = heading[:, :NORMAL] if ends_only else heading
        corner = np.array([axis.o for axis in self.lateral])
        starts = (position - corner, self.level(position, z), self.level(position, z - self._lift))
        offset, level, deepest = (np.repeat(each, heading.shape[1], axis=0) for each in starts)
        spacing = tuple(float(axis.d) for axis in self.lateral)
        stride = _COARSE_STEP if ends_only else 1
        traced = shoot(
            self._table, spacing, offset, level, deepest, heading.reshape(-1, rank), stride
        )
        crossings, segments, time = (a.reshape(*heading.shape[:2], *a.shape[1:]) for a in traced)
        crossings += corner.astype(np.float32)
        return RayPairs(position, z, dip, aperture, slowness, crossings, segments, time)

    def _at(self, field: Field, position: Array, z: Array) -> Array:
        return sample_at(field, z, np.reshape(position, (*np.shape(z), len(self.lateral))))

    def _take_off(
        self, position: Array, z: Array, dip_vector: Array, p_vector: Array
    ) -> tuple[Array, Array, Array]:
        """Horizontal slownesses[pair, ray, component], NaN for no ray; `aperture`; `slowness`."""
        slowness, eta = self.slowness_above(position, z), self.eta_above(position, z)
        horizontal = slowness / np.sqrt(1 + 2 * eta)
        slope, cos_dip = slope_of(dip_vector), np.cos(true_dip(dip_vector))

        # The legs' slownesses differ by a vector in the reflector, whose horizontal part is p.
        descent = np.vecdot(p_vector, slope)
        sine = np.sqrt(np.vecdot(p_vector, p_vector) + descent**2) / (2 * horizontal)
        aperture = np.arcsin(np.where(sine < 1, sine, np.nan))
        side = np.array([-0.5, 0.5, 0])
        vertical = (horizontal * cos_dip)[:, None] * np.cos(2 * side * aperture[:, None])
        heading = vertical[..., None] * slope[:, None] + side[:, None] * p_vector[:, None]
        heading[vertical <= side * descent[:, None]] = np.nan  # the leg would leave downward
        if self.model.is_isotropic:
            return heading, aperture, slowness

        rising = 1 / self._at(self.velocity, position, z - self._lift)
        heading, vertical = _obeying_snell(heading, slope, slowness, rising, eta)
        aperture = np.arccos(np.minimum(vertical[:, SOURCE] / vertical[:, NORMAL], 1))
        return heading, aperture, np.fmax(vertical[:, NORMAL] / cos_dip, 0)


def _obeying_snell(
    heading: Array, slope: Array, nmo_slowness: Array, vertical_slowness: Array, eta: Array | float
) -> tuple[Array, Array]:
    """Headings in VTI rock, by Newton's method, and the vertical slownesses[pair, ray].

    The mean of the legs' slownesses lies along the reflector's normal, and so does the normal
    ray's. Both legs are given the vertical slowness of their mean.
    """
    mean = np.array([[0.5, 0.5, 0], [0.5, 0.5, 0], [0, 0, 1]])
    nmo, upward = nmo_slowness[:, None, None], vertical_slowness[:, None, None]
    slope, eta = slope[:, None], np.reshape(eta, (-1, 1, 1))
    for _ in range(_NEWTON_STEPS):
        size = np.linalg.norm(heading, axis=-1, keepdims=True)
        direction = heading / np.where(size > 0, size, 1)
        vertical = mean @ (upward * vertical_factor(size / nmo, eta))
        fall = mean @ (upward / nmo * ray_slope(size / nmo, eta) * direction)
        # The Jacobian is the identity plus the outer product of `slope` and `fall`.
        residual = mean @ heading - slope * vertical
        coupling = np.vecdot(fall, residual) / (1 + np.vecdot(fall, slope))
        heading = heading - residual + slope * coupling[..., None]
    return heading, vertical[..., 0]


def _smoothed(model: EarthModel) -> EarthModel:
    depth, *lateral = model.axes
    widths = [*(_LATERAL_SMOOTHING * depth.d / a.d for a in lateral[::-1]), _VERTICAL_SMOOTHING]

    def smooth(values: Array) -> Array:
        return gaussian_filter(values.astype(np.float32), widths, mode="nearest")

    return smoothed(model, smooth)


def _table(model: EarthModel, *, tau: bool) -> Array:
    """What `shoot` reads, from a model in depth or in vertical time."""
    vertical, *lateral = model.axes
    slowness = 1 / model.vnmo.data
    eta = model.filled("eta").data
    sigma = sigma_vector(model) if tau else np.zeros((*slowness.shape, len(lateral)), np.float32)

    def gradient(values: Array) -> Array:
        """The lateral gradient at fixed depth."""
        at_level = lateral_gradient(Field(values, model.axes))
        return at_level + sigma * np.gradient(values, vertical.d, axis=-1)[..., None]

    if tau:
        rise = np.full_like(slowness, vertical.d / 2)
        stretching = np.gradient(sigma, vertical.d, axis=-2)
    else:
        rise = vertical.d / model.velocity.data
        stretching = gradient(rise) / rise[..., None]
    solid = np.ones_like(slowness)
    if model.ground:
        below = other_coordinate(model.velocity) if tau else vertical.values
        below = below - resample(model.ground, *lateral).data[..., None]
        solid = np.clip(0.5 + below / (rise * model.velocity.data), 0, 1)
    vectors = [gradient(slowness) / slowness[..., None], gradient(eta), stretching, sigma / 2]
    return as_table([1 / slowness, eta, rise, solid], vectors)
