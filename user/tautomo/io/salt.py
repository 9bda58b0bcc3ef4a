"""What an interpreter knows of a fast body, from parameters and files."""

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.core.units import metres_per, spoken_range
from tautomo.earth.constraints import FASTEST
from tautomo.earth.model import EarthModel
from tautomo.earth.salt_known import KnownSalt
from tautomo.io.horizons import read_horizons
from tautomo.io.names import Name
from tautomo.io.options import SaltOptions
from tautomo.survey.frame import Frame


def read_salt(options: SaltOptions, start: EarthModel, line: Axis, frame: Frame) -> KnownSalt:
    """Surfaces come at the distances `line` (m). Lengths that state no unit are in the start's."""

    def surface(path: Name | None) -> Field | None:
        if path is None:
            return None
        rows = read_horizons(path, line, frame, start.unit, velocity=start.velocity)
        if not 0 < np.nanmin(rows.data) < start.axes[0].last:
            raise InputError(
                f"{path}: it lies at {spoken_range(np.nanmin(rows.data), np.nanmax(rows.data))}, "
                "outside the model; check its unit and datum"
            )
        return rows

    velocity = options.vsalt and options.vsalt * metres_per(start.unit)
    if velocity and not start.velocity.data.min() < velocity < FASTEST:
        raise InputError(f"vsalt={options.vsalt:g} is no fast rock's; give it in {start.unit}/s")
    top, base = surface(options.salttop), surface(options.saltbase)
    return KnownSalt(sought=options.salt, top=top, base=base, velocity=velocity)
