"""Remove the source and receiver ghosts from marine shots, and move them to sea level.

Input:  marine shots: data= as for sfsegy2cmp, or RSF (time, signed offset, shot).
Output: the same shots as RSF in m and s, with zeros for bad traces, or as SEG-Y with segy=.

Each shot is divided, in frequency and wavenumber, by 2i sin(kz z) for the gun's depth and for the
cable's. The depths are the headers', unless the notches in the spectrum contradict them. The
direct wave is muted. Remove swell first: low frequencies are lifted. See docs/marine.md.

Example:
    sfdeswell data=shots.sgy | sfdeghost gundepth=6 cabledepth=9 > deghosted.rsf
"""

from typing import Annotated

from tautomo import cli
from tautomo.cli.programs._step import ShotsInAndOut
from tautomo.processing.options import SeaOptions


@cli.Streams(stdin="rsf", stdout="rsf", unless="segy")
def main(
    *,
    shots: ShotsInAndOut,
    water: SeaOptions,
    gundepth: Annotated[float | None, "Depth of the source; from headers and notches"] = None,
    cabledepth: Annotated[float | None, "Depth of the streamer; likewise"] = None,
) -> None:
    from tautomo.processing.marine.ghosts import Deghost
    from tautomo.processing.sequence import Kind

    shots.run(Kind.TOWED, Deghost, **vars(water), gundepth=gundepth, cabledepth=cabledepth)
