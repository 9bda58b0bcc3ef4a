"""Predict the surface multiples of marine shots from the shots themselves, and subtract them.

Input:  marine shots: data= as for sfsegy2cmp, or RSF (time, signed offset, shot).
Output: the same shots as RSF in m and s, with zeros for bad traces, or as SEG-Y with segy=.

M(s, r) = -sqrt(i omega) sum over x of cos(angle) P(s, x) P0(x, r), where P is the data and P0 the
primaries of the last pass (Verschuur, Berkhout and Wapenaar's SRME). Near offsets and lost shots
are filled in. The traces must have no gain. See docs/marine.md.

Example:
    sfsrme < zero-phase.rsf | sfsegy2cmp > cmps.rsf
"""

from tautomo import cli
from tautomo.cli.programs._step import ShotsInAndOut
from tautomo.processing.options import SeaOptions


@cli.Streams(stdin="rsf", stdout="rsf", unless="segy")
def main(*, shots: ShotsInAndOut, water: SeaOptions) -> None:
    from tautomo.processing.marine.multiples import RemoveMultiples
    from tautomo.processing.sequence import Kind

    shots.run(Kind.TOWED, RemoveMultiples, **vars(water))
