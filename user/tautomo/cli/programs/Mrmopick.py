"""Pick the residual moveout of migrated gathers along reflectors.

Input:  migrated gathers, as sfpspi writes them.
Output: a CSV table of picks, in the units of vel, for sftomostep. See docs/formats.md.

Along each reflector the best curvature c_max and its semblance W give a smooth curvature c, from
W (c_max - c) = 0 and epsilon dc/dx = 0. Epsilon falls as the gathers flatten. Free moveout then
finds the event's own depth at five ray parameters.

Example:
    sfrmopick < gathers.rsf vel=vel.rsf data=cmps.rsf > picks.csv
"""

import sys
from pathlib import Path
from typing import Annotated

from tautomo import cli
from tautomo.cli.programs._gathers import Provenance, read_guides
from tautomo.core.units import from_si
from tautomo.io.options import HorizonDomain
from tautomo.picking.options import MoveoutChoice


@cli.Streams(stdin="rsf", stdout="csv")
def main(
    *,
    provenance: Provenance,
    horizons: Annotated[Path | None, "Reflectors from sfhorizons; found if omitted"] = None,
    htype: HorizonDomain = None,
    moveout: MoveoutChoice = "auto",
    far: Annotated[bool, "Follow events on to the wide angles that measure eta"] = False,
    depth: Annotated[Path | None, cli.Output("horizons z0 of the smooth pick z0 + c p^2")] = None,
    curvature: Annotated[Path | None, cli.Output("its c, on the same axes")] = None,
) -> None:
    from tautomo.io.tables.picks import print_picks
    from tautomo.picking.curvature import pick_curvature
    from tautomo.picking.moveout import pick_moveout
    from tautomo.picking.reflectors import find_reflectors

    line = provenance.read_gathers()
    reflectors = read_guides(horizons, line, htype) if horizons else find_reflectors(line)
    picks = pick_moveout(line, reflectors, moveout, far=far)
    if depth or curvature:
        for path, part in zip((depth, curvature), pick_curvature(line, reflectors), strict=True):
            if path:
                cli.write_file(path, from_si(part, line.model.unit))
    print_picks(sys.stdout, picks, line.model.unit)
