"""Where the loop stands. Each stage makes a new state from the last."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.imaging.migrator import Prestack
from tautomo.imaging.quality import Quality
from tautomo.mva.iterate import Iterate
from tautomo.picking.migrated import MigratedLine
from tautomo.tomography.uncertainty import Uncertainty
from tautomo.tomography.well_tie import DepthTie

Stop = Literal["settled", "level", "worse", "picks", "limit"]
STOPS: dict[Stop, str] = {
    "settled": "a further update would hardly move the reflectors",
    "level": "the updates only go back and forth",
    "worse": "a further update, even a shortened one, makes the gathers worse",
    "picks": "there are too few picks for an update",
    "limit": "the limit on iterations was reached",
}


@dataclass(frozen=True, kw_only=True)
class Trial:
    """A `model` to migrate at a `quality`, and to keep if the new iterate `passes`.

    Reflectors and salt are followed from the `previous` iterate, and any `picks` replace the
    automatic ones. The model lies the share `step` of the way to the update, after `rejected`
    longer steps. `failure` is logged if it does not pass. A trial that `closes` the loop leaves it
    stopped.
    """

    model: EarthModel
    quality: Quality
    previous: Iterate | None = None
    picks: Picks | None = None
    passes: Callable[[Iterate], bool] = lambda iterate: True
    step: float = 1.0
    rejected: int = 0
    failure: str = ""
    closes: bool = False


class Posterior(NamedTuple):
    """How far the picks that were made with a model pin it down."""

    model: EarthModel
    maps: Uncertainty


@dataclass(frozen=True, kw_only=True)
class State:
    """The accepted `iterates` are what a run's folder stores. All the rest follows from them.

    `line` has the last one's gathers, unless they have been dropped to make room for the next.
    """

    traces: Prestack
    iterates: tuple[Iterate, ...] = ()
    line: MigratedLine | None = None

    # The models to try next, in order. If none passes, the state stays as it is.
    trials: tuple[Trial, ...] = ()
    stop: Stop | None = None

    # What the last picks ask for, and how well they are known. A new iterate outdates both.
    pending_update: EarthModel | None = None
    posterior: Posterior | None = None

    statics_renewed: bool = False
    q_tested: bool = False
    eta_tested: bool = False
    may_be_anisotropic: bool = False  # whatever the model has

    # The ending: the model after the well tie, and the iterate of the final image.
    tie: DepthTie | None = None
    final_model: EarthModel | None = None
    final: Iterate | None = None

    @property
    def last(self) -> Iterate:
        """The newest accepted iterate."""
        return self.iterates[-1]
