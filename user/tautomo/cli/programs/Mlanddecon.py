"""Deconvolve land shots, and convert them to zero phase.

Input:  land shots: data= as for sfsegy2cmp, or RSF (time, signed offset, shot).
Output: the same shots as SEG-Y with segy=, or as RSF in m and s if they are regular.

One wavelet serves the line: of minimum phase for an impulsive source, and of zero phase for a
correlated sweep. Run sfgroundroll first. See docs/land.md.

Example:
    sflanddecon data=shots.sgy segy=sharp.sgy
"""

from tautomo import cli
from tautomo.cli.programs._step import ShotsInAndOut
from tautomo.processing.options import BreakOptions


@cli.Streams(stdin="rsf", stdout="rsf", unless="segy")
def main(*, shots: ShotsInAndOut, picking: BreakOptions) -> None:
    from tautomo.processing.land.deconvolution import Deconvolve
    from tautomo.processing.sequence import Kind

    shots.run(Kind.LAND, Deconvolve, decon="y", **vars(picking))
