"""Reading back the results of a finished run."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Field
from tautomo.core.units import to_si
from tautomo.earth.model import EarthModel, as_model
from tautomo.earth.near_surface import FloatingDatum
from tautomo.earth.picks import Picks
from tautomo.io import rsf
from tautomo.io.tables.picks import read_picks
from tautomo.run.versions import FORMAT


@dataclass(frozen=True)
class FinishedRun:
    """What a run found, in m and s. The errors are 1σ, and None if there were too few picks."""

    model: EarthModel
    picks: Picks
    velocity_error: Field | None
    depth_error: Field | None
    converged: bool
    files: list[Path]  # all that the run wrote


def read_finished(folder: Path) -> FinishedRun:
    """The results at the top of a folder that sfmva has finished."""
    if not (folder / "summary.json").is_file():
        raise InputError(f"{folder}: not a finished run, as it has no summary.json; run sfmva")
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        names, converged = list(summary["files"]), summary["converged"]
        newer = summary.get("format", FORMAT) > FORMAT
    except (ValueError, TypeError, KeyError):
        raise InputError(f"{folder / 'summary.json'}: damaged; run sfmva again") from None
    if newer:
        raise InputError(f"{folder}: its format is newer than this version's; upgrade tautomo")

    def optional(name: str) -> Field | None:
        """In an old folder, a name that the summary lacks is the user's."""
        return to_si(rsf.read(folder / name)) if name in names else None

    velocity = rsf.read(folder / "vel.rsf")
    with naming(folder / "vel.rsf"):
        model, datum = as_model(velocity), FloatingDatum.of(velocity.attrs)
    ground = datum.depth if datum else None
    model = replace(model, sea_floor=optional("sea-floor.rsf"), ground=ground)
    own = [*names, "summary.json", "run.json", "report.html"]
    return FinishedRun(
        model.from_surface().with_anisotropy(optional("delta.rsf"), optional("eta.rsf")),
        read_picks(folder / "picks.csv"),
        optional("vel-error.rsf"),
        optional("depth-error.rsf"),
        converged,
        [*(folder / name for name in own), *folder.glob("iter[0-9]*/*")],
    )
