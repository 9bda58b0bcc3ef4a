"""Turn over reversed stations, and even out the stations' amplitudes.

Input:  land shots: data= as for sfsegy2cmp, or RSF (time, signed offset, shot).
Output: the same shots as SEG-Y with segy=, or as RSF in m and s if they are regular.

A station is reversed if its first motion is against the line's. Each trace's log amplitude is
split into terms for its source, receiver and offset, and the first two go. See docs/land.md.

Example:
    sfcoupling data=shots.sgy segy=even.sgy
"""

from tautomo import cli
from tautomo.cli.programs._step import ShotsInAndOut
from tautomo.processing.options import BreakOptions


@cli.Streams(stdin="rsf", stdout="rsf", unless="segy")
def main(*, shots: ShotsInAndOut, picking: BreakOptions) -> None:
    from tautomo.processing.land.coupling import Coupling
    from tautomo.processing.land.polarity import Polarity
    from tautomo.processing.sequence import Kind

    shots.run(Kind.LAND, Polarity, Coupling, coupling="y", **vars(picking))
