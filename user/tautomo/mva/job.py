"""What stays the same throughout an analysis, and the checks of its input."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.core.resample import resample
from tautomo.core.units import formatted, formatted_range, metres_per
from tautomo.earth.constraints import NO_WELLS, Constraints
from tautomo.earth.horizons import as_horizons
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.salt import sediments_of
from tautomo.earth.smoothing import prior_mean
from tautomo.earth.tau import map_section
from tautomo.imaging.migrator import Migrator, Prestack
from tautomo.imaging.options import MigrationOptions
from tautomo.imaging.pspi.migration import Pspi
from tautomo.imaging.quality import FULL, Quality
from tautomo.mva.inputs import AnalysisOptions
from tautomo.mva.start import on_working_grid, starting_model, with_stated_water
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.semblance import FEWEST_RAYS
from tautomo.processing.survey import Survey
from tautomo.runtime import memory
from tautomo.signal.spectra import Band, choose_band
from tautomo.tomography.options import Method
from tautomo.tomography.update import has_enough
from tautomo.tomography.well_checks import plausible_wells

# Measured bytes beside the migration's: for compiling and plotting, for each cell of the model, and
# for the equations of one window of the line, which stop growing with it.
_OVERHEAD, _PER_CELL = 300e6, 150
_EQUATIONS_PER_CELL, _MOST_FOR_EQUATIONS = 3500, 450e6
_SECOND_WINDOW = 2 * _MOST_FOR_EQUATIONS  # with a margin; it fills the gaps in the first one's work


@dataclass(frozen=True, kw_only=True)
class Job:
    """The input of an analysis, checked and on its working grid, in m and s.

    `start` is the model of the first migration. `reference` is that without any salt, and updates
    are regularized toward it. `constraints` bear on every update. They lack the wells if those are
    to set δ afterwards. No pick is used where `rejected[distance, vertical time]` is 1.

    `settings` are the parameters in force, whether given or derived, in the model's unit.
    """

    survey: Survey
    options: AnalysisOptions
    migrate: Migrator
    method: Method
    start: EarthModel
    reference: EarthModel
    constraints: Constraints
    horizons: Field | None
    rejected: Field | None
    windows_at_once: int
    settings: dict[str, Any]

    def quality(self, enough: Quality) -> Quality:
        """The quality to ask for where this one is enough. Without drafts it is always full."""
        return enough if self.options.draft else replace(FULL, bandwidth=enough.bandwidth)

    def migrated(self, traces: Prestack, model: EarthModel, quality: Quality) -> MigratedLine:
        """The gathers of a model, ready to be picked."""
        return MigratedLine.of(self.migrate(traces, model, quality), model)


def prepare(survey: Survey, start: Field | EarthModel | None, options: AnalysisOptions) -> Job:
    """Check everything that can be checked before the first migration."""
    cmps, known = survey.cmps, options.knowledge
    horizons = None if options.horizons is None else as_horizons(options.horizons)
    known.wells.require_horizons(horizons.axes[1].n if horizons else 0)
    band = choose_band(cmps, options.migration.fmin, options.migration.fmax)

    model = on_working_grid(starting_model(survey, start), cmps.axes[2], band.fmax)
    if top := options.near_surface or survey.near_surface:
        model = top.over(model, *model.lateral)
        known = top.constrain(known, model.velocity)
    model = with_stated_water(model, survey).with_anisotropy(options.delta, options.eta)
    if not isinstance(options.q, str):
        model = model.with_absorption(options.q)
    if options.anisotropy == "none" and not model.is_isotropic:
        raise InputError("anisotropy=none contradicts delta= and eta=; leave out one of them")
    known.wells.require_within(model.velocity)
    if options.picks is not None:
        require_usable(options.picks, *model.axes)
    wells = plausible_wells(known.wells, model) if options.anisotropy == "none" else NO_WELLS

    method = options.method
    if method.bends is None:
        # A wavelet that had to be estimated leaves some false moveout behind.
        method = replace(method, bends=survey.timing_error > 0)
    given = {name: value for name, value in asdict(method).items() if value is not None}
    settings = given | {"anisotropy": options.anisotropy}
    migrate = options.migrator
    if migrate is None:
        migrate, chosen = _choose_migrator(cmps, model, band, options.migration)
        settings |= chosen
    settings |= {"nz": model.depth.n, "dz": _short(model.depth.d / metres_per(model.unit))}

    rejected = None
    if options.reject is not None:
        rejected = map_section(resample(options.reject, *model.axes), model)
    spare = _spare_room(model.velocity, options.migration.memory)
    with_salt = options.salt.placed_in(model, known.fixed)
    sediments = sediments_of(with_salt)
    resolution = float(sediments.velocity.data.mean()) / (2 * band.fpeak)
    return Job(
        survey=survey,
        options=options,
        migrate=migrate,
        method=method,
        start=with_salt,
        reference=prior_mean(sediments, known.fixed, resolution),
        constraints=replace(known, wells=wells),
        horizons=horizons,
        rejected=rejected,
        windows_at_once=2 if spare > _SECOND_WINDOW else 1,
        settings=settings,
    )


def _choose_migrator(
    cmps: Field, model: EarthModel, band: Band, options: MigrationOptions
) -> tuple[Migrator, dict[str, Any]]:
    """The migrator that suits the line, and its settings in the model's unit."""
    pspi = Pspi.tuned(cmps, model, band, options)
    if pspi.rays.n < FEWEST_RAYS:
        raise InputError(f"np={pspi.rays.n} shows no moveout; give {FEWEST_RAYS} or more")
    return pspi, {
        "fmin": band.fmin,
        "fmax": band.fmax,
        "nref": pspi.nref,
        "angle": pspi.angle,
        "np": pspi.rays.n,
        "dp": _short(pspi.rays.d * metres_per(model.unit)),
    }


def _short(value: float) -> float:
    return float(f"{value:.6g}")


def require_usable(picks: Picks, depth: Axis, distance: Axis) -> None:
    """Refuse given picks that do not lie on the line, or are too few for an update."""
    beside = np.abs(picks.x - np.clip(picks.x, distance.o, distance.last)) > distance.d
    if beside.any():
        raise InputError(
            f"a pick is at x = {formatted(picks.x[beside][0], digits=6)}, but the line spans "
            f"{formatted_range(distance.o, distance.last)}; give picks of this line, and check the "
            "units in their titles"
        )
    if not has_enough(picks.select((picks.z > 0) & (picks.z <= depth.last))):
        raise InputError("too few picks lie within the velocity for an update; keep more of them")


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
