"""A processed line: its CMP gathers, and what processing found out that the analysis needs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tautomo.core.exhibit import Exhibit
from tautomo.core.field import Array, Field
from tautomo.earth.near_surface import NearSurface
from tautomo.processing.options import SurveyOptions
from tautomo.processing.step import Record
from tautomo.survey.frame import Frame
from tautomo.survey.sea import Sea


@dataclass(frozen=True)
class Stations:
    """The source, or the receiver, of every trace (m)."""

    distance: Array  # along the line
    x: Array  # on the map
    y: Array
    elevation: Array


@dataclass(frozen=True)
class Survey:
    """An imported line, in m and s.

    `cmps` is [midpoint, full offset, time], exactly zero where muted or outside the spread.
    `fold` is the number of traces at each midpoint. `notes` say what was assumed and done.
    """

    cmps: Field
    fold: Field
    sources: Stations
    receivers: Stations
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    options: SurveyOptions = SurveyOptions()  # with which it was processed
    steps: tuple[Record, ...] = ()
    checks: tuple[Exhibit, ...] = ()
    sea: Sea | None = None  # of a raw marine line
    near_surface: NearSurface | None = None
    first_breaks: str | None = None  # as a table, if the land steps used them
    renew: Callable[[Field], Field | None] | None = None  # better gathers, from a velocity

    @property
    def timing_error(self) -> float:
        """One standard deviation (s) of what the processing leaves uncertain in two-way times."""
        return float(np.linalg.norm([record.timing_error for record in self.steps]))

    @property
    def frame(self) -> Frame:
        """Where the line lies on the map."""
        return Frame.of(self.cmps.attrs)
