"""One model of the loop, and what was measured with it."""

from dataclasses import dataclass

import numpy as np

from tautomo.core.field import Field
from tautomo.core.resample import sample
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.salt import Salt
from tautomo.imaging.quality import FULL, Quality
from tautomo.picking.aperture import WIDEST_APERTURE

FLAT = 0.1  # median moveout, in wavelengths, below which a stack loses nothing
NEARLY_FLAT = 3 * FLAT  # One update takes this much out. Beyond it, far picks skip cycles.


@dataclass(frozen=True)
class Iterate:
    """A model, and the reflectors and picks of its image, in m and s.

    `number` counts the updates. `step` is the share of the last one that was taken, after
    `rejected` longer steps. `flatness` is that of `MigratedLine`, and `wavelength` the image's
    mean one. `body` is a fast body as the image shows it, whether or not the model has it yet.
    `quality` is that which the migration was asked for.
    """

    number: int
    model: EarthModel
    horizons: Field
    picks: Picks
    flatness: float
    wavelength: float
    step: float = 1.0
    rejected: int = 0
    body: Salt | None = None
    quality: Quality = FULL

    @property
    def velocity(self) -> Field:
        """The model's vertical velocity (m/s)."""
        return self.model.velocity

    @property
    def delta(self) -> Field | None:
        """The model's δ, if it has one."""
        return self.model.delta

    @property
    def eta(self) -> Field | None:
        """The model's η, if it has one."""
        return self.model.eta

    @property
    def moveout(self) -> float:
        """The picks' median moveout, in wavelengths, within the angles that make the image."""
        picks = self.picks
        if self.eta:
            vnmo = sample(self.model.vnmo, picks.z, picks.x)
            picks = picks.select(picks.p * vnmo <= 2 * np.sin(WIDEST_APERTURE) * np.cos(picks.dip))
        return picks.moveout_size() / self.wavelength

    @property
    def awaits_salt(self) -> bool:
        """Whether the image shows a body that the model does not have yet."""
        return self.body is not None and self.model.salt is None
