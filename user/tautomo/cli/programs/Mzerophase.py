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
from tautomo.cli.programs._step import ShotsInAndOut
from tautomo.processing.options import SeaOptions


@cli.Streams(stdin="rsf", stdout="rsf", unless="segy")
def main(
    *,
    shots: ShotsInAndOut,
    water: SeaOptions,
    signature: Annotated[
        Path | None, "The signature without ghosts: RSF, or a table of time and amplitude"
    ] = None,
) -> None:
    from tautomo.processing.marine.phase import ZeroPhase
    from tautomo.processing.sequence import Kind

    shots.run(Kind.TOWED, ZeroPhase, **vars(water), signature=signature)
