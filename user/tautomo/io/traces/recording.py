"""A line's traces with their place on the map, and with the numbers that the crew gave them."""

from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from tautomo.core.exhibit import Exhibit
from tautomo.core.field import Array, Field
from tautomo.io.traces.headers import Headers
from tautomo.survey.frame import Frame
from tautomo.survey.traces import InputHeaders, Traces

Holder = TypeVar("Holder")


@dataclass(frozen=True)
class Recording:
    """`labels` hold each trace's "record", "channel" and "shotpoint"."""

    traces: Traces
    frame: Frame
    source: Array  # map points X + iY (m)
    receiver: Array
    labels: Headers
    cmp_step: float | None = None  # m, if the traces are binned already
    offset_step: float | None = None
    conditioned: Field | None = None  # the CMP gathers, if they need no processing
    checks: tuple[Exhibit, ...] = ()
    correlated: bool = False  # whether a vibrator's sweep was correlated on reading

    def only(self, numbers: Array) -> "Recording":
        """These traces, on the same line."""
        old = self.traces
        heights = old.heights and _rows(old.heights, numbers)
        headers = None
        if (own := old.headers) is not None:
            headers = InputHeaders(
                lambda: {key: values[numbers] for key, values in own.read().items()},
                own.metres,
                heights if own.heights is old.heights else None,
                None if own.points is None else own.points[:, numbers],
            )
        traces = replace(
            _rows(old, numbers),
            read=lambda rows: old.read(numbers[rows]),
            heights=heights,
            headers=headers,
        )
        labels = {key: values[numbers] for key, values in self.labels.items()}
        return replace(_rows(self, numbers), traces=traces, labels=labels)

    def with_traces(self, **changes: Any) -> "Recording":
        """The recording with other values of these fields of its traces."""
        return replace(self, traces=replace(self.traces, **changes))


def _rows(holder: Holder, numbers: Array) -> Holder:
    """A dataclass with these rows of each of its arrays."""
    values = {each.name: getattr(holder, each.name) for each in fields(holder)}  # type: ignore[arg-type]
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    return replace(holder, **{name: value[numbers] for name, value in arrays.items()})  # type: ignore[type-var]
