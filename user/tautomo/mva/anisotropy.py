"""The loop in three stages: focus as if isotropic, add η if the data ask for it, tie the depths."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import sample
from tautomo.earth.constraints import Wells
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.tau import vertical_time
from tautomo.imaging.effort import DRAFT, FINAL, ROUGH, WIDE, Effort
from tautomo.mva.loop import CLOSING_STEP, COARSE, Keep, State
from tautomo.mva.options import AnisotropyChoice
from tautomo.mva.outcome import FLAT, STOPS, Iterate, Outcome, Stop
from tautomo.mva.salt import SaltLoop
from tautomo.tomography.noise import eta_noise
from tautomo.tomography.regularization import resolves_eta
from tautomo.tomography.uncertainty import Uncertainty
from tautomo.tomography.update import has_enough
from tautomo.tomography.well_tie import DepthTie, tie_depths

log = logging.getLogger(__name__)

# Fine layering and the end of the spread give isotropic earths an apparent η of up to about this.
LEAST_ETA = 0.025
_EARLY = 1.6  # before the velocity has settled, η must be this factor clear of that, either way
_DRAFT_NOISE = 1.4  # times the η that noise could give: even a wide draft adds a quarter to it
_PICKS_FOR_TEST = 2500  # give a mean η as well as all do, and keep isotropic lines quick
_NEARLY_FLAT = 3 * FLAT  # wavelengths of moveout; beyond it far picks skip cycles
_NEGLIGIBLE = 0.03  # wavelengths of mistie, which a new image would not show


@dataclass(eq=False)
class AnisotropicLoop(SaltLoop):
    """The `wells` set δ after the loop, and bear on it only as far as `constraints` has them."""

    anisotropy: AnisotropyChoice
    wells: Wells
    # For the picks of the last iterate: the iterate that was solved for, and its uncertainty.
    _assessed: tuple[Picks, Iterate, Uncertainty] | None = field(default=None, init=False)

    def run(
        self,
        niter: int = 10,
        *,
        picks: Picks | None = None,
        done: Sequence[Iterate] = (),
        keep: Keep = lambda iterate, line: iterate,
    ) -> Outcome:
        """Update at most `niter` times, going on from the iterates that are `done`.

        `picks` replace the automatic ones for the first update, which is then always taken. After
        `keep` has seen the last iterate, it is tied in depth, and migrated anew if it was a draft.
        """
        self._niter, self._assessed = niter, None
        done = [each.untied or each for each in done[: niter + 1]]
        # After drafts, only a closing update is not one. The solve that led to it is repeated.
        has_closed = len(done) > 1 and done[-2].effort.is_draft and not done[-1].effort.is_draft
        closed = done.pop() if has_closed else None
        state = self._begin(picks, done, keep)
        if closed:
            stop = self._iterate(state, done[-1].number, keep)
        else:
            stop = self._focus(state, niter, keep, trust_first=picks is not None)
        if closed or (state.closing and state.iterates[-1].number < niter):
            self._close(state, keep, closed)
        log.info("stopped after %d updates: %s", state.iterates[-1].number, STOPS[stop])
        self._finish(state, hold=not niter or self.anisotropy == "none")
        return Outcome(state.iterates, self._gathers(state), stop)

    def assess(self, iterate: Iterate) -> Uncertainty:
        """How far an iterate's picks, and the wells or the prior, pin its velocity down."""
        untied, tie = iterate.untied or iterate, iterate.tie
        if self._assessed and self._assessed[0] is iterate.picks:
            _, untied, maps = self._assessed
        else:
            untied = untied if has_enough(untied.picks) else iterate
            maps = super().assess(untied)
        if tie and tie.errors:
            of_ratio, of_depth = (part.data for part in tie.errors)
            velocity = np.hypot(maps.velocity_error.data, of_ratio * untied.velocity.data)
            depth = np.hypot(_left_by_wells(maps.depth_error, tie), of_depth)
            depth = np.hypot(depth, _NEGLIGIBLE * iterate.wavelength)  # no tie is closer
            maps = replace(
                maps,
                velocity_error=maps.velocity_error.with_data(velocity),
                depth_error=maps.depth_error.with_data(depth),
            )
        if untied.velocity is iterate.velocity:
            return maps
        depth_axis, distance = iterate.velocity.axes
        new, old = (vertical_time(self._model(each)).data for each in (iterate, untied))
        z = np.array([np.interp(*taus, depth_axis.values) for taus in zip(new, old, strict=True)])
        x = distance.values[:, None]
        return Uncertainty(*(part.with_data(sample(part, z, x)) for part in vars(maps).values()))

    def _focus(self, state: State, niter: int, keep: Keep, *, trust_first: bool) -> Stop:
        """Look for η when the gathers first lie flat and, if in doubt, again when they settle."""
        iterates = state.iterates
        if self.anisotropy == "none" or iterates[-1].eta or not niter:
            return self._iterate(state, niter, keep, trust_first=trust_first)
        stop = self._iterate(state, niter, keep, trust_first=trust_first, until=_has_come_flat)
        if stop == "limit" and _has_come_flat(iterates):
            eta, ended = self._try_eta(state, niter, keep, _EARLY * LEAST_ETA)
            stop = ended or self._iterate(state, niter, keep)
            if ended or eta < LEAST_ETA / _EARLY:
                return stop
        flat = iterates[-1].moveout < _NEARLY_FLAT
        if stop in ("picks", "limit") or not (flat or self.anisotropy == "vti"):
            return stop
        return self._try_eta(state, niter, keep, LEAST_ETA)[1] or stop

    def _try_eta(
        self, state: State, niter: int, keep: Keep, least: float
    ) -> tuple[float, Stop | None]:
        """The far picks' mean η. If it is over `least` the loop goes on with η, to this stop."""
        own, self._solved = state.iterates[-1].effort, None
        # A draft errs towards more η, so what it finds is measured again on wider gathers.
        efforts = (WIDE,) if self.anisotropy == "vti" else (DRAFT, WIDE)
        for effort in efforts if own in (ROUGH, DRAFT) else (own,):
            if not (found := self._measure_eta(state, effort)):
                log.info("the offsets are too short to measure η")
                return 0.0, None
            last, trial, eta = found
            noise = eta_noise(last.picks, self._model(last).vnmo)
            doubt = max(np.hypot(LEAST_ETA, noise), _DRAFT_NOISE * noise * self.draft)
            asked = self.anisotropy == "vti" or eta > max(least, doubt)
            if not asked:
                break
        verdict = "which the picks' noise could give" if eta > least else "too little to count"
        verdict = "so it is solved for" if asked else verdict
        log.info("the far offsets give a mean η of %.3f, %s (anisotropy=)", eta, verdict)
        if not asked:
            return (0.0 if eta < noise else eta), None
        if last.number >= niter:
            return eta, "limit"
        # Strong thin beds mimic a little η, which must therefore earn its place.
        doubtful = self.anisotropy == "auto" and eta < _EARLY * LEAST_ETA
        needed = max(self._needed([last]), doubtful * last.quality)
        target = self._completed(self._inversion(last).update() if self.draft else trial, [last])
        if self._step(state, last, target, needed, keep):
            return eta, self._iterate(state, niter, keep)
        return eta, None

    def _measure_eta(
        self, state: State, effort: Effort
    ) -> tuple[Iterate, EarthModel, float] | None:
        """The last iterate with far picks, the model that some of them give, and its mean η."""
        last, model = state.iterates[-1], self._model(state.iterates[-1])
        if effort is last.effort:
            line = self._gathers(state)
        else:
            state.line = None
            line = self._migrate(model, effort)
        picks = self._picks(line, last.horizons, last.body, far=True)
        if not resolves_eta(model, picks):
            return None
        last = replace(last, picks=picks, eta=model.or_zero(None, "Eta"))
        some = picks.thinned(max(len(picks.measured()) // _PICKS_FOR_TEST, 1))
        inversion = self._inversion(replace(last, picks=some))
        trial = replace(inversion, coarseness=COARSE if self.draft else 1.0).update()
        above, some = _running_mean(trial.or_zero(trial.eta), model.rock()), some.measured()
        return last, trial, float(np.average(sample(above, some.z, some.x), weights=some.weight))

    def _close(self, state: State, keep: Keep, done: Iterate | None) -> None:
        """Take a small update, unless it is `done`, in the migration that the results need."""
        last, state.line = state.iterates[-1], None
        maps = super().assess(last)  # while its solution is at hand
        if done:
            state.iterates.append(done)
        elif state.closing:
            final, line = self._measure(last.number + 1, state.closing, last, self._effort(FINAL))
            self._accept(state, replace(final, step=CLOSING_STEP), line, keep)
        self._assessed = state.iterates[-1].picks, last, maps

    def _finish(self, state: State, *, hold: bool) -> None:
        """Tie the last iterate in depth, and see that its gathers are no draft."""
        last = state.iterates[-1]
        model = self._model(last)
        tie, moved = self._tie(last, hold=hold) if has_enough(last.picks) else (None, None)
        if moved or last.effort.is_draft:
            state.line = None
            maps = super().assess(last) if tie and self._solved else None
            final, state.line = self._measure(
                last.number, moved or model, last, self._effort(FINAL)
            )
            self._assessed = (final.picks, last, maps) if maps else None
            last = replace(final, step=last.step, rejected=last.rejected, untied=last)
        state.iterates[-1] = replace(last, tie=tie)

    def _tie(self, last: Iterate, *, hold: bool) -> tuple[DepthTie, EarthModel | None]:
        """The tie, and its model if that is worth taking."""
        model = self._model(last)
        known = replace(self.constraints, wells=self.wells).timed(last.horizons, model)
        tie = tie_depths(model, last.picks, known, hold=hold or model.delta is not None)
        if _moves(tie.model, model, last.wavelength):
            return tie, tie.model
        if tie.model is not model:
            tie = tie_depths(model, last.picks, known, hold=True)
        return tie, None


def _has_come_flat(iterates: list[Iterate]) -> bool:
    """Whether the last gathers are the first to be flat."""
    *earlier, last = (
        each.moveout < FLAT and not each.awaits_salt and each.effort is not ROUGH
        for each in iterates
    )
    return last and not any(earlier)


def _moves(tied: EarthModel, model: EarthModel, wavelength: float) -> bool:
    """Whether a tie is worth another migration."""
    if (tied.delta is None) != (model.delta is None):
        return True
    lag = vertical_time(tied).data - vertical_time(model).data
    return float(np.abs(lag * model.velocity.data / 2).max()) > _NEGLIGIBLE * wavelength


def _running_mean(field: Field, weight: Array) -> Field:
    """From the surface down to each sample."""
    total = np.cumsum(field.data * weight, axis=1)
    return field.with_data(total / np.maximum(np.cumsum(weight, axis=1), 1e-9))


def _left_by_wells(error: Field, tie: DepthTie) -> Array:
    """A depth error, less what it has at the wells down to their ends, which the tie removes."""
    if not tie.used.x.size:
        return error.data
    deepest = np.minimum(error.axes[0].values, tie.used.z.max())
    at_wells = sample(error, deepest, np.unique(tie.used.x)[:, None]).min(axis=0)
    return np.sqrt(np.maximum(error.data**2 - at_wells**2, 0))
