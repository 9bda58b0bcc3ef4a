"""The whole job, from a processed line to a model, an image, an error band and a verdict."""

import logging
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from tautomo.core.field import Field
from tautomo.earth.model import EarthModel
from tautomo.imaging.migrator import Prestack
from tautomo.mva import verdict
from tautomo.mva.depth_notes import depth_notes
from tautomo.mva.error_band import error_band, rests_on_isotropy_in_doubt
from tautomo.mva.inputs import AnalysisOptions, Checkpoints
from tautomo.mva.iterate import NEARLY_FLAT
from tautomo.mva.job import Job, prepare
from tautomo.mva.loop import iterate
from tautomo.mva.result import Outcome, Result
from tautomo.mva.resuming import resumed
from tautomo.mva.state import State
from tautomo.mva.work_left import ENDING
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.radon import without_curved_events
from tautomo.processing.survey import Survey
from tautomo.runtime.progress import expect
from tautomo.survey.acquisition import Acquisition

log = logging.getLogger(__name__)


def analyze(
    survey: Survey | Field,
    start: Field | EarthModel | None = None,
    options: AnalysisOptions = AnalysisOptions(),  # noqa: B008 (frozen)
    *,
    checkpoints: Checkpoints | None = None,
) -> Result:
    """Migration velocity analysis of a line, as sfmva does it.

    `survey` is what `read_line` gives, or CMP gathers [midpoint, offset, time]. `start` is an
    interval velocity in depth, or a model; without one, stacking velocities give a v(z). With
    `checkpoints`, each iterate is stored, and the analysis goes on from those stored before.
    """
    survey = survey if isinstance(survey, Survey) else Survey.of(survey)
    job = prepare(survey, start, options)
    stored = () if checkpoints is None else checkpoints.resume()
    keep = (lambda iterate, line: None) if checkpoints is None else checkpoints.keep
    said = " ".join(f"{key}={value}" for key, value in job.settings.items())
    log.info("%s, in %s", said, job.start.unit)

    recorded = Acquisition.of(survey.cmps)
    if survey.sea:
        recorded = replace(recorded, multiples=survey.sea.multiples)
    # Threads of BLAS would compete with ours, and would round differently on each machine.
    with threadpool_limits(1):
        state = iterate(resumed(Prestack(survey.cmps, recorded), stored, job), job, keep)
        expect("uncertainty and results", work=ENDING, later=0)
        return _conclude(state, job)


class VelocityAnalysis:
    """`analyze`, with the keywords of `AnalysisOptions`."""

    def __init__(self, cmps: Survey | Field, start: Field | EarthModel, **options: Any) -> None:
        self._survey, self._start, self._options = cmps, start, AnalysisOptions(**options)

    def run(self, niter: int = AnalysisOptions.niter, **options: Any) -> Result:
        """Update at most `niter` times."""
        return analyze(self._survey, self._start, replace(self._options, niter=niter, **options))


def _conclude(state: State, job: Job) -> Result:
    assert state.line is not None and state.stop is not None
    survey = job.survey
    iterates = [*state.iterates[:-1], state.final or state.last]
    outcome = Outcome(iterates=iterates, line=state.line, stop=state.stop, tie=state.tie)
    errors = error_band(state, job, state.line)

    vetoes = verdict.of_input(survey, job.start, outcome)
    if rests_on_isotropy_in_doubt(state):
        vetoes.append(verdict.DOUBTFUL_ISOTROPY)
    warnings = verdict.of_fixed_region(errors) if errors else []
    if job.options.picks is not None:
        warnings += verdict.of_edited_picks(state.iterates[0])
    warnings += vetoes + verdict.warnings(outcome)

    line, notes = outcome.line, depth_notes(outcome)
    if survey.sea:
        line, note = _after_radon(outcome, wanted=survey.options.radon)
        notes.insert(0, note)
    for note in notes:
        log.info("%s", note)
    return Result(
        iterates=iterates,
        line=line,
        stop=outcome.stop,
        tie=outcome.tie,
        errors=errors,
        converged=verdict.has_converged(outcome) and not vetoes,
        warnings=warnings,
        notes=notes,
        radon=line is not outcome.line,
        settings=job.settings,
        survey=survey,
        wells=job.options.knowledge.wells,
    )


def _after_radon(outcome: Outcome, *, wanted: bool) -> tuple[MigratedLine, str]:
    """The gathers without what is left of the multiples, and a note of it."""
    line = outcome.line
    if not wanted:
        return line, "No Radon filter (radon=n)."
    if not outcome.last.moveout < NEARLY_FLAT:
        return line, "No Radon filter: the primaries are not flat enough to tell apart (radon=)."
    clean = MigratedLine(without_curved_events(line), line.model, line.acquisition)
    note = (
        "Events that curve down were taken from the final gathers by high-resolution Radon. Their "
        f"flatness is {line.flatness:.3f} before it and {clean.flatness:.3f} after (radon=)."
    )
    return clean, note
