"""Measuring a model: migrate with it, find the reflectors and any salt, and pick the moveout."""

from tautomo.core.field import Field
from tautomo.earth.picks import Picks
from tautomo.earth.salt import Salt
from tautomo.earth.tau import map_horizons
from tautomo.imaging.migrator import Prestack
from tautomo.mva.iterate import Iterate
from tautomo.mva.job import Job
from tautomo.mva.salt_body import find_body
from tautomo.mva.state import Trial
from tautomo.mva.work_left import announce
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.moveout import moveout_at
from tautomo.picking.points import ReflectionPoints
from tautomo.picking.reflectors import find_reflectors
from tautomo.picking.screening import clear_of, outside, screened


def measure(number: int, trial: Trial, traces: Prestack, job: Job) -> tuple[Iterate, MigratedLine]:
    """The iterate of a trial's model, and its gathers."""
    model, previous = trial.model, trial.previous
    announce(number, trial.quality, job.options.niter, draft=job.options.draft)
    line = job.migrated(traces, model, trial.quality)
    guides = job.horizons
    if guides and previous:
        # Reflectors keep their vertical times from one image to the next.
        guides = map_horizons(map_horizons(previous.horizons, previous.model), model)
    horizons = find_reflectors(line, guides)
    body = find_body(line, horizons, previous, traces, job)
    picks = trial.picks
    if picks is None:
        picks = pick(line, horizons, body, job, far=model.eta is not None)
    iterate = Iterate(
        number=number,
        model=model,
        horizons=horizons,
        picks=picks,
        flatness=line.flatness,
        wavelength=float(line.wavelength.data.mean()),
        step=trial.step,
        rejected=trial.rejected,
        body=body,
        quality=trial.quality,
    )
    return iterate, line


def pick(line: MigratedLine, horizons: Field, body: Salt | None, job: Job, *, far: bool) -> Picks:
    """The moveout along the horizons. With `far`, it reaches the wide angles that measure η."""
    points = ReflectionPoints.on(line, horizons)
    picks = moveout_at(line, points, job.options.moveout, far=far)
    if job.rejected:
        picks = outside(picks, line.model, job.rejected)
    if body:
        picks = clear_of(picks, line, body)
    return screened(picks, line, points) if job.options.screen else picks
