"""A whole run: read the user's files, call `analyze`, and write a folder of results."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from tautomo.core.errors import InputError, naming
from tautomo.core.exhibit import Comparison
from tautomo.core.units import formatted, formatted_range, metres_per, set_message_unit
from tautomo.earth.materials import GROUND
from tautomo.earth.model import EarthModel, as_model
from tautomo.imaging.options import MigrationOptions
from tautomo.io.constraints import read_constraints, read_salt
from tautomo.io.horizons import read_horizons
from tautomo.io.names import line_files
from tautomo.io.options import ConstraintOptions, SaltOptions, ThomsenOptions, VelocityOptions
from tautomo.io.tables.picks import read_picks
from tautomo.io.tables.regions import read_regions
from tautomo.io.thomsen import read_q, read_thomsen
from tautomo.io.traces.line import check_sizes
from tautomo.io.velocity import read_velocity
from tautomo.mva.analysis import analyze
from tautomo.mva.inputs import AnalysisOptions
from tautomo.mva.iterate import Iterate
from tautomo.mva.job import require_usable
from tautomo.mva.result import Result
from tautomo.mva.start import starting_model
from tautomo.mva.work_left import work_after
from tautomo.picking.migrated import MigratedLine
from tautomo.processing.survey import Survey
from tautomo.run.early import check_files, notes_held
from tautomo.run.import_options import ImportOptions
from tautomo.run.line import read_watched
from tautomo.run.options import RunOptions
from tautomo.run.refraction import summarize_refraction
from tautomo.run.run import Run
from tautomo.run.summary import summarize
from tautomo.run.warmup import warming_up
from tautomo.run.writer import RunWriter
from tautomo.runtime.cluster import connection
from tautomo.runtime.memory import parse_size
from tautomo.runtime.progress import whole_run
from tautomo.survey.traces import FEWEST_SAMPLES
from tautomo.tomography.options import Method

log = logging.getLogger(__name__)

_READING = 0.5  # full iterations' worth of work, as is usual

# Writes the report of a run into a folder, from what only the running job knows.
Report = Callable[[Run, Path, Result | Survey, Sequence[Comparison]], None]


@contextmanager
def attended(run: RunOptions, migration: MigrationOptions) -> Iterator[None]:
    """What lasts for a whole run: its progress, any compiling beside it, and a cluster's client."""
    later = work_after(-1, run.niter, draft=run.draft)
    with (
        whole_run("reading", work=_READING, later=later),
        warming_up(migration.memory),
        connection(migration.cluster),
    ):
        yield


@dataclass(frozen=True)
class _Checkpoints:
    """The folder's iterations. It is claimed only once all input has been accepted."""

    writer: RunWriter
    on_accepted: Callable[[], object]

    def resume(self) -> Sequence[Iterate]:
        self.on_accepted()
        if done := self.writer.iterates():
            path, last = self.writer.path, done[-1].number
            log.info("%s holds iterations up to %d; going on from there", path, last)
        return done

    def keep(self, iterate: Iterate, line: MigratedLine) -> None:
        self.writer.keep(iterate, line)


def run_analysis(
    run: RunOptions,
    method: Method,
    known: ConstraintOptions,
    thomsen: ThomsenOptions,
    salt: SaltOptions,
    migration: MigrationOptions,
    reading: ImportOptions,
    velocity: VelocityOptions,
    command: str,
    report: Report,
) -> None:
    """Fill the folder `run.dir`, going on from its last whole iteration if it has any."""
    with ExitStack() as writing, ExitStack() as checking:
        remarks = checking.enter_context(notes_held())
        if migration.memory is not None:
            parse_size(migration.memory)
        check_files(run, known, salt, velocity)
        picks = read_picks(run.picks) if run.picks else None
        groups = run, method, known, thomsen, salt, migration, reading, velocity
        writer = RunWriter(run.dir, *groups, segy=run.segy)
        check_sizes(line_files(run.data), reading)  # before any file is hashed
        writer.check()
        survey, comparisons = read_watched(run.data, reading, migration)
        set_message_unit(survey.frame.unit)
        if survey.refraction:
            checking.close()
            summary = summarize_refraction(survey, remarks) | {"command": command}
            with writer.claimed(), writer.ending(survey, summary) as (finished, scratch):
                report(finished, scratch, survey, comparisons)
            log.info("the model is %s; open %s", run.dir / "vel.rsf", run.dir / "report.html")
            return
        start = _read_start(run, velocity, survey)
        set_message_unit(start.unit)
        unit, frame, midpoints = start.unit, survey.frame, survey.cmps.axes[2]
        if picks is not None:
            with naming(run.picks):
                require_usable(picks, start.depth, midpoints)
        horizons = None
        if run.horizons:
            horizons = read_horizons(
                run.horizons, midpoints, frame, unit, velocity=start.velocity, domain=run.htype
            )
        delta, eta = read_thomsen(thomsen, frame, unit)
        options = AnalysisOptions(
            niter=run.niter,
            method=method,
            knowledge=read_constraints(known, start.velocity, unit, frame, horizons),
            migration=migration,
            draft=run.draft,
            horizons=horizons,
            picks=picks,
            moveout=run.moveout,
            reject=read_regions(run.reject, start.depth, midpoints) if run.reject else None,
            screen=run.screen,
            anisotropy=run.anisotropy,
            delta=delta,
            eta=eta,
            q="auto" if run.q == "auto" else read_q(run.q, frame, unit),
            salt=read_salt(salt, start, midpoints, frame),
        )

        def claim() -> None:
            checking.close()
            writing.enter_context(writer.claimed())

        result = analyze(survey, start, options, checkpoints=_Checkpoints(writer, claim))
        summary = summarize(result) | {
            "warnings": [*result.warnings, *remarks.warnings],
            "notes": [*remarks.notes, *result.notes],
            "command": command,
        }
        with writer.ending(result, summary) as (finished, scratch):
            report(finished, scratch, result, comparisons)
    for warning in result.warnings:
        log.warning("warning: %s", warning)
    log.info("the model is %s; open %s", run.dir / "vel.rsf", run.dir / "report.html")


def _read_start(run: RunOptions, options: VelocityOptions, survey: Survey) -> EarthModel:
    """The start as the analysis will have it, since horizons and wells are read through it."""
    given = None
    if run.vel:
        with naming(run.vel):
            given = as_model(read_velocity(run.vel, options, survey.frame))
            given.require_overlap(survey.cmps.axes[2])
    start = starting_model(survey, given)
    return start if run.zmax is None else _down_to(start, run.zmax, survey.cmps.axes[0].last)


def _down_to(start: EarthModel, zmax: float, end: float) -> EarthModel:
    """The start, cut or continued to a depth in its unit, for traces that `end` at a time (s)."""
    depth, bottom = start.depth, zmax * metres_per(start.unit)
    top = max(depth.o, 0.0 if start.sea_floor is None else float(start.sea_floor.data.max()))
    set_message_unit(start.unit)
    least, most = top + FEWEST_SAMPLES * depth.d, GROUND.fastest * end / 2
    if not least <= bottom <= most:
        raise InputError(
            f"zmax={zmax:g} is too near the model's top, or beyond any echo in {end:g} s; "
            f"give {formatted_range(least, most, digits=3)}"
        )
    log.info("the model ends at %s (zmax=)", formatted(bottom))
    steps = round((bottom - depth.o) / depth.d)
    return start.on(replace(depth, n=steps + 1, d=(bottom - depth.o) / steps), *start.lateral)
