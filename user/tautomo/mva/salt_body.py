"""Finding a fast body from the top down: its top, then a flood below that, then its base."""

import logging
from dataclasses import replace

import numpy as np

from tautomo.core.field import Field
from tautomo.core.resample import sample
from tautomo.core.units import formatted
from tautomo.earth.materials import FAST_BODY
from tautomo.earth.model import EarthModel
from tautomo.earth.salt import EDGE, LEAST_CONTRAST, USUAL_CONTRAST, Salt, sediments_of, with_top
from tautomo.earth.salt_known import KnownSalt
from tautomo.earth.tau import map_horizons
from tautomo.imaging.migrator import Prestack
from tautomo.imaging.quality import DRAFT, ROUGH
from tautomo.mva.iterate import NEARLY_FLAT, Iterate
from tautomo.mva.job import Job
from tautomo.mva.state import State
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.salt_surfaces import bright_top, find_base, follow_top, stands_out
from tautomo.picking.salt_velocity import measure_cover, measure_velocity

log = logging.getLogger(__name__)

# A test flood costs a sixth of a migration, and a base is still plain in it.
_TEST_FLOOD = replace(ROUGH, bandwidth=0.55)
_FLOOD = replace(DRAFT, bandwidth=0.75)
_FLOODS = 3  # each corrects the velocity by up to 15%
_AGREED = 0.07  # a flood that asks for a smaller change of velocity is the right one
_BEYOND_BOUND = 1.15  # times vmax=, which rules a body out; a first flood errs by less
_SEDIMENT_UPDATES = 3  # at most, before the flood


def find_body(
    line: MigratedLine, horizons: Field, previous: Iterate | None, traces: Prestack, job: Job
) -> Salt | None:
    """The fast body that an image shows: the model's, one seen before, one given, or a new one."""
    known, model = job.options.salt, line.model
    if model.salt:
        return _as_imaged(line, Salt.held_by(model, model.salt), known)
    if previous and previous.body:
        outline = map_horizons(map_horizons(previous.body.outline, previous.model), model)
        body = Salt.of(outline, previous.body.velocity)
        return body if known.top else follow_top(line, body)
    if (top := known.surfaces(line.distance)[0]) is not None:
        return with_top(model, top)
    # A wrong cover can hide a body, so it is sought until nearly flat gathers show none.
    if known.sought and (previous is None or previous.moveout > NEARLY_FLAT):
        return _search(line, horizons, traces, job)
    return None


def with_body(solved: EarthModel, last: Iterate, state: State, job: Job) -> EarthModel:
    """The model that tomography has `solved` for, with the body of the `last` image put in.

    A new body waits until the sediments above it are nearly right, and is then flooded.
    """
    if last.body is None:
        return solved
    known, sediments, fastest = job.options.salt, sediments_of(solved), job.constraints.vmax
    body = last.body.carried(last.model, sediments, min(last.body.velocity, fastest))
    if last.model.salt:
        if known.base:
            body = replace(body, base=body.top + last.body.thickness)
        return body.within(sediments)
    waited = sum(each.awaits_salt for each in state.iterates)
    if last.moveout > NEARLY_FLAT and waited < _SEDIMENT_UPDATES:
        return solved
    whole = _flood(sediments, body, state.traces, job, testing=False)
    if whole is None:
        log.info("no base of the salt is found, so it fills the model below its top")
        whole = replace(body, velocity=known.velocity or body.velocity).flooded()
    return replace(whole, velocity=min(whole.velocity, fastest)).within(sediments)


def _search(line: MigratedLine, horizons: Field, traces: Prestack, job: Job) -> Salt | None:
    """A top with no base yet, if a bright reflector proves to cover much faster rock."""
    suspected = bright_top(line, horizons)
    if suspected is None or _is_held(suspected, job):
        return None
    guess = replace(suspected, velocity=USUAL_CONTRAST * measure_cover(line, suspected))
    found = _flood(line.model, guess, traces, job, testing=True)
    if found is None or found.velocity > _BEYOND_BOUND * job.constraints.vmax:
        return None
    if not FAST_BODY.admits(found.velocity):
        speed = formatted(found.velocity, "m/s", 2)
        log.info("a bright reflector covers rock of about %s, which is no salt (salttop=)", speed)
        return None
    log.info(
        "a bright reflector near %s covers rock of about %s, so that is taken as salt (salt=)",
        *(formatted(float(np.nanmin(found.top))), formatted(found.velocity, "m/s", 2)),
    )
    return replace(found, base=found.top * np.nan)


def _is_held(body: Salt, job: Job) -> bool:
    """Whether the user holds the rock under its top."""
    fixed, known = job.constraints.fixed, np.isfinite(body.top)
    if fixed is None:
        return False
    under = body.top[known] + 2 * EDGE * job.start.depth.d
    return bool(sample(fixed, under, body.distance.values[known]).mean() > 0.5)


def _as_imaged(line: MigratedLine, held: Salt, known: KnownSalt) -> Salt:
    """The model's body as it lies in the image made with it, but for what is known."""
    seen = find_base(line, held if known.top else follow_top(line, held))
    if seen is None:
        return held
    velocity = known.velocity or measure_velocity(line, seen) or held.velocity
    if known.base:
        return replace(held, top=seen.top, base=seen.top + held.thickness, velocity=velocity)
    return replace(seen, velocity=velocity)


def _flood(
    sediments: EarthModel, body: Salt, traces: Prestack, job: Job, *, testing: bool
) -> Salt | None:
    """The body with its base and velocity, if some flood below its top makes a base flat.

    When `testing` whether there is a body at all, it must prove much faster than its cover.
    """
    quality = job.quality(_TEST_FLOOD if testing else _FLOOD)
    given = None if testing else job.options.salt.velocity
    body = replace(body, base=body.top * np.nan, velocity=given or body.velocity)
    at_least = None
    for _ in range(_FLOODS):
        line = job.migrated(traces, body.flooded().within(sediments), quality)
        whole = find_base(line, body)
        if whole is None or (testing and not stands_out(line, whole)):
            return None
        # A faster flood narrows the aperture, and may tell no more than the one that asked for it.
        measured = given or measure_velocity(line, whole, against_top=testing) or at_least
        if testing and (measured or 0) < LEAST_CONTRAST * measure_cover(line, whole):
            return None
        change = (measured or body.velocity) / body.velocity
        body = replace(body, velocity=change * body.velocity)
        at_least = measured if change > 1 else None
        if abs(change - 1) < _AGREED:
            return replace(body, top=whole.top, base=whole.top + change * whole.thickness)
    return None
