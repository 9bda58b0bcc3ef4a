"""Remove events that curve down from migrated gathers, by high-resolution Radon.

Input:  migrated gathers, as sfpspi writes them, with a velocity that flattens the primaries.
Output: the gathers without their multiples.

Each gather is fitted over its recorded ray parameters with the fewest events z = z0 + c p^2, by
iterative shrinkage. Those that drop by more than about a wavelength are subtracted. With too
fast a velocity the primaries curve down too, and would be removed.

Example:
    sfrmoradon < gathers.rsf vel=vel.rsf data=cmps.rsf > primaries.rsf
"""

from tautomo import cli
from tautomo.cli.programs._gathers import Provenance
from tautomo.core.units import from_si


@cli.Streams(stdin="rsf", stdout="rsf")
def main(*, provenance: Provenance) -> None:
    from tautomo.picking.radon import without_curved_events

    line = provenance.read_gathers()
    cli.write_output(from_si(without_curved_events(line), line.model.unit))
