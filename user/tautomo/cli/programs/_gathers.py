"""What the programs that pick migrated gathers have in common."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from tautomo import cli
from tautomo.cli.programs._model import anisotropic
from tautomo.core.field import Field
from tautomo.core.units import speak_in
from tautomo.earth.model import as_model
from tautomo.io.names import line_files
from tautomo.io.options import ThomsenOptions
from tautomo.survey.acquisition import Acquisition
from tautomo.survey.gathers import as_cmps

if TYPE_CHECKING:
    from tautomo.picking.migrated import MigratedLine


@dataclass(frozen=True, kw_only=True)
class Provenance(ThomsenOptions):
    """What the gathers on standard input were made from."""

    vel: Annotated[Path, "The velocity that the gathers were migrated with"]
    data: Annotated[Path, "The CMP gathers that were migrated; they tell what was recorded"]
    half: Annotated[bool | None, "Axis 2 of data is half-offset; from its label if omitted"] = None

    def read_gathers(self) -> "MigratedLine":
        """The migrated line whose gathers are on standard input."""
        from tautomo.picking.classes import as_gathers
        from tautomo.picking.migrated import MigratedLine

        gathers = cli.read_input(as_gathers)
        model = anisotropic(cli.read_file(self.vel, as_model), self)
        speak_in(model.unit)
        cmps = cli.read_file(self.data, partial(as_cmps, half=self.half))
        return MigratedLine(gathers, model, Acquisition.of(cmps))


def read_guides(path: Path, line: "MigratedLine", domain: str | None = None) -> Field:
    """Horizons from RSF or a text table, at the line's midpoints."""
    from tautomo.io.horizons import read_horizons
    from tautomo.survey.frame import Frame

    cli.protect(*line_files(path))
    frame, model = Frame.of(line.gathers.attrs), line.model
    return read_horizons(
        path, line.distance, frame, model.unit, velocity=model.velocity, domain=domain
    )
