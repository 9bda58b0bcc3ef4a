"""Read a 2-D prestack line, condition it, and bin it into regular CMP gathers.

Input:  data= is SEG-Y, SU, SEG-2, SEG-D or RSF: a file, a folder or a quoted pattern. Without it,
        RSF comes from standard input: shots (time, signed offset, shot) or CMPs (time, offset,
        midpoint). The geometry is checked against the first arrivals and the moveout.
Output: CMP gathers in m and s; axis 1 is time, axis 2 is full offset from 0, axis 3 is midpoint.

Bad traces are removed; statics, a zero-phase band-pass, gain, balance and a mute are applied; and
empty cells are filled along the moveout. Muted samples and cells outside the spread are exactly
zero. Every choice is printed with the parameter that changes it. Lengths and velocities in the
parameters are in the line's own unit. Raw marine and land lines first get the steps that they
need, unless process=basic. See docs/input.md, docs/records.md and docs/processing.md.

Example:
    sfsegy2cmp data=shots.sgy unit=ft > cmps.rsf
"""

from pathlib import Path
from typing import Annotated

from tautomo import cli
from tautomo.run.import_options import ImportOptions


@cli.Streams(stdin="rsf", stdout="rsf")
def main(
    *,
    data: Annotated[Path | None, "The line; standard input if omitted"] = None,
    options: ImportOptions,
) -> None:
    from tautomo.run.line import read_line

    if data is None:
        line = cli.read_input(lambda gathers: read_line(gathers, options))
    else:
        line = read_line(data, options)
    cli.write_output(line.cmps)
