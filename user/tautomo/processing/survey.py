"""A processed line: its CMP gathers, and what processing found out that the analysis needs."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from tautomo.core import mapped
from tautomo.core.exhibit import Exhibit
from tautomo.core.field import Array, Field
from tautomo.earth.near_surface import NearSurface
from tautomo.processing.land.reflections import RefractionResult
from tautomo.processing.options import SurveyOptions
from tautomo.processing.step import History, Record
from tautomo.signal.layers import Layers
from tautomo.survey.frame import Frame
from tautomo.survey.gathers import as_cmps
from tautomo.survey.sea import Sea
from tautomo.survey.traces import traces_of_gathers

_LOST = (
    "These gathers were made from a raw {} line, but do not hold {}. Give the raw shots as data= "
    "for the analysis to use them."
)


@dataclass(frozen=True)
class Positions:
    """The source, or the receiver, of every trace (m)."""

    distance: Array  # along the line
    x: Array  # on the map
    y: Array
    elevation: Array

    @classmethod
    def of(cls, distance: Array, points: Array, elevation: Array | None = None) -> "Positions":
        """From map `points`, X + iY."""
        elevation = np.zeros(len(distance)) if elevation is None else elevation
        return cls(distance, points.real, points.imag, elevation)


@dataclass(frozen=True)
class Survey:
    """An imported line, in m and s.

    `cmps` is [midpoint, full offset, time], exactly zero where muted or outside the spread.
    `fold` is the number of traces at each midpoint. `notes` say what was assumed and done.
    """

    cmps: Field
    fold: Field
    sources: Positions
    receivers: Positions
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    options: SurveyOptions = SurveyOptions()  # with which it was processed
    steps: tuple[Record, ...] = ()
    checks: tuple[Exhibit, ...] = ()
    sea: Sea | None = None  # of a raw marine line
    near_surface: NearSurface | None = None
    direct_velocity: float | None = None  # if it may have been towed; else the sea floor's moveout
    first_breaks: str | None = None  # as a table, if the land steps used them
    first_breaks_sgt: str | None = None  # the same, in pyGIMLi's format
    layers: Layers | None = None  # flat ones, that explain the usual first breaks
    refraction: RefractionResult | None = None  # the whole answer, if there are no reflections
    renew: Callable[[Field], Field | None] | None = None  # better gathers, from a velocity

    @classmethod
    def of(cls, cmps: Field) -> "Survey":
        """The survey that made these very gathers, or else what they and their header tell."""
        if isinstance(cmps, SurveyGathers) and cmps.survey:
            return cmps.survey
        cmps = as_cmps(cmps)
        frame = Frame.of(cmps.attrs)
        traces = traces_of_gathers(cmps, source_lag=0.5)
        live = np.concatenate([piece.any(axis=2) for piece in mapped.pieces(cmps.data)])
        sources, receivers = (
            Positions.of(distance, frame.on_map(distance))
            for distance in (traces.source[live.ravel()], traces.receiver[live.ravel()])
        )
        fold = Field(live.sum(axis=1, dtype=np.float32), cmps.axes[2:], "Fold")
        top = NearSurface.of(cmps.attrs)
        warnings = []
        if History.of(cmps.attrs).water_velocity:
            warnings.append(_LOST.format("marine", "the measured water and where multiples lie"))
        if "near_surface" in cmps.attrs:
            warnings.append(_LOST.format("land", "the refraction model and renewed statics"))
        return cls(cmps, fold, sources, receivers, (), tuple(warnings), near_surface=top)

    def linked(self) -> "Survey":
        """The same survey, with gathers from which `Survey.of` gets it back."""
        cmps = SurveyGathers(*_parts(self.cmps))
        object.__setattr__(cmps, "survey", self)
        return replace(self, cmps=cmps)

    @property
    def timing_error(self) -> float:
        """One standard deviation (s) of what the processing leaves uncertain in two-way times."""
        return History.of(self.cmps.attrs).timing_error

    @property
    def scale_error(self) -> float:
        """One standard deviation of the share by which the offsets, and so all depths, are off."""
        return History.of(self.cmps.attrs).scale_error

    @property
    def doubt(self) -> str:
        """A fault of the input that processing has found and could not mend, with its remedy."""
        return History.of(self.cmps.attrs).doubt

    @property
    def frame(self) -> Frame:
        """Where the line lies on the map."""
        return Frame.of(self.cmps.attrs)


@dataclass(frozen=True, eq=False)
class SurveyGathers(Field):
    """CMP gathers that know their `survey`. A changed or pickled copy does not."""

    survey: Survey | None = field(default=None, init=False, repr=False)

    def __reduce__(self) -> tuple[type[Field], tuple[Any, ...]]:
        return Field, _parts(self)


def _parts(cmps: Field) -> tuple[Any, ...]:
    return tuple(getattr(cmps, each.name) for each in fields(Field))
