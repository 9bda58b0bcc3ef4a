"""A whole velocity analysis: the loop, on a grid and with a migrator that suit the data."""

from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.core.resample import resample
from tautomo.earth.constraints import NO_WELLS, Constraints
from tautomo.earth.horizons import as_horizons
from tautomo.earth.model import EarthModel, as_model
from tautomo.earth.near_surface import NearSurface
from tautomo.earth.salt import sediments_of
from tautomo.earth.salt_known import KnownSalt
from tautomo.earth.tau import map_section
from tautomo.imaging.options import MigrationOptions
from tautomo.imaging.pspi.migration import Pspi
from tautomo.mva.anisotropy import AnisotropicLoop
from tautomo.mva.options import AnisotropyChoice
from tautomo.picking.options import MoveoutChoice
from tautomo.picking.semblance import FEWEST_RAYS
from tautomo.runtime import memory
from tautomo.survey.acquisition import Acquisition
from tautomo.survey.band import choose_band
from tautomo.survey.gathers import as_cmps
from tautomo.tomography.options import Method
from tautomo.tomography.well_checks import plausible_wells

# Measured bytes beside the migration's: for compiling and plotting, for each cell of the model, and
# for the equations of one window of the line, which stop growing with it.
_OVERHEAD, _PER_CELL = 300e6, 150
_EQUATIONS_PER_CELL, _MOST_FOR_EQUATIONS = 3500, 450e6
_SECOND_WINDOW = 2 * _MOST_FOR_EQUATIONS  # with a margin; it fills the gaps in the first one's work


class VelocityAnalysis(AnisotropicLoop):
    """Migration velocity analysis of CMP gathers, from a starting velocity in depth.

    Reflectors are found automatically, unless `horizons[horizon, distance]` gives them as they
    lie in the start's image. The `near_surface` of a land line replaces the top of the start.

    `delta` and `eta`, as numbers or fields [distance, depth], are held; with δ the start is the
    vertical velocity. Otherwise `anisotropy` says when η is solved for, and the wells set δ. With
    "none" they set the velocity. `salt` says what is known of a fast body, or not to seek one.

    No pick is used where `reject[distance, depth]` is 1 in the start's image, nor, with `screen`,
    on faint multiples or with too short a spread. With `draft`, updates use coarser grids.
    """

    def __init__(
        self,
        cmps: Field,
        start: Field | EarthModel,
        *,
        method: Method = Method(),
        knowledge: Constraints = Constraints(),
        migration: MigrationOptions = MigrationOptions(),
        horizons: Field | None = None,
        moveout: MoveoutChoice = "auto",
        near_surface: NearSurface | None = None,
        anisotropy: AnisotropyChoice = "auto",
        delta: float | Field | None = None,
        eta: float | Field | None = None,
        salt: KnownSalt = KnownSalt(),
        reject: Field | None = None,
        screen: bool = True,
        draft: bool = True,
    ) -> None:
        self.cmps, self.knowledge = as_cmps(cmps), knowledge
        guides = horizons and as_horizons(horizons)
        knowledge.wells.require_horizons(guides.axes[1].n if guides else 0)
        band = choose_band(self.cmps, migration.fmin, migration.fmax)
        self.migration = replace(migration, fmin=band.fmin, fmax=band.fmax)
        model = _on_working_grid(as_model(start), self.cmps.axes[2], band.fmax)
        if top := near_surface or NearSurface.of(self.cmps.attrs):
            model = top.over(model, model.axes[1])
            knowledge = top.constrain(knowledge, model.velocity)
        model = model.with_anisotropy(delta, eta)
        if anisotropy == "none" and not model.is_isotropic:
            raise InputError("anisotropy=none contradicts delta= and eta=; leave out one of them")
        wells = knowledge.wells
        wells.require_within(model.velocity)
        in_loop = plausible_wells(wells, model) if anisotropy == "none" else NO_WELLS
        migrator = Pspi.tuned(self.cmps, model, band, migration)
        self.start, self.rays = model.velocity, migrator.rays
        if self.rays.n < FEWEST_RAYS:
            raise InputError(f"np={self.rays.n} shows no moveout; give {FEWEST_RAYS} or more")
        spare = _spare_room(self.start, migration.memory)
        recorded = Acquisition.of(self.cmps)
        known = replace(knowledge, wells=in_loop)
        opening = salt.opening(model, known.fixed)
        loop = (migrator, recorded, sediments_of(opening), method, known, guides, moveout)
        rejected = reject and map_section(resample(reject, *model.axes), model)
        super().__init__(*loop, screen, rejected, draft, salt, opening, anisotropy, wells)
        self.closes = not wells.x.size
        self.side_by_side = 2 if spare > _SECOND_WINDOW else 1


def _on_working_grid(start: EarthModel, midpoint: Axis, fmax: float) -> EarthModel:
    """The start under every midpoint, with depth steps near the image's Nyquist interval."""
    start.require_overlap(midpoint)
    depth = start.axes[0]
    if depth.last <= 0:
        raise InputError("the velocity ends at or above depth 0; depths are positive downward")
    needed = float(np.quantile(start.velocity.data, 0.1)) / (4 * fmax)
    suits = 0.7 * needed <= depth.d <= 1.25 * needed
    steps = round(depth.last / depth.d) if suits else int(np.ceil(depth.last / needed))
    depth = replace(depth, n=steps + 1, o=0.0, d=depth.last / steps)
    return start.on(depth, replace(midpoint, label="Distance"))


def _spare_room(model: Field, cap: str | None) -> float:
    """Bytes beyond what a model's picking and tomography need. Refuses one that would not fit."""
    cells, held = model.data.size, memory.resident()
    equations = min(_EQUATIONS_PER_CELL * cells, _MOST_FOR_EQUATIONS)
    needed = held + _OVERHEAD + _PER_CELL * cells + equations
    room = min(held + memory.available(), np.inf if cap is None else memory.parse_size(cap))
    if needed > room:
        raise InputError(
            f"this run needs at least {memory.format_size(1.01 * needed)}, more than the "
            f"{memory.format_size(room)} it may use; raise memory=, lower fmax=, or cut the line"
        )
    return room - needed
