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
from tautomo.cli.programs._land import Breaks, land_of
from tautomo.cli.programs._step import Shots


@cli.Streams(stdin="rsf", stdout="csv")
def main(
    *,
    shots: Shots,
    picking: Breaks,
    datum: Annotated[float | None, "Elevation of depth 0; above the ground if omitted"] = None,
    vrepl: Annotated[float | None, "Replacement velocity; the refractor's if omitted"] = None,
) -> None:
    import numpy as np

    from tautomo.processing.order import STEPS

    flow, frame = shots.process(STEPS[1:], datum=datum, vrepl=vrepl, **vars(picking))
    land = land_of(flow)
    lengths = (values / frame.metres for values in (land.stations.x, land.elevation))
    rows = np.transpose(
        np.broadcast_arrays(*lengths, 1e3 * land.datum_statics, 1e3 * land.residual_statics)
    )
    print(f"kind,distance ({frame.unit}),elevation ({frame.unit}),datum (ms),residual (ms)")
    for kind, own in land.stations.kinds.items():
        for row in rows[own]:
            print(kind, *(f"{value:z.3f}" for value in row), sep=",")
