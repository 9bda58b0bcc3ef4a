"""Find the velocity of the near surface from first breaks, by refraction tomography.

Input:  land shots: data= as for sfsegy2cmp, or RSF (time, signed offset, shot).
Output: velocity in the line's unit; axis 1 is depth below the highest ground, axis 2 is distance.

The velocity at the ground continues up into the air. The log says how well the first breaks are
fitted, and how deep they see. See docs/land.md.

Example:
    sfrefraction data=shots.sgy breaks=first-breaks.csv > near-surface.rsf
"""

from dataclasses import replace

from tautomo import cli
from tautomo.cli.programs._step import Shots
from tautomo.core.errors import InputError
from tautomo.core.units import from_si
from tautomo.processing.options import BreakOptions


@cli.Streams(stdin="rsf", stdout="rsf")
def main(*, shots: Shots, picking: BreakOptions) -> None:
    from tautomo.processing.land.first_breaks import FirstBreaks
    from tautomo.processing.land.refraction.datum import section
    from tautomo.processing.land.refraction.inversion import Refraction
    from tautomo.processing.land.refraction_statics import RefractionTomography
    from tautomo.processing.sequence import Kind

    data, frame, *_ = shots.process(
        Kind.LAND, RefractionTomography, refraction="y", **vars(picking)
    )
    if (found := data.find(Refraction)) is None:
        raise InputError("statics are applied to these traces; give the raw shots")
    frame = replace(frame, datum=float(data.get(FirstBreaks).elevation.max()))
    model = replace(section(found, frame.datum), attrs=frame.attrs())
    cli.write_output(from_si(model, frame.unit))
