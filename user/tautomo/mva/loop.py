"""The nonlinear loop, with its step control and stopping rule."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tautomo.core.field import Field
from tautomo.core.resample import sample
from tautomo.core.units import metres_per
from tautomo.earth.constraints import Constraints
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.salt import Salt
from tautomo.earth.tau import map_horizons, vertical_time
from tautomo.imaging.effort import DRAFT, FINAL, FULL, ROUGH, WIDE, Effort
from tautomo.imaging.pspi.accuracy import STANDARD
from tautomo.imaging.pspi.migration import Pspi
from tautomo.mva.outcome import FLAT, Iterate, Stop
from tautomo.mva.outlook import ENDING, work_after
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.moveout import moveout_at
from tautomo.picking.options import MoveoutChoice
from tautomo.picking.points import ReflectionPoints
from tautomo.picking.reflectors import find_reflectors
from tautomo.picking.screening import clear_of, outside, screened
from tautomo.runtime.progress import expect
from tautomo.survey.acquisition import Acquisition
from tautomo.tomography.options import Method
from tautomo.tomography.uncertainty import Uncertainty
from tautomo.tomography.update import Inversion, has_enough

log = logging.getLogger(__name__)

_STEPS = (1.0, 0.4)  # each costs a migration, so there is one retry
_TOLERATED_LOSS = 0.01  # of the best quality so far; the measure itself wavers this much
_LOOSE_LOSS = 0.1  # of the last quality, if wells may disagree with it or its gathers were rough
_LEAST_GAIN, _PATIENCE = 0.005, 2  # of the quality, over so many iterations: within its waver
_CONTRACTION = 0.7  # from one update to the next, of those that are converging
_SETTLED = 0.01  # RMS movement of the picks, in wavelengths: the error of a pick
_SETTLED_WITH_ETA = 0.04  # since η and the velocity go on trading against each other
# Converging updates shrink fivefold or more, so the one after this would be `_SETTLED`.
_CLOSING = 0.05
_CLOSING_LATE = 0.07  # after a draft's update: on a long, deep line the picks' noise gives 0.06
CLOSING_STEP = 0.7  # much of so late an update is the picks' noise, which a shorter step averages
_FAR_FROM_FLAT = 3 * FLAT  # wavelengths of moveout, which one update does not take out
_EARLY_ALIKE = 0.8  # of the usual: an early solve's own moveout damps it, and more slows the loop
_FEW_PICKS = 600  # a line with fewer migrates in a second, and is too noisy to spare any angles
COARSE = 1.7  # times the picks' spacing: all the detail that gathers need before they are flat


@dataclass
class State:
    """The iterates so far, and the last one's gathers. A long line has room for only one set.

    `closing` is the model of a last, small update that has been solved for but not taken.
    """

    iterates: list[Iterate]
    line: MigratedLine | None = None
    closing: EarthModel | None = None


# Called with each accepted iterate. The loop goes on from the iterate that it returns.
Keep = Callable[[Iterate, MigratedLine], Iterate]


@dataclass(eq=False)
class Loop:
    """Migrates with `migrator`, which turns a model into gathers[distance, ray parameter, depth].

    `horizons` are reflectors to follow, as they lie in the `first` model's image. `screen`
    leaves out doubtful picks, as `rejected[distance, vertical time]` does any where it is 1. With
    `draft`, updates are measured on cheaper migrations, if the migrator has such.
    """

    migrator: Callable[[EarthModel], Field]
    acquisition: Acquisition
    first: EarthModel
    method: Method
    constraints: Constraints
    horizons: Field | None
    moveout: MoveoutChoice
    screen: bool
    rejected: Field | None
    draft: bool
    # Whether a small update may end the loop: not if the gathers or the depths are yet to change.
    closes: bool = field(default=True, init=False)
    side_by_side: int = field(default=1, init=False)  # as in `Inversion`
    _niter: int = field(default=0, init=False)  # of the run in hand
    # The last picks that were solved for, until a migration needs the memory.
    _solved: tuple[Picks, Inversion] | None = field(default=None, init=False, repr=False)
    # The same picks, for as long as the run lasts, and the velocity that they asked for.
    _asked: tuple[Picks, Field] | None = field(default=None, init=False, repr=False)

    def assess(self, iterate: Iterate) -> Uncertainty:
        """How far an iterate's picks pin its velocity down."""
        (picks, inversion), self._solved = self._solved or (None, None), None
        solved = inversion if picks is iterate.picks else None
        maps = (solved or self._inversion(iterate)).assess()
        if self._asked and self._asked[0] is iterate.picks:
            return maps.unsettled(iterate.velocity, self._asked[1])
        return maps

    def _begin(self, picks: Picks | None, done: Sequence[Iterate], keep: Keep) -> State:
        state = State(list(done))
        if not done:
            effort = self._effort(ROUGH if picks is None and not self.horizons else DRAFT)
            first, line = self._measure(0, self._opening(), None, effort)
            self._accept(state, first if picks is None else replace(first, picks=picks), line, keep)
        return state

    def _iterate(
        self,
        state: State,
        niter: int,
        keep: Keep,
        *,
        trust_first: bool = False,
        until: Callable[[list[Iterate]], bool] = lambda iterates: False,
    ) -> Stop:
        """Update until there is a reason to stop. The condition `until` counts as a limit."""
        iterates, state.closing = state.iterates, None
        while not (stop := _reason_not_to_solve(iterates[-1], niter)):
            last = iterates[-1]
            # The gathers under a body say nothing until the model has it.
            trusted = (trust_first and len(iterates) == 1) or last.awaits_salt
            if not trusted and until(iterates):
                return "limit"
            alike = [each for each in iterates if each.stage == last.stage]
            self._solved = last.picks, self._inversion(last)
            target = self._completed(self._solved[1].update(), iterates)
            self._asked = last.picks, target.velocity
            if not trusted and (stop := self._reason_to_end(state, alike, target)):
                break
            if last.number >= niter:  # only now, since the last update allowed may have sufficed
                stop = "limit"
                break
            if not self._step(state, last, target, 0.0 if trusted else self._needed(alike), keep):
                stop = "worse"
                break
        return stop

    def _reason_to_end(self, state: State, alike: list[Iterate], target: EarthModel) -> Stop | None:
        """Why the update to `target` needs no test, if so. It may still be taken in closing."""
        last = alike[-1]
        closes = self.closes and last.eta is None and last.effort in (DRAFT, WIDE)
        late = len(alike) > 1 and last.salt is None  # a body's outline goes on moving
        limit = (_CLOSING_LATE if late else _CLOSING) * last.wavelength
        small = closes and _movement(last, target.velocity) < limit
        stop = "settled" if small else _reason_to_stay(alike, target.velocity)
        if stop and closes:
            state.closing = _between(self._model(last), target, CLOSING_STEP)
        return stop

    def _effort(self, enough: Effort) -> Effort:
        """Whoever asks for steep angles gets them at every frequency of the final image."""
        if not (self.draft and isinstance(self.migrator, Pspi)):
            return FULL
        return FULL if enough is FINAL and self.migrator.angle > STANDARD.angle else enough

    def _next_effort(self, last: Iterate) -> Effort:
        """Rough while the gathers will still be far from flat, and show no body to outline."""
        rough = last.effort is ROUGH and last.moveout > _FAR_FROM_FLAT and last.body is None
        wide = last.eta is not None or len(last.picks.measured()) < _FEW_PICKS
        return self._effort(ROUGH if rough else WIDE if wide else DRAFT)

    def _opening(self) -> EarthModel:
        """The model of the first migration."""
        return self.first

    def _completed(self, solved: EarthModel, iterates: list[Iterate]) -> EarthModel:
        """The next model, from the one that tomography has `solved` for."""
        return solved

    def _accept(self, state: State, iterate: Iterate, line: MigratedLine, keep: Keep) -> None:
        state.iterates.append(keep(iterate, line))
        state.line = line
        _report(state.iterates[-1], self.first.unit)

    def _gathers(self, state: State) -> MigratedLine:
        last = state.iterates[-1]
        state.line = state.line or self._migrate(self._model(last), last.effort)
        return state.line

    def _model(self, iterate: Iterate) -> EarthModel:
        fields = ("velocity", "delta", "eta", "salt")
        return replace(self.first, **{name: getattr(iterate, name) for name in fields})

    def _inversion(self, iterate: Iterate) -> Inversion:
        """An η that the first model has is held, and any other is solved for."""
        model = self._model(iterate)
        known = self.constraints.timed(iterate.horizons, model)
        inversion = Inversion.of(model, self.first, iterate.picks, self.method, known)
        if iterate.effort is ROUGH:
            method = replace(self.method, alike=_EARLY_ALIKE * self.method.alike)
            coarse = COARSE if iterate.moveout > _FAR_FROM_FLAT else 1.0
            inversion = replace(
                inversion, method=method, coarseness=coarse, redundancy=round(coarse**2)
            )
        eta = model.eta is not None and self.first.eta is None
        return replace(inversion, eta=eta, side_by_side=self.side_by_side)

    def _needed(self, iterates: list[Iterate]) -> float:
        """The quality below which the update after these iterates, of one stage, is rejected."""
        if self.constraints.violated_by(iterates[-1].velocity):
            return 0.0
        last = iterates[-1]
        refines = last.effort is ROUGH and self._next_effort(last) is not ROUGH
        if self.constraints.wells.x.size or refines:
            return (1 - _LOOSE_LOSS) * last.quality
        return (1 - _TOLERATED_LOSS) * max(iterate.quality for iterate in iterates)

    def _step(
        self, state: State, last: Iterate, target: EarthModel, needed: float, keep: Keep
    ) -> bool:
        """Take the longest step toward `target` whose gathers have the quality `needed`, if any."""
        state.line = None
        for rejected, step in enumerate(_STEPS):
            model = _between(self._model(last), target, step)
            iterate, line = self._measure(last.number + 1, model, last, self._next_effort(last))
            if iterate.quality >= needed:
                self._accept(state, replace(iterate, step=step, rejected=rejected), line, keep)
                return True
            del line
            log.info("a step of %g is rejected: it makes the gathers worse", step)
        return False

    def _carried(self, horizons: Field, last: Iterate, model: EarthModel) -> Field:
        """Surfaces of the `last` image keep their vertical times in another model's."""
        return map_horizons(map_horizons(horizons, self._model(last)), model)

    def _measure(
        self, number: int, model: EarthModel, last: Iterate | None, effort: Effort
    ) -> tuple[Iterate, MigratedLine]:
        if self.draft and not effort.is_draft:
            expect("the final image", later=ENDING)
        else:
            later = work_after(number, self._niter, draft=self.draft)
            expect(f"iteration {number}", work=effort.cost, later=later)
        line = self._migrate(model, effort)
        guides = self.horizons
        if guides and last:
            guides = self._carried(last.horizons, last, model)
        horizons = find_reflectors(line, guides)
        body = self._body(line, horizons, last)
        picks = self._picks(line, horizons, body, far=model.eta is not None)
        measured = (horizons, picks, line.flatness, float(line.wavelength.data.mean()))
        iterate = Iterate(number, model.velocity, *measured, body=body, effort=effort)
        return replace(iterate, delta=model.delta, eta=model.eta, salt=model.salt), line

    def _body(self, line: MigratedLine, horizons: Field, last: Iterate | None) -> Salt | None:
        """The fast body that an image shows."""
        return None

    def _picks(self, line: MigratedLine, horizons: Field, body: Salt | None, *, far: bool) -> Picks:
        points = ReflectionPoints.on(line, horizons)
        picks = moveout_at(line, points, self.moveout, far=far)
        if self.rejected:
            picks = outside(picks, line.model, self.rejected)
        if body:
            picks = clear_of(picks, line, body)
        return screened(picks, line, points) if self.screen else picks

    def _migrate(self, model: EarthModel, effort: Effort) -> MigratedLine:
        self._solved, migrator = None, self.migrator
        if isinstance(migrator, Pspi):
            migrator = replace(migrator, effort=effort)
        return MigratedLine(migrator(model), model, self.acquisition)


def _between(old: EarthModel, new: EarthModel, step: float) -> EarthModel:
    """The share `step` of the way from one model to another, in slowness, η and salt."""

    def blended(before: Field | None, after: Field | None) -> Field | None:
        return after and after.with_data((1 - step) * old.or_zero(before).data + step * after.data)

    slowness = (1 - step) / old.velocity.data + step / new.velocity.data
    eta, salt = blended(old.eta, new.eta), blended(old.salt, new.salt)
    delta = new.delta if new.salt else old.delta  # a body takes its place
    velocity = old.velocity.with_data(1 / slowness)
    return replace(old, velocity=velocity, delta=delta, eta=eta, salt=salt)


def _reason_not_to_solve(last: Iterate, niter: int) -> Stop | None:
    if not has_enough(last.picks):
        return "picks"
    return None if niter else "limit"


def _reason_to_stay(iterates: list[Iterate], target: Field) -> Stop | None:
    """Why the update to `target` is not worth a migration, if it is not."""
    last, movement = iterates[-1], _movement(iterates[-1], target)
    if movement < (_SETTLED if last.eta is None else _SETTLED_WITH_ETA) * last.wavelength:
        return "settled"
    earlier = [iterate.quality for iterate in iterates[:-_PATIENCE]]
    recent = [iterate.quality for iterate in iterates[-_PATIENCE:]]
    if not earlier or max(recent) >= (1 + _LEAST_GAIN) * max(earlier):
        return None
    # A short spread's gathers look flat early, while the updates are still closing in.
    closing_in = movement < _CONTRACTION * _movement(iterates[-2], last.velocity)
    return None if closing_in else "level"


def _movement(iterate: Iterate, velocity: Field) -> float:
    """The RMS depth (m) by which another velocity moves the picks, at their vertical times."""
    picks = iterate.picks.measured()
    new, old = (vertical_time(EarthModel(each)).data for each in (velocity, iterate.velocity))
    change = velocity.with_data((new - old) * velocity.data / 2)
    return float(np.sqrt(np.average(sample(change, picks.z, picks.x) ** 2, weights=picks.weight)))


def _report(iterate: Iterate, unit: str) -> None:
    picks = iterate.picks.measured()
    size, decimals = picks.moveout_size() / metres_per(unit), 4 if unit == "km" else 1
    moveout = f", median moveout {size:.{decimals}f} {unit}" if len(picks) else ""
    flatness = f"flatness {iterate.flatness:.3f}"
    log.info("iteration %d: %s, %d picks%s", iterate.number, flatness, len(picks), moveout)
