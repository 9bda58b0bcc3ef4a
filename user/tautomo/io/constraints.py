"""What an interpreter knows (bounds, fixed regions, wells and salt), from parameters and files."""

import logging
from dataclasses import replace

import numpy as np

from tautomo.core.checks import require_finite, with_rank
from tautomo.core.errors import InputError, naming
from tautomo.core.field import Axis, Field
from tautomo.core.resample import resample
from tautomo.core.units import formatted_range, metres_per, to_si
from tautomo.earth.constraints import FASTEST, NO_WELLS, SLOWEST, Constraints
from tautomo.earth.model import EarthModel
from tautomo.earth.salt_known import KnownSalt
from tautomo.io import rsf
from tautomo.io.horizons import read_horizons
from tautomo.io.names import Name
from tautomo.io.options import ConstraintOptions, SaltOptions
from tautomo.io.tables.sonic import anchored
from tautomo.io.tables.wells import read_wells
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)

_ROWS = 2001  # of the mask of a fixed top layer: some ten times finer than a model's depth step


def read_constraints(
    options: ConstraintOptions,
    velocity: Field,
    unit: str,
    frame: Frame,
    horizons: Field | None = None,
) -> Constraints:
    """`velocity` (m/s, 2-D) gives the extent of the model, and `unit` is that of the options.

    Well markers may name the `horizons` that `read_horizons` gave.
    """
    metres = metres_per(unit)
    depth, distance = velocity.axes
    fixed = None
    if options.fixed:
        with naming(options.fixed):
            fixed = _as_mask(rsf.read(options.fixed), unit)
    if options.zfix is not None:
        if options.zfix * metres >= depth.last:
            raise InputError(
                f"zfix={options.zfix:g} fixes the whole model, which ends at "
                f"{depth.last / metres:g} {unit}; give a shallower depth, in {unit}"
            )
        log.info("the start is kept above %g %s (zfix=)", options.zfix, unit)
        depth = Axis(_ROWS, 0.0, depth.last / (_ROWS - 1), "Depth", "m")
        distance = fixed.axes[1] if fixed else Axis(1)
        below = resample(fixed, depth, distance).data if fixed else np.zeros((1, _ROWS))
        fixed = Field(np.maximum(below, depth.values < options.zfix * metres), (depth, distance))
    wells = NO_WELLS
    if options.wells:
        names = horizons.attrs.get("names", "").split(",") if horizons else []
        wells = read_wells(options.wells, frame, unit, zero=options.wellzero, horizons=names)
        wells = anchored(wells, velocity)
    vmin = SLOWEST if options.vmin is None else options.vmin * metres
    vmax = FASTEST if options.vmax is None else options.vmax * metres
    if vmax <= velocity.data.min() or vmin >= velocity.data.max():
        raise InputError(f"vmin= and vmax= exclude the whole velocity; give them in {unit}/s")
    return Constraints(vmin=vmin, vmax=vmax, fixed=fixed, wells=wells)


def _as_mask(mask: Field, unit: str) -> Field:
    """Ones and zeros [distance, depth]. Axes without a unit are in `unit`."""
    mask = with_rank(mask, 2, "a mask has the axes depth and distance, and is 1 where fixed")
    require_finite(mask, "the mask")
    axes = tuple(replace(axis, unit=axis.unit or unit) for axis in mask.axes)
    mask = to_si(Field(np.asarray(mask.data != 0, np.float32), axes))
    if any(axis.unit != "m" for axis in mask.axes):
        raise InputError("the mask's axes must be depth and distance, in m, km or ft")
    if mask.data.all():
        raise InputError("the mask fixes every cell; make it 0 where the velocity may change")
    return mask


def read_salt(options: SaltOptions, start: EarthModel, line: Axis, frame: Frame) -> KnownSalt:
    """Surfaces come at the distances `line` (m). Lengths that state no unit are in the start's."""

    def surface(path: Name | None) -> Field | None:
        if path is None:
            return None
        rows = read_horizons(path, line, frame, start.unit, velocity=start.velocity)
        if not 0 < np.nanmin(rows.data) < start.axes[0].last:
            depths = formatted_range(np.nanmin(rows.data), np.nanmax(rows.data))
            raise InputError(
                f"{path}: it lies at {depths}, outside the model; check its unit and datum"
            )
        return rows

    velocity = options.vsalt and options.vsalt * metres_per(start.unit)
    if velocity and not start.velocity.data.min() < velocity < FASTEST:
        raise InputError(f"vsalt={options.vsalt:g} is no fast rock's; give it in {start.unit}/s")
    top, base = surface(options.salttop), surface(options.saltbase)
    return KnownSalt(sought=options.salt, top=top, base=base, velocity=velocity)
