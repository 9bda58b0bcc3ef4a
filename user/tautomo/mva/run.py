"""A whole run, from the user's files to a folder of results."""

import logging
from functools import partial

from tautomo.errors import InputError, naming
from tautomo.field import Field
from tautomo.imaging.band import choose_band
from tautomo.imaging.options import MigrationOptions
from tautomo.io.horizons import read_horizons
from tautomo.io.knowledge import read_knowledge
from tautomo.io.knowledge_options import KnowledgeOptions
from tautomo.io.line import Line, read_line
from tautomo.io.options import ImportOptions, VelocityOptions
from tautomo.io.picks import read_picks
from tautomo.io.velocity import read_velocity
from tautomo.kinds import as_velocity, require_overlap, velocity_unit
from tautomo.memory import parse_size
from tautomo.mva import results, verdict
from tautomo.mva.early import check_files, notes_held
from tautomo.mva.folder import RunFolder
from tautomo.mva.identity import identify
from tautomo.mva.loop import VelocityAnalysis
from tautomo.mva.options import RunOptions
from tautomo.picking.picks import Picks
from tautomo.picking.stacking import starting_velocity
from tautomo.report import write_report
from tautomo.tomography.method import Method
from tautomo.tomography.update import has_enough
from tautomo.units import from_si

log = logging.getLogger(__name__)


def run_analysis(
    run: RunOptions,
    method: Method,
    known: KnowledgeOptions,
    migration: MigrationOptions,
    reading: ImportOptions,
    velocity: VelocityOptions,
    command: str,
) -> None:
    """Fill the folder `run.dir`, going on from its last whole iteration if it has any."""
    with notes_held():
        if migration.memory is not None:
            parse_size(migration.memory)
        check_files(run, known, velocity)
        picks = _read_picks(run)
        folder = RunFolder(run.dir, identify(run, method, known, migration, reading, velocity))
        folder.check()
        line = read_line(run.data, reading)
        if (migration.fmin, migration.fmax) != (None, None):  # before fmax sets the depth step
            choose_band(line.cmps, migration.fmin, migration.fmax)
        start = _read_start(run, velocity, line)
        unit = velocity_unit(start)
        midpoints = line.cmps.axes[2]
        guides = read_horizons(run.horizons, midpoints, line.frame, unit) if run.horizons else None
        analysis = VelocityAnalysis(
            line.cmps,
            start,
            method=method,
            knowledge=read_knowledge(known, as_velocity(start), unit, line.frame),
            migration=migration,
            horizons=guides,
            moveout=run.moveout,
        )
    settings = results.settings(analysis, unit)
    log.info("%s, in %s", " ".join(f"{key}={value}" for key, value in settings.items()), unit)

    with folder.claimed():
        if done := folder.iterates():
            log.info("%s holds iterations up to %d; going on from there", run.dir, done[-1].number)
        outcome = analysis.run(
            run.niter, picks=picks, done=done, keep=partial(folder.keep, unit=unit)
        )
        last = outcome.iterates[-1]
        trust = analysis.assess(last) if has_enough(last.picks) else None
        doubts = verdict.warnings(outcome)
        summary = results.summarize(outcome, trust, unit) | {
            "warnings": [*doubts, *line.warnings],
            "notes": [*line.notes, *_start_notes(run)],
            "settings": settings,
            "command": command,
        }
        folder.clear_results()
        results.write_results(run.dir, line, outcome, trust, unit, segy=run.segy)
        write_report(run.dir, summary)
        folder.finish(summary)
    for doubt in doubts:
        log.warning("warning: %s", doubt)
    log.info("the model is %s; open %s", run.dir / "vel.rsf", run.dir / "report.html")


def _read_start(run: RunOptions, options: VelocityOptions, line: Line) -> Field:
    """The starting velocity, in the unit that the results take."""
    if run.vel is None:
        return from_si(starting_velocity(line.cmps), line.frame.unit)
    start = read_velocity(run.vel, options, line.frame)
    with naming(run.vel):
        require_overlap(as_velocity(start), line.cmps.axes[2])
    return start


def _start_notes(run: RunOptions) -> list[str]:
    return [] if run.vel else ["The start is a v(z) from stacking velocities (vel=)."]


def _read_picks(run: RunOptions) -> Picks | None:
    if run.picks is None:
        return None
    picks = read_picks(run.picks)
    if not has_enough(picks):
        raise InputError(f"{run.picks}: too few picks are left for an update; keep more of them")
    return picks
