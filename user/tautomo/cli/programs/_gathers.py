"""What the programs that pick migrated gathers have in common."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from tautomo import cli
from tautomo.cli.programs._inputs import Half, read_cmps, read_model
from tautomo.core.field import Field
from tautomo.io.options import ThomsenOptions
from tautomo.survey.acquisition import Acquisition

if TYPE_CHECKING:
    from tautomo.picking.migrated import MigratedLine


@dataclass(frozen=True, kw_only=True)
class Provenance(ThomsenOptions):
    """What the gathers on standard input were made from."""

    vel: Annotated[Path, "The velocity that the gathers were migrated with"]
    data: Annotated[Path, "The CMP gathers that were migrated; they tell what was recorded"]
    half: Half = None

    def read_gathers(self) -> "MigratedLine":
        """The migrated line whose gathers are on standard input."""
        from tautomo.picking.classes import as_gathers
        from tautomo.picking.migrated import MigratedLine

        gathers = cli.read_input(as_gathers)
        model = read_model(self.vel, self)
        cmps = read_cmps(self.data, self.half)
        return MigratedLine(gathers, model, Acquisition.of(cmps))


def read_guides(path: Path, line: "MigratedLine", domain: str | None = None) -> Field:
    """Horizons from RSF or a text table, at the line's midpoints."""
    from tautomo.io.horizons import read_horizons
    from tautomo.survey.frame import Frame

    frame, model = Frame.of(line.gathers.attrs), line.model
    return read_horizons(
        path, line.distance, frame, model.unit, velocity=model.velocity, domain=domain
    )
