"""The inverse problem of an iterate, and the line search along its solution."""

from dataclasses import replace

from tautomo.earth.model import EarthModel
from tautomo.imaging.quality import DRAFT, ROUGH, WIDE, Quality
from tautomo.mva.iterate import FLAT, NEARLY_FLAT, Iterate
from tautomo.mva.job import Job
from tautomo.mva.state import Trial
from tautomo.tomography.update import Inversion

COARSE = 1.7  # times the picks' spacing: all the detail that gathers need before they are flat

_STEPS = (1.0, 0.4)  # each costs a migration, so there is one retry


def inversion_for(iterate: Iterate, job: Job) -> Inversion:
    """Its unknowns follow from the model: the velocity, and any η that was not given."""
    model, method = iterate.model, job.method
    known = job.constraints.timed(iterate.horizons, model)
    coarseness = COARSE if iterate.quality is ROUGH and iterate.moveout > NEARLY_FLAT else 1.0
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
    return job.quality(DRAFT if last.eta is None else WIDE)


def is_acceptable(new: Iterate, last: Iterate) -> bool:
    """A step fails only if the picks and the semblance agree that it has made the gathers worse.

    Semblance alone favours too fast a velocity, which narrows the aperture, and the picks alone
    may be those of other events. Between flat gathers neither can choose.
    """
    return new.moveout <= max(last.moveout, FLAT) or new.flatness > last.flatness


def line_search(last: Iterate, target: EarthModel, job: Job, *, tested: bool) -> tuple[Trial, ...]:
    """Ever shorter steps toward the `target`. Unless they are `tested`, the first is taken."""
    return tuple(
        Trial(
            model=last.model.toward(target, step),
            quality=next_quality(last, job),
            previous=last,
            passes=lambda new: not tested or is_acceptable(new, last),
            step=step,
            rejected=rejected,
            failure=f"a step of {step:g} is rejected: it makes the gathers worse",
        )
        for rejected, step in enumerate(_STEPS)
    )
