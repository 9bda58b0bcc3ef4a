"""The survey's own numbers, of CDPs or of shots, as distances along the line."""

from dataclasses import dataclass

import numpy as np

from tautomo.core.field import Array
from tautomo.survey.traces import group_medians

_TOLERANCE = 0.3  # of the step between numbers: less than rounding to the nearest number costs


@dataclass(frozen=True)
class Numbering:
    """Distance (m) against rising numbers: straight between these knots, and beyond the ends."""

    numbers: tuple[float, ...]
    distances: tuple[float, ...]

    def __post_init__(self) -> None:
        if not (
            2 <= len(self.numbers) == len(self.distances)
            and np.isfinite([self.numbers, self.distances]).all()
            and np.diff(self.numbers).min() > 0
        ):
            raise ValueError("a numbering is two or more pairs of a rising number and a distance")

    @property
    def first(self) -> float:
        return self.numbers[0]

    @property
    def last(self) -> float:
        return self.numbers[-1]

    def distance(self, numbers: Array) -> Array:
        """Where these numbers lie along the line (m)."""
        return _polyline(numbers, np.array(self.numbers), np.array(self.distances))

    def number(self, distance: Array) -> Array | None:
        """The fractional numbers at distances (m); None unless they run one way along the line."""
        steps = np.diff(self.distances)
        if not ((steps > 0).all() or (steps < 0).all()):
            return None
        sense = np.sign(steps[0])
        return _polyline(sense * distance, sense * np.array(self.distances), np.array(self.numbers))

    def __str__(self) -> str:
        pairs = zip(self.numbers, self.distances, strict=True)
        return ",".join(f"{number:.12g},{distance:z.2f}" for number, distance in pairs)

    @classmethod
    def parse(cls, text: str) -> "Numbering":
        """The reverse of `str`."""
        values = tuple(map(float, text.split(",")))
        return cls(values[::2], values[1::2])


def fit_numbering(numbers: Array, distance: Array) -> Numbering | None:
    """From each trace's number and distance (m). None if a number does not stand for one place."""
    known, first = np.unique(numbers, return_index=True)
    if len(known) < 2:
        return None
    centre = group_medians(distance, numbers)
    places = centre[first]
    step = np.median(np.abs(np.diff(places)))
    # Traces that lie nearer to the next number than binning could put them have no one place.
    if np.quantile(np.abs(distance - centre), 0.9) > step or not np.ptp(places):
        return None
    along = known - float(known[0])
    straight = np.polyval(np.polyfit(along, places, 1), along)
    if np.abs(places - straight).max() <= _TOLERANCE * step:
        places = straight
    knots = _corners(along, places, _TOLERANCE * step)
    return Numbering(tuple(map(float, known[knots])), tuple(map(float, places[knots].round(2))))


def _polyline(wanted: Array, x: Array, y: Array) -> Array:
    """Linear interpolation that continues the first and last slopes."""
    piece = np.clip(np.searchsorted(x, wanted) - 1, 0, len(x) - 2)
    return y[piece] + (wanted - x[piece]) * (np.diff(y) / np.diff(x))[piece]


def _corners(x: Array, y: Array, tolerance: float) -> list[int]:
    """The points of a polyline that keep it within `tolerance` (Douglas and Peucker)."""
    kept, spans = {0, len(x) - 1}, [(0, len(x) - 1)]
    while spans:
        start, end = spans.pop()
        misfit = np.abs(y[start:end] - np.interp(x[start:end], x[[start, end]], y[[start, end]]))
        if misfit.max() > tolerance:
            corner = start + int(misfit.argmax())
            kept.add(corner)
            spans += [(start, corner), (corner, end)]
    return sorted(kept)
