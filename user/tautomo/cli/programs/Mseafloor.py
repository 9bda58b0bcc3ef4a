"""Find the sea floor of a marine line, and the velocity of its water.

Input:  marine shots: data= as for sfsegy2cmp, or RSF (time, signed offset, shot).
Output: the floor's depth at each midpoint or, with vel=, that model with the water put into it.

The floor is the peak of its reflection on each shot's nearest trace, after the ghosts and the
bubble are removed and the wavelet is made zero phase, if that was not done. Each pick is moved
up dip. The water's velocity is the direct wave's. See docs/marine.md.

Example:
    sfseafloor data=shots.sgy vel=start.rsf > start-with-water.rsf
"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from tautomo import cli
from tautomo.cli.programs._step import Shots
from tautomo.core.errors import InputError
from tautomo.core.units import from_si
from tautomo.earth.model import as_model
from tautomo.processing.options import SeaOptions


@cli.Streams(stdin="rsf", stdout="rsf")
def main(
    *,
    shots: Shots,
    water: SeaOptions,
    vel: Annotated[Path | None, "A velocity in depth to put the water into"] = None,
) -> None:
    from tautomo.mva.start import under_water
    from tautomo.processing.marine import bubble, ghosts, phase, swell
    from tautomo.processing.sequence import Kind
    from tautomo.survey.sea import Sea

    model = cli.read_file(vel, as_model) if vel else None
    steps = swell.RemoveSwell, ghosts.Deghost, bubble.Debubble, phase.ZeroPhase
    data, frame, *_ = shots.process(Kind.TOWED, *steps, **vars(water))
    if (sea := data.find(Sea)) is None:
        raise InputError("no sea surface shows in the traces; if there is water, give marine=y")
    midpoints = data.sorting.bins.midpoint
    if model is None:
        found, unit = sea.floor(midpoints), frame.unit
    else:
        model.require_overlap(midpoints)
        found, unit = under_water(model, sea, midpoints).velocity, model.unit
    cli.write_output(from_si(replace(found, attrs=frame.attrs()), unit))
