"""Find the reflectors in migrated gathers, or follow given horizons.

Input:  migrated gathers, as sfpspi writes them.
Output: depths; axis 1 is distance, axis 2 is horizon. NaN marks where a horizon is absent.

Peaks and troughs of the near-angle stack are tracked along the image's dips, strongest first.
Reflectors that do not overlap may share a horizon. With horizons=, each given horizon is moved
to the strongest continuous event within a wavelength of it.

Example:
    sfhorizons < gathers.rsf vel=vel.rsf data=cmps.rsf image=image.rsf > horizons.rsf
"""

from dataclasses import replace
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
    horizons: Annotated[Path | None, "Horizons to follow: RSF or a text table"] = None,
    htype: HorizonDomain = None,
    image: Annotated[Path | None, cli.Output("the stack over the recorded ray parameters")] = None,
) -> None:
    from tautomo.picking.reflectors import find_reflectors

    line = provenance.read_gathers()
    found = find_reflectors(line, read_guides(horizons, line, htype) if horizons else None)
    if image:
        cli.write_file(image, from_si(line.stack(), line.model.unit))
    cli.write_output(from_si(replace(found, attrs=line.gathers.attrs), line.model.unit))
