"""The shape of a processing step."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from tautomo.core.exhibit import Exhibit
from tautomo.processing.dataset import Dataset
from tautomo.processing.record import Effect, Record

Estimate = TypeVar("Estimate")


class Skip(NamedTuple):
    """In place of an estimate: the sentence that says why a step has nothing to do."""

    why: str


@dataclass(frozen=True, kw_only=True)
class Step(ABC, Generic[Estimate]):
    """A step's fields are its options, in m and s. Calling it estimates, and then applies.

    An estimate from some shots (`Dataset.only`) may be applied to the line's other shots.
    """

    name: ClassVar[str] = ""  # of its record; a step that only measures may keep none
    effect: ClassVar[Effect] = Effect.MEASURES

    turned_off: Skip | None = None

    @abstractmethod
    def estimate(self, data: Dataset) -> Estimate | Skip:
        """Measure on the live traces what the step needs."""

    @abstractmethod
    def apply(self, data: Dataset, estimate: Estimate, /) -> Dataset:
        """The changed traces, with the step's record and what later steps need of its findings."""

    def __call__(self, data: Dataset) -> Dataset:
        estimate = self.turned_off or self.estimate(data)
        if isinstance(estimate, Skip):
            return self.skipped(data, estimate.why)
        return self.apply(data, estimate)

    def only_if(self, wanted: bool, otherwise: str = "") -> Self:
        """The same step if it is `wanted`, and else one that only says why it does not run."""
        if wanted or self.turned_off:
            return self
        return replace(self, turned_off=Skip(otherwise))

    def applied(
        self,
        data: Dataset,
        text: str,
        *,
        exhibits: tuple[Exhibit, ...] = (),
        timing_error: float = 0.0,
        **settings: Any,
    ) -> Dataset:
        """`data`, with the record of what the step did."""
        record = Record(self.name, True, text, settings, exhibits, timing_error, self.effect)
        return replace(data, records=(*data.records, record))

    def skipped(self, data: Dataset, why: str) -> Dataset:
        """`data`, with the record of why the step did nothing, if that is worth saying."""
        if not why:
            return data
        record = Record(self.name, False, why, {}, effect=self.effect)
        return replace(data, records=(*data.records, record))
