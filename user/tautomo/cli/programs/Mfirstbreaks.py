"""Pick the first breaks of land shots.

Input:  land shots: data= as for sfsegy2cmp, or RSF (time, signed offset, shot).
Output: a CSV table of source, receiver, offset and time, in the line's unit and ms.

Change times or delete rows, and give the table to sfmva or sfrefraction as breaks=. An impulsive
source is picked at its onset, and a correlated sweep at its crest. See docs/land.md.

Example:
    sffirstbreaks data=shots.sgy > first-breaks.csv
"""

import sys
from typing import Annotated

from tautomo import cli
from tautomo.cli.programs._step import Shots
from tautomo.processing.options import BreakOptions


@cli.Streams(stdin="rsf", stdout="csv")
def main(
    *,
    shots: Shots,
    picking: BreakOptions,
    sgt: Annotated[bool, "Write pyGIMLi's .sgt format, in m and s"] = False,
) -> None:
    from tautomo.io.tables.first_breaks import first_breaks_table, sgt_table
    from tautomo.processing.sequence import Kind

    data, frame, *_ = shots.process(Kind.LAND, **vars(picking))
    table = sgt_table(data.traces) if sgt else first_breaks_table(data.traces, frame.unit)
    sys.stdout.write(table or "")
