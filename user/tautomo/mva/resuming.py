"""The state that an analysis goes on from, given the iterates that were stored."""

from collections.abc import Sequence
from dataclasses import replace

from tautomo.earth.model import EarthModel
from tautomo.imaging.migrator import Prestack
from tautomo.mva.iterate import Iterate
from tautomo.mva.job import Job
from tautomo.mva.stages import eta, last_update, sediments
from tautomo.mva.state import State


def resumed(traces: Prestack, stored: Sequence[Iterate], job: Job) -> State:
    """With no iterates, it is the state before the first migration."""
    iterates = tuple(_on_grid(each, job.reference) for each in stored[: job.options.niter + 1])
    state = State(traces=traces, iterates=iterates)
    if len(iterates) < 2 or iterates[-1].quality.is_draft or not iterates[-2].quality.is_draft:
        return state
    # A full migration after drafts was the last update. The solve and the test that led to it are
    # repeated, for the reason to stop and for the error band.
    before = sediments.advance(replace(state, iterates=iterates[:-1]), job)
    if not last_update.applies(before, job):
        return state
    if eta.applies(before, job):
        before = eta.advance(before, job)
    return replace(before, iterates=iterates, trials=(), pending_update=None)


def _on_grid(iterate: Iterate, reference: EarthModel) -> Iterate:
    """An earlier release may have used another grid or datum, and stored no surfaces."""
    model, shift = iterate.model, 0.0
    if model.datum is not None and reference.datum is not None:
        shift = reference.datum - model.datum
    depth = replace(reference.depth, o=reference.depth.o - shift)
    moved = model.on(depth, *reference.lateral)
    fields = {
        name: replace(part, axes=reference.axes) for name, (_, part) in moved.volumes().items()
    }
    water_bottom = moved.water_bottom if reference.water_bottom else None
    return replace(
        iterate,
        model=replace(reference.with_parts(fields), water_bottom=water_bottom),
        horizons=iterate.horizons.with_data(iterate.horizons.data + shift),
        picks=replace(iterate.picks, z=iterate.picks.z + shift),
    )
