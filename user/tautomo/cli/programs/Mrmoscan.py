"""Scan migrated gathers for the curvature of their events, by semblance.

Input:  migrated gathers, as sfpspi writes them.
Output: semblance, from 0 to 1. Along horizons= its axes are curvature, distance and horizon.
        Without them they are depth, curvature and distance.

An event is z = z0 + c p^2. Semblance is (sum d)^2 / (n sum d^2) along that curve, each part
summed over a short window, and over only the ray parameters whose ray pairs were recorded.
Too low a velocity gives c < 0. Gathers are scanned about a wavelength apart.

Example:
    sfrmoscan < gathers.rsf vel=vel.rsf data=cmps.rsf horizons=horizons.rsf > semblance.rsf
"""

from pathlib import Path
from typing import Annotated

from tautomo import cli
from tautomo.cli.programs._gathers import Provenance, read_guides
from tautomo.core.units import from_si
from tautomo.io.options import HorizonDomain


@cli.Streams(stdin="rsf", stdout="rsf")
def main(
    *,
    provenance: Provenance,
    horizons: Annotated[Path | None, "Reflectors of these gathers, from sfhorizons"] = None,
    htype: HorizonDomain = None,
) -> None:
    from tautomo.picking.semblance import scan_depths, scan_horizons

    line = provenance.read_gathers()
    scan = (
        scan_horizons(line, read_guides(horizons, line, htype)) if horizons else scan_depths(line)
    )
    cli.write_output(from_si(scan, line.model.unit))
