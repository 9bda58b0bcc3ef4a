"""Find the statics of a land line: to the datum, and surface-consistent residual ones.

Input:  land shots: data= as for sfsegy2cmp, or RSF (time, signed offset, shot).
Output: a CSV table with a row for each source and receiver. A positive static is a delay (ms).

These are the statics that sfmva applies. They leave the smooth part of the weathering in the
data, for migration to account for. See docs/land.md.

Example:
    sfstatics data=shots.sgy > statics.csv
"""

from typing import Annotated

from tautomo import cli
from tautomo.cli.programs._step import Shots
from tautomo.processing.options import BreakOptions


@cli.Streams(stdin="rsf", stdout="csv")
def main(
    *,
    shots: Shots,
    picking: BreakOptions,
    datum: Annotated[float | None, "Elevation of depth 0; above the ground if omitted"] = None,
    vrepl: Annotated[float | None, "Replacement velocity; the refractor's if omitted"] = None,
) -> None:
    import numpy as np

    from tautomo.processing.land.first_breaks import FirstBreaks
    from tautomo.processing.land.refraction_statics import FloatingStatics
    from tautomo.processing.land.residual_statics import Residuals
    from tautomo.processing.sequence import Kind
    from tautomo.processing.step import Step

    data, frame, *_ = shots.process(Kind.LAND, Step, datum=datum, vrepl=vrepl, **vars(picking))
    breaks = data.get(FirstBreaks)
    rows = np.zeros((len(breaks.elevation), 4))
    rows[:, 0] = breaks.stations.x / frame.metres
    rows[:, 1] = breaks.elevation / frame.metres
    if statics := data.find(FloatingStatics):
        rows[:, 2] = 1e3 * statics.by_station
    if residuals := data.find(Residuals):
        rows[:, 3] = 1e3 * residuals.by_station
    print(f"kind,distance ({frame.unit}),elevation ({frame.unit}),datum (ms),residual (ms)")
    for kind, own in breaks.stations.kinds.items():
        for row in rows[own]:
            print(kind, *(f"{value:z.3f}" for value in row), sep=",")
