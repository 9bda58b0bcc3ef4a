"""The prior: a reference model, and the functions by which the model may depart from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import positions, sample_at
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.tomography.basis import Basis, Family
from tautomo.tomography.columns import decimated
from tautomo.tomography.domains import DepthDomain
from tautomo.tomography.families import (
    Extent,
    block_families,
    eta_families,
    smoothing_families,
    steering_families,
)
from tautomo.tomography.layering import find_layering
from tautomo.tomography.options import Method

# Squares of one pick spacing in the longest section through the model. A larger one gets coarser
# functions, so that a line has about 2000.
_MOST_CELLS = 6000
# η is measured by rays this far from the normal, which takes offsets of about 1.5 times the depth,
_ETA_APERTURE = np.radians(40)
_ETA_SHARE = 0.03  # if they are this share of the picks: those of one reflector in six
_ETA_FADE = 3.0  # times their depth, where η has faded out; narrower rays still feel it above
_AROUND_REFLECTOR = (-4, 0, 4)  # depth samples: most of a wavelength
_MUD_TO_SHALE = (1500.0, 2200.0)  # m/s


@dataclass(frozen=True)
class Unknown:
    """A field[*lateral, level] that is now `present`, and is to be `reference` plus a small sum
    of the `families`' functions in its `free` cells.
    """

    present: Array
    reference: Array
    free: Array
    families: list[Family]

    @property
    def group(self) -> Array:
        """The group of each function."""
        return np.concatenate([family.groups for family in self.families])

    def basis(self, every: tuple[slice, ...]) -> Basis:
        """The operator from the functions' weights to a departure in these columns."""
        return Basis(self.families, self.free, every)

    def field(self, weights: Array) -> Array:
        """The whole field that has these weights."""
        basis = self.basis((slice(None),) * (self.free.ndim - 1))
        return self.reference + (basis @ weights).reshape(basis.grid)

    def holding(self, cells: Array, values: Array) -> "Unknown":
        """The same, with these cells held at these values."""
        reference = np.where(cells, values, self.reference)
        return replace(self, reference=reference, free=self.free & ~cells)


@dataclass(frozen=True)
class Prior:
    """The `unknowns` by name: "slowness", as its logarithm, and "eta" if it is solved for.

    The data terms see one column in `strides` along each lateral axis. Below `bottom[*lateral]`
    (m) there are no rays, and the model follows the `anchor`.
    """

    unknowns: Mapping[str, Unknown]
    extent: Extent
    strides: tuple[int, ...]
    anchor: EarthModel
    bottom: Array

    @property
    def columns(self) -> list[Axis]:
        """The lateral axes that the data terms see."""
        return list(map(decimated, self.extent.lateral, self.strides))

    @property
    def every(self) -> tuple[slice, ...]:
        """The slices that take those columns from a field."""
        return tuple(slice(None, None, stride) for stride in reversed(self.strides))

    @property
    def group(self) -> Array:
        """The group of each weight: those of all the unknowns in turn."""
        return np.concatenate([unknown.group for unknown in self.unknowns.values()])

    @property
    def spans(self) -> dict[str, slice]:
        """Where each unknown's weights lie among them."""
        spans, first = {}, 0
        for name, unknown in self.unknowns.items():
            spans[name] = slice(first, first + unknown.group.size)
            first += unknown.group.size
        return spans


def prior_around(
    domain: DepthDomain,
    start: EarthModel,
    picks: Picks,
    fixed: Field | None,
    method: Method,
    *,
    coarseness: float,
    eta: bool,
) -> Prior:
    """Steer the departure from `start` along the reflectors, or else only smooth the update."""
    model = domain.current
    longest = max(axis.n * axis.d for axis in model.lateral)
    spacing = coarseness * max(picks.spacing(), np.sqrt(longest * picks.z.max() / _MOST_CELLS))
    strides = tuple(int(np.clip(round(spacing / axis.d), 1, axis.n // 3)) for axis in model.lateral)
    layering = find_layering(_on_beds(picks, model), model.lateral, picks.spacing())
    columns = positions(model.lateral)
    surfaces = domain.level(columns, layering.depth)
    bottom = max(float(layering.depth[-1].mean()), spacing)
    bottom_level = max(surfaces[-1].mean(), 1.0)
    extent = Extent(model.lateral, domain.vertical.n, bottom, bottom_level, spacing)

    if method.regularization == "steering":
        anchor, reference = start, domain.log_slowness(start)
        families = steering_families(extent, surfaces, layering.strength, reference)
        if method.faults:
            levels = domain.level(columns, np.nan_to_num(layering.seen))
            seen = np.where(np.isnan(layering.seen), np.nan, levels)
            families += block_families(extent, seen, layering.amplitude)
    else:
        anchor, reference = model, domain.present
        families = smoothing_families(extent)
    free = np.full(reference.shape, True) if fixed is None else domain.from_depth(fixed) < 0.5
    reference = np.where(free, reference, domain.present)
    unknowns = {"slowness": Unknown(domain.present, reference, free, families)}

    if eta:
        scale = domain.from_depth(_eta_scale(model, picks))
        present = domain.from_depth(model.filled("eta"))
        families = eta_families(extent, surfaces, layering.strength, scale)
        unknowns["eta"] = Unknown(present, np.zeros_like(present), free, families)
    return Prior(unknowns, extent, strides, anchor, layering.depth[-1])


def resolves_eta(model: EarthModel, picks: Picks) -> float:
    """The depth (m) down to which the picks reach wide enough angles to measure η, or else 0."""
    picks = picks.measured()
    sine = picks.p * sample_at(model.vnmo, picks.z, picks.position) / (2 * np.cos(picks.dip))
    wide = sine > np.sin(_ETA_APERTURE)
    return float(np.quantile(picks.z[wide], 0.95)) if wide.sum() > _ETA_SHARE * wide.size else 0.0


def _on_beds(picks: Picks, model: EarthModel) -> Picks:
    """Without the reflectors that run along a body's edge, which beds do not follow."""
    if model.salt is None:
        return picks
    depths = picks.z + model.depth.d * np.array(_AROUND_REFLECTOR)[:, None]
    near = sample_at(model.salt, depths, picks.position).sum(axis=0) > 0
    _, reflector = np.unique(picks.reflector, return_inverse=True)
    beds = (np.bincount(reflector, near) < 0.3 * np.bincount(reflector))[reflector]
    return picks.select(beds) if beds.any() else picks


def _eta_scale(model: EarthModel, picks: Picks) -> Field:
    """From 0 to 1: where η may be, and the picks can measure it.

    Under water, anisotropy grows as mud turns to shale.
    """
    scale = model.rock()
    if not (model.ground or scale[..., 0].any()):
        fastest_above = np.maximum.accumulate(model.vnmo.data, axis=-1)
        scale = scale * np.interp(fastest_above, _MUD_TO_SHALE, (0, 1))
    depth, reach = model.depth, resolves_eta(model, picks)
    resolved = np.interp(depth.values, (reach, _ETA_FADE * reach + depth.d), (reach > 0, 0))
    return Field(scale * resolved, model.axes)
