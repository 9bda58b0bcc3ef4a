"""A whole run, from the user's files to a folder of results."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Field
from tautomo.core.units import speak_in, spoken, spoken_range
from tautomo.earth.model import EarthModel, as_model
from tautomo.earth.picks import Picks
from tautomo.imaging.options import MigrationOptions
from tautomo.io.constraints import read_constraints
from tautomo.io.horizons import read_horizons
from tautomo.io.names import line_files
from tautomo.io.options import ConstraintOptions, SaltOptions, ThomsenOptions, VelocityOptions
from tautomo.io.salt import read_salt
from tautomo.io.tables.picks import read_picks
from tautomo.io.tables.regions import read_regions
from tautomo.io.thomsen import read_thomsen
from tautomo.io.traces.line import check_sizes
from tautomo.io.velocity import read_velocity
from tautomo.mva import verdict
from tautomo.mva.outlook import ENDING, work_after
from tautomo.mva.renewal import renewing
from tautomo.mva.velocity_analysis import VelocityAnalysis
from tautomo.picking.stacking import starting_velocity
from tautomo.processing.survey import Survey
from tautomo.run import depths, results
from tautomo.run.early import check_files, notes_held
from tautomo.run.folder import RunFolder
from tautomo.run.import_options import ImportOptions
from tautomo.run.options import RunOptions
from tautomo.run.rehearsal import rehearsing
from tautomo.run.watch import read_watched
from tautomo.run.water import VELOCITY_BIAS, after_radon, of_shallow_water, under_water
from tautomo.runtime.cluster import connection
from tautomo.runtime.memory import parse_size
from tautomo.runtime.progress import expect, whole_run
from tautomo.survey.sea import Sea
from tautomo.tomography.options import Method
from tautomo.tomography.update import has_enough

log = logging.getLogger(__name__)

_READING = 1.5  # full iterations' worth of work at most, which is that of a raw line


@contextmanager
def attended(run: RunOptions, migration: MigrationOptions) -> Iterator[None]:
    """What lasts for a whole run: its progress, any compiling beside it, and a cluster's client."""
    later = work_after(-1, run.niter, draft=run.draft)
    with (
        whole_run("reading", work=_READING, later=later),
        rehearsing(migration.memory),
        connection(migration.cluster),
    ):
        yield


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
) -> None:
    """Fill the folder `run.dir`, going on from its last whole iteration if it has any."""
    with notes_held() as remarks:
        if migration.memory is not None:
            parse_size(migration.memory)
        check_files(run, known, salt, velocity)
        picks = read_picks(run.picks) if run.picks else None
        folder = RunFolder(run.dir, run, method, known, thomsen, salt, migration, reading, velocity)
        run, method, known, thomsen, salt, migration, reading, velocity = folder.options
        check_sizes(line_files(run.data), reading)  # before any file is hashed
        folder.check()
        line, comparisons = read_watched(run.data, reading, migration)
        speak_in(line.frame.unit)
        start = _read_start(run, velocity, line, line.sea if reading.seafloor else None)
        speak_in(start.unit)
        unit, frame, midpoints = start.unit, line.frame, line.cmps.axes[2]
        horizons = None
        if run.horizons:
            horizons = read_horizons(
                run.horizons, midpoints, frame, unit, velocity=start.velocity, domain=run.htype
            )
        delta, eta = read_thomsen(thomsen, frame, unit)
        if method.bends is None:  # a wavelet that had to be estimated leaves some behind
            method = replace(method, bends=line.timing_error > 0)
        analysis = VelocityAnalysis(
            line.cmps,
            start,
            method=method,
            knowledge=read_constraints(known, start.velocity, unit, frame, horizons),
            migration=migration,
            horizons=horizons,
            moveout=run.moveout,
            near_surface=line.near_surface,
            anisotropy=run.anisotropy,
            delta=delta,
            eta=eta,
            salt=read_salt(salt, start, midpoints, frame),
            reject=run.reject and read_regions(run.reject, start.axes[0], midpoints),
            screen=run.screen,
            draft=run.draft,
        )
        if line.sea:
            analysis.acquisition = replace(analysis.acquisition, multiples=line.sea.multiples)
        if picks is not None:
            with naming(run.picks):
                _require_usable(picks, analysis.start)
    settings = results.settings(analysis, unit)
    log.info("%s, in %s", " ".join(f"{key}={value}" for key, value in settings.items()), unit)

    with folder.claimed():
        if done := folder.iterates():
            log.info("%s holds iterations up to %d; going on from there", run.dir, done[-1].number)
        keep = renewing(analysis, line.renew, done[: run.niter + 1], folder.keep)
        outcome = analysis.run(run.niter, picks=picks, done=done, keep=keep)
        expect("uncertainty and results", work=ENDING, later=0)
        last = outcome.iterates[-1]
        errors = analysis.assess(last) if has_enough(last.picks) else None
        untied = not (last.tie and last.tie.used.x.size)
        scale = VELOCITY_BIAS if line.sea and untied else 0.0
        errors = errors and errors.widened(last.velocity, line.timing_error, scale)
        doubts = verdict.of_fixed_region(errors) if errors else []
        for note in (said := depths.notes(last)):
            log.info("%s", note)
        if picks is not None:
            doubts += verdict.of_edited_picks(outcome.iterates[0].untied or outcome.iterates[0])
        unsafe = of_shallow_water(line.sea, reading.signature)
        doubts += unsafe + verdict.warnings(outcome)
        if line.sea:
            outcome, note = after_radon(outcome, wanted=reading.radon)
            log.info("%s", note)
            remarks.notes.append(note)
        summary = results.summarize(outcome, errors, unit) | {
            "converged": verdict.has_converged(outcome) and not unsafe,
            "warnings": [*doubts, *remarks.warnings],
            "notes": [*remarks.notes, *said],
            "depths": depths.summary(last, unit),
            "processing": results.processing(line),
            "settings": settings,
            "command": command,
        }
        folder.clear_results()
        end = results.Ending(line, outcome, last, errors, outcome.line.stack())
        summary["files"] = results.write_results(run.dir, folder.format, end, unit, segy=run.segy)
        from tautomo.view.report import write_report  # late, so it takes no migration's memory

        shown = depths.exhibits(outcome.line.model, last.tie)
        write_report(run.dir, summary, line.checks, line.steps, comparisons, shown, analysis.wells)
        folder.finish(summary)
    for doubt in doubts:
        log.warning("warning: %s", doubt)
    log.info("the model is %s; open %s", run.dir / "vel.rsf", run.dir / "report.html")


def _read_start(
    run: RunOptions, options: VelocityOptions, line: Survey, sea: Sea | None
) -> EarthModel:
    if run.vel is None:
        log.info("the start is a v(z) from stacking velocities (vel=)")
        start = replace(as_model(starting_velocity(line.cmps, sea)), unit=line.frame.unit)
    else:
        with naming(run.vel):
            start = as_model(read_velocity(run.vel, options, line.frame))
            start.require_overlap(line.cmps.axes[2])
    start = replace(start, datum=line.frame.datum)
    return under_water(start, sea, line.cmps.axes[2]) if sea else start


def _require_usable(picks: Picks, model: Field) -> None:
    depth, distance = model.axes
    beside = np.abs(picks.x - np.clip(picks.x, distance.o, distance.last)) > distance.d
    if beside.any():
        raise InputError(
            f"a pick is at x = {spoken(picks.x[beside][0], digits=6)}, but the line spans "
            f"{spoken_range(distance.o, distance.last)}; give picks of this line, and check the "
            "units in their titles"
        )
    if not has_enough(picks.select((picks.z > 0) & (picks.z <= depth.last))):
        raise InputError("too few picks lie within the velocity for an update; keep more of them")
