"""What the loop asks of any migration method: `migrate(traces, model, quality) -> Gathers`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from tautomo.core.field import Field
from tautomo.earth.model import EarthModel
from tautomo.imaging.quality import Quality
from tautomo.survey.acquisition import Acquisition

GatherKind = Literal["ray parameter", "offset", "offset vector"]


@dataclass(frozen=True)
class Prestack:
    """The traces to migrate, as cmps[*lateral, offset, time] in m and s, and what was recorded."""

    cmps: Field
    recorded: Acquisition


@dataclass(frozen=True)
class Gathers:
    """Migrated samples[*lateral, class, depth] in m and s. `kind` says what sets the classes apart.

    Only the classes that were `recorded` at a point hold its reflection.
    """

    samples: Field
    kind: GatherKind
    recorded: Acquisition


# A migrator may give more than the quality asked for, and never less.
Migrator = Callable[[Prestack, EarthModel, Quality], Gathers]
