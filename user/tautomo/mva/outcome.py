"""What the loop finds: its iterates, and why it ends."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tautomo.core.field import Field
from tautomo.core.resample import sample
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.salt import Salt
from tautomo.imaging.effort import FULL, ROUGH, Effort
from tautomo.picking.aperture import WIDEST_APERTURE
from tautomo.picking.migrated import MigratedLine
from tautomo.tomography.well_tie import DepthTie

Stop = Literal["settled", "level", "worse", "picks", "limit"]
STOPS: dict[Stop, str] = {
    "settled": "a further update would hardly move the reflectors",
    "level": "the gathers have stopped getting flatter",
    "worse": "a further update, even a shortened one, makes the gathers worse",
    "picks": "there are too few picks for an update",
    "limit": "the limit on iterations was reached",
}

FLAT = 0.1  # median moveout, in wavelengths, below which a stack loses nothing


@dataclass(frozen=True)
class Iterate:
    """A velocity[distance, depth] and what was measured with it, in m and s.

    `number` counts the updates. `step` is the share of the last one that was taken, after
    `rejected` longer steps. `flatness` is that of `MigratedLine`, and `wavelength` the image's
    mean one. With `delta` or `eta` the velocity is the vertical one. `salt` is the share of each
    cell that a fast body fills in the velocity, and `body` is that body as the image shows it.

    `effort` is that of the migration. The last iterate is no draft, and has a `tie` in
    depth. If that took a migration of its own, it is `untied` as it was before.
    """

    number: int
    velocity: Field
    horizons: Field
    picks: Picks
    flatness: float
    wavelength: float
    step: float = 1.0
    rejected: int = 0
    delta: Field | None = None
    eta: Field | None = None
    tie: DepthTie | None = None
    untied: "Iterate | None" = None
    salt: Field | None = None
    body: Salt | None = None
    effort: Effort = FULL

    @property
    def moveout(self) -> float:
        """The picks' median moveout, in wavelengths, within the angles that make the image."""
        picks = self.picks
        if self.eta:
            vnmo = sample(EarthModel(self.velocity, self.delta).vnmo, picks.z, picks.x)
            picks = picks.select(picks.p * vnmo <= 2 * np.sin(WIDEST_APERTURE) * np.cos(picks.dip))
        return picks.moveout_size() / self.wavelength

    @property
    def stage(self) -> tuple[bool, bool, bool]:
        """Whether the model has η, and salt, and whether its migration was rough, which drops steep
        noise and so flatters. Only iterates of one stage can be compared.
        """
        return self.eta is not None, self.salt is not None, self.effort is ROUGH

    @property
    def awaits_salt(self) -> bool:
        """Whether the image shows a body that the model does not have yet."""
        return self.body is not None and self.salt is None

    @property
    def quality(self) -> float:
        """The flatness, marked down for picked moveout beyond that of flat gathers.

        Flatness alone would favour too fast a velocity, which narrows the recorded aperture.
        """
        moveout = self.moveout / FLAT
        return 0.0 if np.isnan(moveout) else self.flatness / max(moveout, 1.0) ** 0.5


@dataclass(frozen=True)
class Outcome:
    """Every accepted iterate from the start on, the last one's gathers, and why the loop ended."""

    iterates: list[Iterate]
    line: MigratedLine
    stop: Stop

    @property
    def velocity(self) -> Field:
        """The final velocity[distance, depth] (m/s)."""
        return self.iterates[-1].velocity
