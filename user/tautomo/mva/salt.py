"""The loop around a fast body, from the top down: sediments, top, flood, base, beneath."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from tautomo.core.field import Field
from tautomo.core.resample import sample
from tautomo.core.units import spoken
from tautomo.earth.model import EarthModel
from tautomo.earth.salt import (
    EDGE,
    LEAST_CONTRAST,
    USUAL_CONTRAST,
    Salt,
    sediments_of,
    with_top,
)
from tautomo.earth.salt_known import KnownSalt
from tautomo.imaging.effort import DRAFT, ROUGH
from tautomo.imaging.pspi.migration import Pspi
from tautomo.mva.loop import Keep, Loop, State
from tautomo.mva.outcome import FLAT, Iterate
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.salt_surfaces import bright_top, find_base, follow_top, stands_out
from tautomo.picking.salt_velocity import measure_cover, measure_velocity
from tautomo.tomography.update import Inversion

log = logging.getLogger(__name__)

# Of the highest frequency. A trial costs a sixth of a migration, and a base is still plain.
_TRIAL_BAND, _FLOOD_BAND = 0.55, 0.75
_FLOODS = 3  # each corrects the velocity by up to 15%
_AGREED = 0.07  # a flood that asks for a smaller change of velocity is the right one
_BEYOND_BOUND = 1.15  # times vmax=, which rules a body out; a first flood errs by less
_NEARLY_FLAT = 3 * FLAT  # wavelengths of moveout, which the update in hand takes out
_SEDIMENT_UPDATES = 3  # at most, before the flood


@dataclass(eq=False)
class SaltLoop(Loop):
    """`first` holds only sediments, and `opening` is that with any body known at the outset."""

    known_salt: KnownSalt
    opening: EarthModel

    def _opening(self) -> EarthModel:
        return self.opening

    def _body(self, line: MigratedLine, horizons: Field, last: Iterate | None) -> Salt | None:
        known, model = self.known_salt, line.model
        if model.salt:
            return self._reread(line, Salt.held_by(model, model.salt))
        if last and last.body:
            body = Salt.of(self._carried(last.body.outline, last, model), last.body.velocity)
            return body if known.top else follow_top(line, body)
        if (top := known.surfaces(line.distance)[0]) is not None:
            return with_top(model, top)
        # A wrong cover can hide a body, so it is sought until nearly flat gathers show none.
        if not known.sought or (last and not last.moveout > _NEARLY_FLAT):
            return None
        if not (suspected := bright_top(line, horizons)) or self._is_fixed(suspected):
            return None
        guess = replace(suspected, velocity=USUAL_CONTRAST * measure_cover(line, suspected))
        found = self._flood(model, guess, doubted=True)
        if found is None or found.velocity > _BEYOND_BOUND * self.constraints.vmax:
            return None
        log.info(
            "a bright reflector near %s covers rock of about %s, so that is taken as salt (salt=)",
            *(spoken(float(np.nanmin(found.top))), spoken(found.velocity, "m/s", 2)),
        )
        return replace(found, base=found.top * np.nan)

    def _is_fixed(self, body: Salt) -> bool:
        """Whether the user holds the rock under its top."""
        fixed, known = self.constraints.fixed, np.isfinite(body.top)
        under = body.top[known] + 2 * EDGE * self.first.axes[0].d
        return bool(fixed and sample(fixed, under, body.distance.values[known]).mean() > 0.5)

    def _reread(self, line: MigratedLine, held: Salt) -> Salt:
        """The body as it lies in the image made with it, but for what is known."""
        known = self.known_salt
        seen = find_base(line, held if known.top else follow_top(line, held))
        if seen is None:
            return held
        velocity = known.velocity or measure_velocity(line, seen) or held.velocity
        if known.base:
            return replace(held, top=seen.top, base=seen.top + held.thickness, velocity=velocity)
        return replace(seen, velocity=velocity)

    def _inversion(self, iterate: Iterate) -> Inversion:
        """Beds run on under a body in depth, while in vertical time it pulls them up."""
        inversion = super()._inversion(iterate)
        if iterate.salt is None:
            return inversion
        return replace(inversion, method=replace(self.method, domain="depth"))

    def _completed(self, solved: EarthModel, iterates: list[Iterate]) -> EarthModel:
        last, sediments = iterates[-1], sediments_of(solved)
        if last.body is None:
            return solved
        fastest = self.constraints.vmax
        body = last.body.carried(self._model(last), sediments, min(last.body.velocity, fastest))
        if last.salt and self.known_salt.base:
            body = replace(body, base=body.top + last.body.thickness)
        if last.salt:
            return body.within(sediments)
        waited = sum(each.awaits_salt for each in iterates)
        if last.moveout > _NEARLY_FLAT and waited < _SEDIMENT_UPDATES:
            return solved
        whole = self._flood(sediments, body, doubted=False)
        if whole is None:
            log.info("no base of the salt is found, so it fills the model below its top")
            body = replace(body, velocity=self.known_salt.velocity or body.velocity)
        body = whole or body.flooded()
        return replace(body, velocity=min(body.velocity, fastest)).within(sediments)

    def _step(
        self, state: State, last: Iterate, target: EarthModel, needed: float, keep: Keep
    ) -> bool:
        """A body that was not given must make the gathers flatter, or else it is dropped."""
        if not (last.awaits_salt and target.salt) or self.known_salt.top:
            return super()._step(state, last, target, needed, keep)
        state.line = None
        iterate, line = self._measure(last.number + 1, target, last, self._next_effort(last))
        if iterate.flatness > last.flatness:
            self._accept(state, iterate, line, keep)
            return True
        del line
        log.info("the salt is dropped: it makes the gathers worse (salttop=)")
        return super()._step(state, replace(last, body=None), sediments_of(target), 0.0, keep)

    def _flood(self, sediments: EarthModel, body: Salt, *, doubted: bool) -> Salt | None:
        """The body with its base and velocity, if some flood below its top makes a base flat.

        One that is `doubted` must prove to be much faster than its cover.
        """
        migrator, given = self.migrator, None if doubted else self.known_salt.velocity
        if isinstance(migrator, Pspi):
            band = migrator.band
            highest = max((_TRIAL_BAND if doubted else _FLOOD_BAND) * band.fmax, 2 * band.fmin)
            band = band._replace(fmax=min(highest, band.fmax))
            migrator = replace(
                migrator, band=band, effort=self._effort(ROUGH if doubted else DRAFT)
            )
        body = replace(body, base=body.top * np.nan, velocity=given or body.velocity)
        for _ in range(_FLOODS):
            model = body.flooded().within(sediments)
            line = MigratedLine(migrator(model), model, self.acquisition)
            whole = find_base(line, body)
            if whole is None or (doubted and not stands_out(line, whole)):
                return None
            measured = given or measure_velocity(line, whole, against_top=doubted)
            if doubted and (measured or 0) < LEAST_CONTRAST * measure_cover(line, whole):
                return None
            change = (measured or body.velocity) / body.velocity
            body = replace(body, velocity=change * body.velocity)
            if abs(change - 1) < _AGREED:
                return replace(body, top=whole.top, base=whole.top + change * whole.thickness)
        return None
