"""The inverse problem of an iterate, and the line search along its solution."""

from dataclasses import replace

from tautomo.earth.model import EarthModel
from tautomo.imaging.quality import DRAFT, ROUGH, WIDE, Quality
from tautomo.mva.iterate import NEARLY_FLAT, Iterate
from tautomo.mva.job import Job
from tautomo.mva.state import Trial
from tautomo.tomography.update import Inversion

COARSE = 1.7  # times the picks' spacing: all the detail that gathers need before they are flat

_STEPS = (1.0, 0.4)  # each costs a migration, so there is one retry
_TOLERATED_LOSS = 0.01  # of the best merit so far; the measure itself wavers this much
_LOOSE_LOSS = 0.1  # of the last merit, if wells may disagree with it or the migration changes
# An early solve is damped by its own large moveout, so fewer of its picks need share one error.
_EARLY_CORRELATION = 0.8
_FEW_PICKS = 600  # a line with fewer migrates in a second, and is too noisy to spare any angles


def inversion_for(iterate: Iterate, job: Job) -> Inversion:
    """Its unknowns follow from the model: the velocity, and any η that was not given."""
    model, method = iterate.model, job.method
    known = job.constraints.timed(iterate.horizons, model)
    coarseness = 1.0
    if iterate.quality is ROUGH:
        method = replace(method, alike=_EARLY_CORRELATION * method.alike)
        coarseness = COARSE if iterate.moveout > NEARLY_FLAT else 1.0
    if model.salt:
        # Beds run on under a body in depth, while in vertical time it pulls them up.
        method = replace(method, domain="depth")
    return replace(
        Inversion.of(model, job.reference, iterate.picks, method, known),
        eta=model.eta is not None and job.reference.eta is None,
        coarseness=coarseness,
        redundancy=round(coarseness**2),
        side_by_side=job.windows_at_once,
    )


def next_quality(last: Iterate, job: Job) -> Quality:
    """Rough while the gathers will still be far from flat, and show no body to outline."""
    if last.quality is ROUGH and last.moveout > NEARLY_FLAT and last.body is None:
        return job.quality(ROUGH)
    if last.eta is not None or len(last.picks.measured()) < _FEW_PICKS:
        return job.quality(WIDE)
    return job.quality(DRAFT)


def least_merit(comparable: list[Iterate], job: Job) -> float:
    """The merit below which the update after these iterates is rejected."""
    last = comparable[-1]
    if job.constraints.violated_by(last.velocity):
        return 0.0
    if len(job.constraints.wells) or not next_quality(last, job).is_like(last.quality):
        return (1 - _LOOSE_LOSS) * last.merit
    return (1 - _TOLERATED_LOSS) * max(iterate.merit for iterate in comparable)


def line_search(last: Iterate, target: EarthModel, least: float, job: Job) -> tuple[Trial, ...]:
    """Ever shorter steps toward the `target`. The first whose merit is the `least` passes."""
    return tuple(
        Trial(
            model=last.model.toward(target, step),
            quality=next_quality(last, job),
            previous=last,
            passes=lambda iterate: iterate.merit >= least,
            step=step,
            rejected=rejected,
            failure=f"a step of {step:g} is rejected: it makes the gathers worse",
        )
        for rejected, step in enumerate(_STEPS)
    )
