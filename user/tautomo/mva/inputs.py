"""What an analysis is given, beside the traces and the start."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from tautomo.core.field import Field
from tautomo.earth.constraints import Constraints
from tautomo.earth.near_surface import NearSurface
from tautomo.earth.picks import Picks
from tautomo.earth.salt_known import KnownSalt
from tautomo.imaging.migrator import Migrator
from tautomo.imaging.options import MigrationOptions
from tautomo.mva.iterate import Iterate
from tautomo.mva.options import AnisotropyChoice
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.options import MoveoutChoice
from tautomo.tomography.options import Method


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions:
    """The choices of `analyze`, in m and s. Each means what sfmva's parameter does.

    Reflectors are found automatically, unless `horizons[horizon, distance]` gives them as they lie
    in the start's image. `picks` replace the automatic ones for the first update, which is then
    always taken. No pick is used where `reject[distance, depth]` is 1 in the start's image, nor,
    with `screen`, on faint multiples or with too short a spread.

    `delta` and `eta`, as numbers or fields [distance, depth], are held; with δ the start is the
    vertical velocity. Otherwise `anisotropy` says when η is solved for, and the wells set δ. With
    "none" they set the velocity. `salt` says what is known of a fast body, or not to seek one.
    A given `q` is held too. With "auto" it is measured, and with None absorption is ignored.

    With `draft`, updates are measured on cheaper migrations. A `migrator` takes the place of PSPI,
    and a `near_surface` that of the survey's own.
    """

    niter: int = 10
    method: Method = Method()
    knowledge: Constraints = Constraints()
    migration: MigrationOptions = MigrationOptions()
    migrator: Migrator | None = None
    draft: bool = True
    near_surface: NearSurface | None = None
    horizons: Field | None = None
    picks: Picks | None = None
    moveout: MoveoutChoice = "auto"
    reject: Field | None = None
    screen: bool = True
    anisotropy: AnisotropyChoice = "auto"
    delta: float | Field | None = None
    eta: float | Field | None = None
    q: float | Field | Literal["auto"] | None = "auto"
    salt: KnownSalt = KnownSalt()


class Checkpoints(Protocol):
    """Where iterates are kept, so that an analysis can go on after it was interrupted."""

    def resume(self) -> Sequence[Iterate]:
        """The iterates kept so far. It is called once, when all input has been checked."""

    def keep(self, iterate: Iterate, line: MigratedLine) -> None:
        """Store an accepted iterate, which was measured on these gathers."""
