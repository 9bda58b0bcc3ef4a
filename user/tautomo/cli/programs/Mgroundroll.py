"""Remove ground roll and air waves from land shots.

Input:  land shots: data= as for sfsegy2cmp, or RSF (time, signed offset, shot).
Output: the same shots as SEG-Y with segy=, or as RSF in m and s if they are regular.

Their group velocities and frequencies are measured, and traces are turned down only where those
waves pass. Aliasing does not matter. Run sfcoupling first. See docs/land.md.

Example:
    sfgroundroll data=shots.sgy segy=quiet.sgy
"""

from tautomo import cli
from tautomo.cli.programs._step import ShotsInAndOut
from tautomo.processing.options import BreakOptions


@cli.Streams(stdin="rsf", stdout="rsf", unless="segy")
def main(*, shots: ShotsInAndOut, picking: BreakOptions) -> None:
    from tautomo.processing.land.ground_roll import RemoveGroundRoll
    from tautomo.processing.sequence import Kind

    shots.run(Kind.LAND, RemoveGroundRoll, groundroll="y", **vars(picking))
