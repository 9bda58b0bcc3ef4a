"""How much of a run is done and how long the rest will take, from its phases and their passes."""

from dataclasses import dataclass
from typing import NamedTuple

# Of what is left of a phase, a pass is taken to be this much: reading a raw line makes about six
# passes, and a migration is over half of an iteration.
_OPENING_PASS, _PASS = 0.25, 0.6
_USUAL_OPENING = 0.3  # of the most that it may be; reading is a tenth to a quarter of a run
_TRUSTED = 0.5  # of a pass, after which its pace is believed in full; chosen by eye
_OVERRUN = 0.1  # of a phase's time so far, taken to be left when it is overdue
_MEMORY = 0.5  # the weight of a phase against the next: later ones are more like those to come


class Estimate(NamedTuple):
    """The `share` done never falls. `seconds` are left, or `at_least` so many."""

    share: float
    seconds: float
    at_least: bool


@dataclass
class _Pass:
    began: float
    base: float  # the share of the phase that was done then
    done: float = 0.0
    ends: float = 0.0  # at its pace so far


class Forecast:
    """A run that opens at the time `now` (s) with `work` to do, and `later` work after that.

    Work is in any one unit. The opening is unlike the other phases, and `work` is the most that it
    may be, so that its time gives only a lower limit for theirs.
    """

    def __init__(self, now: float, work: float, later: float) -> None:
        self._began, self._work, self._later = now, work, later
        self._opening, self._least_pace = True, 0.0
        self._seconds = self._units = 0.0  # of the phases that have been timed
        self._base = self._part = 0.0  # shares: of the run before this phase, and of this phase
        self._pass: _Pass | None = None

    def begin_phase(self, now: float, work: float, later: float) -> None:
        """The last phase is over."""
        if self._opening:
            self._least_pace = (now - self._began) / self._work
        else:
            self._seconds = _MEMORY * self._seconds + now - self._began
            self._units = _MEMORY * self._units + self._work
        self._base, self._part, self._pass, self._opening = self._share(1.0), 0.0, None, False
        self._began, self._work, self._later = now, work, later

    def begin_pass(self, now: float) -> None:
        """A part of this phase begins that can tell how far it is."""
        self._pass = _Pass(now, self._part)

    def advance(self, now: float, done: float) -> None:
        """The share `done` of the pass is."""
        if run := self._pass:
            weight = _OPENING_PASS if self._opening else _PASS
            self._part = max(self._part, run.base + (1 - run.base) * weight * done)
            run.done, run.ends = done, run.began + (now - run.began) / done

    def estimate(self, now: float) -> Estimate:
        """As things stand."""
        spent = now - self._began
        pace = self._seconds / self._units if self._units else self._least_pace
        length = max(pace * self._work, (1 + _OVERRUN) * spent)
        if run := self._pass:  # whose first items come late and together, and so count for little
            length += min(run.done / _TRUSTED, 1) * max(run.ends - self._began - length, 0)
        if self._units and length:  # time alone must leave a late pass some of the bar to move
            most = 1 - _PASS * (1 - (run.done if run else 0))
            self._part = max(self._part, min(spent / length, most))
        pace = (self._seconds + length) / (self._units + self._work)
        seconds = length - spent + pace * self._later
        return Estimate(self._share(self._part), seconds, at_least=not self._units)

    def _share(self, part: float) -> float:
        work = _USUAL_OPENING * self._work if self._opening else self._work
        return self._base + (1 - self._base) * part * work / (work + self._later)
