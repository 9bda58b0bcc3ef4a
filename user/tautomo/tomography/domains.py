"""The two vertical coordinates in which a model can be updated."""

from collections.abc import Sequence

import numpy as np

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import positions, resample, sample_at
from tautomo.earth.model import EarthModel
from tautomo.earth.tau import map_model, map_velocity, other_axis, other_coordinate, vertical_time
from tautomo.rays.tracing import RayModel, RayPairs
from tautomo.tomography.columns import interpolate_columns
from tautomo.tomography.operators import TraveltimeOperator, depth_operator, tau_operator


class DepthDomain:
    """A model held at fixed depth, around the `current` one, whose log slowness is `present`."""

    def __init__(self, current: EarthModel, vertical: Axis | None = None) -> None:
        self.current, self.vertical = current, vertical or current.depth
        self.present = self.log_slowness(current)

    def log_slowness(self, model: EarthModel) -> Array:
        """Of a model on the current one's grid, as [*lateral, level] on this domain's."""
        return -np.log(model.velocity.data)

    def in_depth(self, log_slowness: Array, eta: Array | None) -> EarthModel:
        """The model with these fields [*lateral, level]."""
        axes = (self.vertical, *self.current.lateral)
        velocity = Field(np.exp(-log_slowness), axes, "Velocity", "m/s")
        return EarthModel(velocity, eta=None if eta is None else Field(eta, axes, "Eta"))

    def rays(self) -> RayModel:
        """The current model, for tracing on this domain's grid."""
        return RayModel(self.current)

    def from_depth(self, field: Field) -> Array:
        """Any other field[*lateral, depth] on this domain's levels, by the current velocity."""
        return field.data

    def to_depth(self, values: Array, lateral: Sequence[Axis]) -> Array:
        """The inverse of `from_depth`, for several fields as values[*lateral, level, k]."""
        return values

    def level(self, position: Array, z: Array) -> Array:
        """The fractional vertical sample of points at position[..., lateral axis] and `z` (m)."""
        return self.vertical.index(z)

    def depth_after(self, z: Array, velocity: Field) -> Array:
        """Where points at the depths z[*lateral] (m) lie after a change to `velocity`."""
        return z

    def operator(
        self, model: RayModel, pairs: RayPairs, lateral: Sequence[Axis], *, eta: bool
    ) -> TraveltimeOperator:
        """The tomographic operator of the pairs, if asked with its part for η."""
        return depth_operator(model, pairs, lateral, eta=eta)

    def vertical_time_weights(self, slowness: Array, at_depth: Array) -> Array:
        """How tau at a fixed depth changes with δs in each cell above it.

        `slowness[point, level]` is the column, and `at_depth[point]` its value at that depth.
        """
        return np.full(slowness.shape, 2 * self.vertical.d)


class TauDomain(DepthDomain):
    """A model held at fixed vertical time."""

    def __init__(self, current: EarthModel) -> None:
        super().__init__(current, other_axis(current.velocity))
        self._tau = vertical_time(current)

    def log_slowness(self, model: EarthModel) -> Array:
        return -np.log(map_velocity(model, self.vertical).data)

    def in_depth(self, log_slowness: Array, eta: Array | None) -> EarthModel:
        return map_model(super().in_depth(log_slowness, eta), self.current.depth)

    def rays(self) -> RayModel:
        return RayModel(self.current, tau=True)

    def from_depth(self, field: Field) -> Array:
        depths = other_coordinate(map_velocity(self.current.on(*field.axes), self.vertical))
        return interpolate_columns(depths, field.axes[0].values, field.data)

    def to_depth(self, values: Array, lateral: Sequence[Axis]) -> Array:
        tau = resample(self._tau, self.current.depth, *lateral).data
        level = np.clip(self.vertical.index(tau), 0, self.vertical.n - 1)
        above = np.minimum(level.astype(int), self.vertical.n - 2)
        down = (level - above).astype(values.dtype)[..., None]
        columns = np.indices(tau.shape, sparse=True)[:-1]
        return values[*columns, above] * (1 - down) + values[*columns, above + 1] * down

    def level(self, position: Array, z: Array) -> Array:
        return self.vertical.index(sample_at(self._tau, z, position))

    def depth_after(self, z: Array, velocity: Field) -> Array:
        depth, *lateral = velocity.axes
        tau = sample_at(self._tau, z, positions(lateral))
        after = vertical_time(EarthModel(velocity)).data
        return interpolate_columns(tau[..., None], after, depth.values)[..., 0]

    def operator(
        self, model: RayModel, pairs: RayPairs, lateral: Sequence[Axis], *, eta: bool
    ) -> TraveltimeOperator:
        return tau_operator(model, pairs, lateral, self.vertical, eta=eta)

    def vertical_time_weights(self, slowness: Array, at_depth: Array) -> Array:
        return at_depth[:, None] * self.vertical.d / slowness**2


DOMAINS = {"tau": TauDomain, "depth": DepthDomain}
