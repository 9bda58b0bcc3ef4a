"""Tie a focusing velocity to wells, by a delta that follows the layers.

Input:  the NMO velocity in the depth that it gives if delta is 0, as sftomostep writes it.
Output: the vertical velocity in true depth, on the same grid.

The model is only stretched vertically, so its gathers stay as flat as they were. A well that
contradicts the velocity or another well is named and left out. Without wells, delta is taken to
equal eta. See docs/anisotropy.md.

Example:
    sfwelltie < focusing.rsf picks=picks.csv wells=wells.csv delta=delta.rsf > vel.rsf
"""

import logging
from pathlib import Path
from typing import Annotated

from tautomo import cli
from tautomo.cli.programs._inputs import read_horizons, read_model
from tautomo.core.errors import InputError, naming
from tautomo.core.units import from_si
from tautomo.io.options import ConstraintOptions, ThomsenOptions
from tautomo.tomography.options import Method

log = logging.getLogger(__name__)


@cli.Streams(stdin="rsf", stdout="rsf")
def main(
    *,
    picks: Annotated[Path, "Picks made with the input, which give the layers"],
    known: ConstraintOptions,
    horizons: Annotated[Path | None, "The picked horizons that well markers name"] = None,
    eta: Annotated[str | None, "The input's eta: a number, or a file in its depth"] = None,
    delta: Annotated[Path | None, cli.Output("Thomsen's delta")] = None,
    neweta: Annotated[Path | None, cli.Output("eta in true depth")] = None,
) -> None:
    from tautomo.io.constraints import read_constraints
    from tautomo.io.tables.picks import read_picks
    from tautomo.mva.verdict import of_depth_tie
    from tautomo.survey.frame import Frame
    from tautomo.tomography.update import Inversion
    from tautomo.tomography.well_tie import tie_depths

    model = read_model(None, ThomsenOptions(eta=eta))
    marked = read_horizons(horizons, model.velocity) if horizons else None
    frame = Frame.of(model.velocity.attrs)
    constraints = read_constraints(known, model.velocity, model.unit, frame, marked)
    constraints.wells.require_horizons(marked.axes[1].n if marked else 0)
    if not (known.wells or model.eta):
        raise InputError("there is nothing to find delta from; give wells=, or eta= for a prior")
    with naming(picks):
        given = Inversion.of(model, model, read_picks(picks), Method(), constraints)
    constraints.wells.require_within(given.model.velocity)
    timed = given.known.timed(marked, given.model) if marked else given.known
    tie = tie_depths(given.model, given.picks, timed, hold=False)
    for warning in of_depth_tie(tie):
        log.warning("warning: %s", warning)
    for path, name in ((delta, "delta"), (neweta, "eta")):
        if path:
            cli.write_file(path, from_si(tie.model.filled(name), model.unit))
    cli.write_output(from_si(tie.model.velocity, model.unit))
