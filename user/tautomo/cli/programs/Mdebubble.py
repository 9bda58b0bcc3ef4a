"""Remove an air gun's bubble from marine shots.

Input:  marine shots: data= as for sfsegy2cmp, or RSF (time, signed offset, shot).
Output: the same shots as RSF in m and s, with zeros for bad traces, or as SEG-Y with segy=.

The bubble's period and size come from the ripple in the spectrum of the direct wave or, where that
is hidden or muted, of the reflections. Data without a bubble pass unchanged. See docs/marine.md.

Example:
    sfdebubble data=shots.sgy segy=debubbled.sgy
"""

from tautomo import cli
from tautomo.cli.programs._step import ShotsInAndOut
from tautomo.processing.options import SeaOptions


@cli.Streams(stdin="rsf", stdout="rsf", unless="segy")
def main(*, shots: ShotsInAndOut, water: SeaOptions) -> None:
    from tautomo.processing.marine.bubble import Debubble
    from tautomo.processing.sequence import Kind

    shots.run(Kind.TOWED, Debubble, **vars(water))
