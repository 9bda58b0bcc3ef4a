"""Map a velocity, an image, gathers or horizons from depth to vertical time, or back.

Input:  a velocity; or, with vel=, anything else. Its units say which way to map.
Output: the same on the other vertical axis.

Vertical time is two-way: tau = integral of 2 dz / velocity. A velocity is averaged over the new
cells, so that times and thicknesses are kept.

Example:
    sftaumap < vel.rsf > vel-tau.rsf
    sftaumap < image.rsf vel=vel.rsf > image-tau.rsf
"""

from pathlib import Path
from typing import Annotated

from tautomo import cli
from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.core.units import from_si, metres_per
from tautomo.earth.model import as_model
from tautomo.earth.velocity import is_in_tau, velocity_unit


@cli.Streams(stdin="rsf", stdout="rsf")
def main(
    *,
    vel: Annotated[Path | None, "Velocity in depth; omit it to map a velocity itself"] = None,
    n1: Annotated[int | None, "Samples of the new axis, from zero; enough if omitted"] = None,
    d1: Annotated[float | None, "Their step (s, or the velocity's unit of length)"] = None,
) -> None:
    from tautomo.earth import tau

    if (n1 is None) != (d1 is None) or (n1 is not None and d1 is not None and min(n1 - 1, d1) <= 0):
        raise InputError("give both n1= (2 or more) and d1= (positive), or neither")
    velocity = cli.read_file(vel, as_model) if vel else None

    def mapped(given: Field) -> Field:
        unit = velocity.unit if velocity else velocity_unit(given)
        axis = None
        if n1 and d1:
            in_depth = Axis(n1, 0.0, d1 * metres_per(unit), "Depth", "m")
            axis = in_depth if is_in_tau(given) else Axis(n1, 0.0, d1, "Vertical time", "s")
        if velocity is None:
            return from_si(tau.map_velocity(given, axis), unit)
        if given.axes[0].label.lower() in ("distance", "midpoint", "x"):
            return from_si(tau.map_horizons(given, velocity), unit)
        return from_si(tau.map_section(given, velocity, axis), unit)

    cli.write_output(cli.read_input(mapped))
