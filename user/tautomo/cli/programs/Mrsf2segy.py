"""Write a velocity, an image or gathers as SEG-Y, at the line's map coordinates.

Input: a section (depth or time, distance), migrated gathers (depth, ray parameter, distance),
       CMP gathers (time, offset, midpoint) or shots (time, signed offset, shot).

The coordinates and the unit of length, m or ft, are those of the imported line, which results
carry in their headers; without them X is distance. Midpoint X and Y are in bytes 181 and 185, and
a depth step is stored like milliseconds. Samples are IEEE floats. If the line's longitudes and
latitudes were projected, all lengths are in the projection's unit. See docs/export.md.

Example:
    sfrsf2segy < run/vel.rsf segy=vel.sgy
"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from tautomo import cli


@cli.Streams(stdin="rsf")
def main(
    *,
    segy: Annotated[Path, cli.Output("the SEG-Y file")],
    line: Annotated[Path | None, "CMP gathers whose coordinates to use, not the input's"] = None,
) -> None:
    from tautomo.io.traces.segy_export import write_segy
    from tautomo.survey.frame import Frame

    field = cli.read_input()
    if line is not None:
        frame = cli.read_file(line, lambda cmps: Frame.of(cmps.attrs))
        own = {key: value for key, value in field.attrs.items() if not key.startswith("line_")}
        field = replace(field, attrs=own | frame.attrs())
    write_segy(segy, field)
