"""Estimate a starting v(z) from the data alone.

Input:  muted CMP gathers, as sfsegy2cmp writes them.
Output: interval velocity; axis 1 is depth.

Stacking velocities are picked from the semblance of supergathers along the line, and turned
into a smooth interval velocity by a regularized Dix inversion. The model reaches a little below
the deepest reflections, in steps of a quarter of the shortest wavelength. Strong multiples
can draw the picks to low velocities. sfmva starts from this model when it has no vel=.

Example:
    sfsegy2cmp data=shots.sgy | sfvelstart > start.rsf
"""

from typing import Annotated, Literal

from tautomo import cli
from tautomo.cli.programs._inputs import Half, read_cmps
from tautomo.core.units import from_si, set_message_unit


@cli.Streams(stdin="rsf", stdout="rsf")
def main(
    *,
    unit: Annotated[Literal["m", "km", "ft"], "Unit of length of the result"] = "m",
    half: Half = None,
) -> None:
    from tautomo.picking.stacking import starting_velocity

    set_message_unit(unit)
    cmps = read_cmps(None, half)
    cli.write_output(from_si(starting_velocity(cmps), unit))
