"""Convert marine shots to zero phase, with a rise of impedance as a positive peak.

Input:  marine shots: data= as for sfsegy2cmp, or RSF (time, signed offset, shot).
Output: the same shots as RSF in m and s, with zeros for bad traces, or as SEG-Y with segy=.

The wavelet is the given signature, whose bubble then goes too. Without one it is the difference
between the surface multiples and their prediction, or else the sea floor's reflection. Remove
the ghosts first. See docs/marine.md.

Example:
    sfdeghost data=shots.sgy | sfzerophase signature=gun.csv > zero-phase.rsf
"""

from pathlib import Path
from typing import Annotated

from tautomo import cli
from tautomo.cli.programs._step import ShotsInAndOut, Water


@cli.Streams(stdin="rsf", stdout="rsf", unless="segy")
def main(
    *,
    shots: ShotsInAndOut,
    water: Water,
    signature: Annotated[
        Path | None, "The signature without ghosts: RSF, or a table of time and amplitude"
    ] = None,
) -> None:
    from tautomo.processing.marine.phase import to_zero_phase
    from tautomo.processing.marine.water import find_sea

    shots.run((find_sea, to_zero_phase), **vars(water), signature=signature)
