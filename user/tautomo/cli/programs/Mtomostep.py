"""Update a velocity model from picked moveout, by reflection tomography in tau or in depth.

Input:  the velocity in depth that the picks were made with.
Output: the new velocity, on the same grid. A v(z) is spread over the distances of the picks.

Each pick gives a ray pair and a time error, 2 cos(theta) cos(dip) moveout / velocity. A robust
solve finds the change of slowness that explains these, allowing for the reflectors' own movement.
Steering keeps the whole model's departure from start= smooth along the reflectors, and lets it
jump across them. Its strength comes from the picks. See docs/method.md.

Here wells change the velocity, which is right if delta is known. If it is not, use sfwelltie.

Example:
    sftomostep < vel1.rsf picks=picks1.csv start=vel0.rsf domain=depth > vel2.rsf
"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from tautomo import cli
from tautomo.cli.programs._inputs import read_horizons, read_model
from tautomo.core.errors import naming
from tautomo.core.units import from_si
from tautomo.earth.model import as_model
from tautomo.io.options import ConstraintOptions, ThomsenOptions
from tautomo.tomography.options import Method


@cli.Streams(stdin="rsf", stdout="rsf")
def main(
    *,
    picks: Annotated[Path, "CSV table from sfrmopick or sfmva, edited or not"],
    start: Annotated[Path | None, "The first iteration's velocity; the input if omitted"] = None,
    method: Method,
    known: ConstraintOptions,
    thomsen: ThomsenOptions,
    neweta: Annotated[Path | None, cli.Output("eta, which is then solved for too")] = None,
    horizons: Annotated[Path | None, "The picked horizons that well markers name"] = None,
    coverage: Annotated[Path | None, cli.Output("weighted rays through each cell")] = None,
    verror: Annotated[Path | None, cli.Output("standard deviation of the velocity")] = None,
    zerror: Annotated[Path | None, cli.Output("standard deviation of depth")] = None,
    checkerboard: Annotated[Path | None, cli.Output("a test pattern of relative change")] = None,
    recovered: Annotated[Path | None, cli.Output("what the rays find of that pattern")] = None,
) -> None:
    from tautomo.io.constraints import read_constraints
    from tautomo.io.tables.picks import read_picks
    from tautomo.survey.frame import Frame
    from tautomo.tomography.update import Inversion

    model = read_model(None, thomsen)
    velocity, unit = model.velocity, model.unit
    first = cli.read_file(start, as_model) if start else model
    table = read_picks(picks)
    constraints = read_constraints(known, velocity, unit, Frame.of(velocity.attrs))
    marked = read_horizons(horizons, model.velocity) if horizons else None
    constraints.wells.require_horizons(marked.axes[1].n if marked else 0)
    if marked:
        constraints = constraints.timed(marked, model)
    with naming(picks):
        inversion = replace(
            Inversion.of(model, first, table, method, constraints), eta=bool(neweta)
        )
    constraints.wells.require_within(inversion.model.velocity)
    solved = inversion.solve()
    paths = (coverage, verror, zerror, checkerboard, recovered)
    if any(paths):
        maps = solved.assess()
        errors = (maps.velocity_error, maps.depth_error)
        parts = (maps.coverage, *errors, maps.checkerboard, maps.recovered)
        for path, part in zip(paths, parts, strict=True):
            if path:
                cli.write_file(path, from_si(part, unit))
    if neweta:
        cli.write_file(neweta, from_si(solved.model.filled("eta"), unit))
    cli.write_output(from_si(solved.model.velocity, unit))
