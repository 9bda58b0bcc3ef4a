"""What the model is expected to look like: a reference, and the functions it may depart by."""

from dataclasses import dataclass, replace

import numpy as np

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import sample
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.tomography.basis import (
    Basis,
    Extent,
    eta_families,
    smoothing_families,
    steering_families,
)
from tautomo.tomography.blocks import block_families
from tautomo.tomography.domains import DepthDomain
from tautomo.tomography.layering import find_layering
from tautomo.tomography.options import Method

_MOST_CELLS = 6000  # squares of one pick spacing; more get coarser functions, to stay near 2000
# η is measured by rays this far from the normal, which takes offsets of about 1.5 times the depth,
_ETA_APERTURE = np.radians(40)
_ETA_SHARE = 0.03  # if they are this share of the picks: those of one reflector in six
_ETA_FADE = 3.0  # times their depth, where η has faded out; narrower rays still feel it above
_AROUND_REFLECTOR = (-4, 0, 4)  # depth samples: most of a wavelength
_MUD_TO_SHALE = (1500.0, 2200.0)  # m/s


@dataclass(frozen=True)
class Unknown:
    """A field[distance, level], now `present`, to be `reference` plus a small sum of `basis`."""

    present: Array
    reference: Array
    basis: Basis

    def holding(self, cells: Array, values: Array) -> "Unknown":
        """The same, with these cells held at these values."""
        basis = Basis(self.basis.families, self.basis.free & ~cells)
        return replace(self, reference=np.where(cells, values, self.reference), basis=basis)


@dataclass(frozen=True)
class Regularizer:
    """The `unknowns`: log slowness, and then η if it is solved for.

    Equations see each `stride`-th distance. Below `bottom[distance]` (m) there are no rays, and
    the model follows the `anchor`.
    """

    unknowns: list[Unknown]
    extent: Extent
    stride: int
    anchor: EarthModel
    bottom: Array

    @property
    def columns(self) -> Axis:
        """The distances that the equations see."""
        distance = self.extent.distance
        count = (distance.n - 1) // self.stride + 1
        return Axis(count, distance.o, self.stride * distance.d, "Distance", "m")

    @property
    def group(self) -> Array:
        """Of all the unknowns' functions in turn."""
        return np.concatenate([unknown.basis.group for unknown in self.unknowns])

    def changes(self, weights: Array, stride: int = 1) -> list[Array]:
        """Each unknown's change[distance, level, k], from all the weights[function, k]."""
        ends = np.cumsum([unknown.basis.group.size for unknown in self.unknowns])
        parts = zip(self.unknowns, np.split(weights, ends)[:-1], strict=True)
        return [unknown.basis.apply(own, stride) for unknown, own in parts]


def regularizer(
    domain: DepthDomain,
    start: EarthModel,
    picks: Picks,
    fixed: Field | None,
    method: Method,
    coarseness: float = 1.0,
    *,
    eta: bool,
) -> Regularizer:
    """Steer the departure from `start` along the reflectors, or else only smooth the update."""
    model, steering = domain.current, method.regularization == "steering"
    depth, distance = model.axes
    spacing = max(picks.spacing(), np.sqrt(distance.n * distance.d * picks.z.max() / _MOST_CELLS))
    spacing *= coarseness
    stride = int(np.clip(round(spacing / distance.d), 1, distance.n // 3))
    layering = find_layering(_on_beds(picks, model), distance, picks.spacing())
    surfaces = domain.level(distance.values, layering.depth)
    bottom = max(float(layering.depth[-1].mean()), spacing)
    extent = Extent(distance, domain.vertical.n, bottom, max(surfaces[-1].mean(), 1.0), spacing)
    anchor = start if steering else model
    reference = domain.log_slowness(anchor)
    if steering:
        families = steering_families(extent, surfaces, layering.strength, reference)
    else:
        families = smoothing_families(extent)
    if steering and method.faults:
        seen = domain.level(distance.values, np.nan_to_num(layering.seen)) + 0 * layering.seen
        families += block_families(extent, seen, layering.amplitude)
    free = domain.section_from_depth(model.or_zero(fixed)).data < 0.5
    unknowns = [
        Unknown(domain.present, np.where(free, reference, domain.present), Basis(families, free))
    ]
    if eta:
        reach = resolves_eta(model, picks)
        resolved = np.interp(depth.values, (reach, _ETA_FADE * reach + depth.d), (reach > 0, 0))
        scale, present = (
            domain.section_from_depth(Field(part, model.axes)).data
            for part in (_compaction(model) * resolved, model.or_zero(model.eta).data)
        )
        families = eta_families(extent, surfaces, layering.strength, scale)
        unknowns.append(Unknown(present, np.zeros_like(present), Basis(families, free)))
    return Regularizer(unknowns, extent, stride, anchor, layering.depth[-1])


def _on_beds(picks: Picks, model: EarthModel) -> Picks:
    """Without the reflectors that run along a body's edge, which beds do not follow."""
    if model.salt is None:
        return picks
    near = sum(
        sample(model.salt, picks.z + lag * model.axes[0].d, picks.x) for lag in _AROUND_REFLECTOR
    )
    _, reflector = np.unique(picks.reflector, return_inverse=True)
    beds = (np.bincount(reflector, near > 0) < 0.3 * np.bincount(reflector))[reflector]
    return picks.select(beds) if beds.any() else picks


def _compaction(model: EarthModel) -> Array:
    """From 0 to 1 [distance, depth]. Under water, anisotropy grows as mud turns to shale."""
    rock = model.rock()
    if model.ground or rock[:, 0].any():
        return rock
    return rock * np.interp(np.maximum.accumulate(model.vnmo.data, axis=1), _MUD_TO_SHALE, (0, 1))


def resolves_eta(model: EarthModel, picks: Picks) -> float:
    """The depth (m) down to which the picks reach wide enough angles to measure η, or else 0."""
    picks = picks.measured()
    sine = picks.p * sample(model.vnmo, picks.z, picks.x) / (2 * np.cos(picks.dip))
    wide = sine > np.sin(_ETA_APERTURE)
    return float(np.quantile(picks.z[wide], 0.95)) if wide.sum() > _ETA_SHARE * wide.size else 0.0
