"""What processing says it did: in a step's record, and in the header for the next program."""

import math
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple, Self

from tautomo.core.errors import InputError
from tautomo.core.exhibit import Exhibit


class Effect(StrEnum):
    """What a step does to the traces. Only one that removes leaves the rest as it was."""

    REMOVES = "removes"
    SHIFTS = "shifts"
    SCALES = "scales"
    RESHAPES = "reshapes"  # the wavelet
    MEASURES = "measures"


class Record(NamedTuple):
    """What a step did, or why it did nothing: a sentence, and its settings in SI units."""

    step: str
    applied: bool
    text: str
    settings: dict[str, Any]
    exhibits: tuple[Exhibit, ...] = ()
    timing_error: float = 0.0  # s, one standard deviation: what it leaves uncertain in every event
    effect: Effect = Effect.MEASURES


class History(NamedTuple):
    """The names of the steps that programs have applied, and any sea's velocity (m/s).

    `timing_error` (s) is that of all those steps together.
    """

    steps: tuple[str, ...] = ()
    water_velocity: float = 0.0
    timing_error: float = 0.0

    @classmethod
    def of(cls, attrs: Mapping[str, str]) -> Self:
        """From the header of RSF traces."""
        numbers = []
        for key in ("water_velocity", "timing_error"):
            try:
                numbers.append(float(attrs.get(key, 0)))
            except ValueError:
                raise InputError(f"{key}= in the header is no number; correct it") from None
        return cls(tuple(filter(None, attrs.get("processing", "").split(","))), *numbers)

    def then(self, records: Sequence[Record], water_velocity: float) -> "History":
        """With the steps that these records applied."""
        steps = [*self.steps, *(record.step for record in records if record.applied)]
        error = math.hypot(self.timing_error, *(record.timing_error for record in records))
        return History(tuple(dict.fromkeys(steps)), water_velocity, error)

    def attrs(self) -> dict[str, str]:
        attrs = {"processing": ",".join(self.steps)}
        if self.water_velocity:
            attrs["water_velocity"] = f"{self.water_velocity:.1f}"
        if self.timing_error:
            attrs["timing_error"] = repr(self.timing_error)
        return attrs
