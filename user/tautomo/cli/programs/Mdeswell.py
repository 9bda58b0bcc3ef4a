"""Remove swell noise from marine shots, and keep the traces that it shook.

Input:  marine shots: data= as for sfsegy2cmp, or RSF (time, signed offset, shot).
Output: the same shots as RSF in m and s, with zeros for bad traces, or as SEG-Y with segy=.

A low cut goes where neighbouring traces stop agreeing. Above it, up to the dominant frequency,
a burst that is twice as loud as the neighbouring traces is turned down to their level.
Quiet data pass unchanged. See docs/marine.md.

Example:
    sfdeswell data=shots.sgy | sfdeghost | sfdebubble | sfzerophase | sfsrme > primaries.rsf
"""

from tautomo import cli
from tautomo.cli.programs._step import ShotsInAndOut
from tautomo.processing.options import SeaOptions


@cli.Streams(stdin="rsf", stdout="rsf", unless="segy")
def main(*, shots: ShotsInAndOut, water: SeaOptions) -> None:
    from tautomo.processing.marine.swell import RemoveSwell
    from tautomo.processing.sequence import Kind

    shots.run(Kind.TOWED, RemoveSwell, **vars(water))
