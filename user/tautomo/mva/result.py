"""What an analysis finds."""

from dataclasses import dataclass
from typing import Any

from tautomo.core.field import Field
from tautomo.earth.constraints import Wells
from tautomo.earth.model import EarthModel
from tautomo.mva.iterate import Iterate
from tautomo.mva.state import Stop
from tautomo.picking.migrated import MigratedLine
from tautomo.processing.survey import Survey
from tautomo.tomography.uncertainty import Uncertainty
from tautomo.tomography.well_tie import DepthTie


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """Every iterate from the start on, the last one's gathers, why the loop ended, and what the
    depths rest on. The last iterate is tied in depth, and is no draft. All is in m and s.
    """

    iterates: list[Iterate]
    line: MigratedLine
    stop: Stop
    tie: DepthTie | None

    @property
    def last(self) -> Iterate:
        """The final iterate, with its reflectors and picks."""
        return self.iterates[-1]

    @property
    def model(self) -> EarthModel:
        """The final model."""
        return self.last.model

    @property
    def velocity(self) -> Field:
        """The final vertical velocity[distance, depth] (m/s)."""
        return self.last.velocity

    @property
    def gathers(self) -> Field:
        """The final gathers[distance, ray parameter, depth]."""
        return self.line.gathers

    @property
    def image(self) -> Field:
        """The final image[distance, depth]."""
        return self.line.stack()


@dataclass(frozen=True, kw_only=True)
class Result(Outcome):
    """An outcome, and how far it can be trusted.

    `errors` are standard deviations, or None if there were too few picks. The run has `converged`
    only if the depths can be relied on to within them; `warnings` say why not, and `notes` what
    the depths rest on. `radon` says whether the gathers were filtered for multiples. `settings`
    are the parameters in force, in the model's unit.
    """

    errors: Uncertainty | None
    converged: bool
    warnings: list[str]
    notes: list[str]
    radon: bool
    settings: dict[str, Any]
    survey: Survey
    wells: Wells
