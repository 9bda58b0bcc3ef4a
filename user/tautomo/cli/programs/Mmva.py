"""Build a depth velocity model and an image from a 2-D seismic line.

The line is imported as by sfsegy2cmp. Each iteration migrates it to ray-parameter gathers, picks
their moveout along reflectors, and updates the velocity by reflection tomography. An update that
makes the gathers worse is shortened or rejected. The loop ends when the model has settled.
If the far offsets then show anisotropy, it goes on with eta. Wells set delta, which stretches the
model to their depths. See docs/anisotropy.md. Where a bright reflector covers much faster rock,
that body is built from the top down. See docs/salt.md.

The folder gets vel.rsf, image.rsf, gathers.rsf, picks.csv, maps of coverage and uncertainty,
summary.json and report.html, in the units of vel, and a subfolder for each iteration. The same
command resumes a run that was stopped. See docs/tutorial.md and docs/formats.md.

Example:
    sfmva data=shots.sgy vel=start.rsf dir=run
"""

import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tautomo import cli
from tautomo.imaging.options import MigrationOptions
from tautomo.io.options import ConstraintOptions, SaltOptions, ThomsenOptions, VelocityOptions
from tautomo.io.traces.options import ReadingOptions, RecordOptions
from tautomo.processing.options import LandOptions, MarineOptions
from tautomo.run.import_options import ImportOptions
from tautomo.run.options import RunOptions
from tautomo.tomography.options import Method

if TYPE_CHECKING:
    from tautomo.core.exhibit import Comparison
    from tautomo.mva.result import Result
    from tautomo.processing.survey import Survey
    from tautomo.run.run import Run

_MOST_USED = "data dir vel wells horizons niter unit geometry fmax anisotropy memory cluster"


@cli.Subjects(
    {
        "Most used": _MOST_USED.split(),
        "Control of the records": [RecordOptions, "zmax"],
        "Reading the line": [ReadingOptions],
        "Reading the start": [VelocityOptions],
        "Marine processing": [MarineOptions],
        "Land processing": [LandOptions],
        "Binning and conditioning": [ImportOptions],
        "Migration": [MigrationOptions],
        "Picking and the loop": [RunOptions],
        "Tomography": [Method],
        "Wells, limits and anisotropy": [ConstraintOptions, ThomsenOptions],
        "Salt": [SaltOptions],
    }
)
def main(
    *,
    run: RunOptions,
    method: Method,
    known: ConstraintOptions,
    thomsen: ThomsenOptions,
    salt: SaltOptions,
    migration: MigrationOptions,
    reading: ImportOptions,
    velocity: VelocityOptions,
) -> None:
    from tautomo.run.job import attended, run_analysis

    command = shlex.join(["sfmva", *(word for word in sys.argv[1:] if "=" in word)])
    with attended(run, migration):
        groups = run, method, known, thomsen, salt, migration, reading, velocity
        run_analysis(*groups, command, _report)


def _report(
    run: "Run", into: Path, result: "Result | Survey", comparisons: Sequence["Comparison"]
) -> None:
    # It is imported late, so that it takes no memory from the migrations.
    from tautomo.view.report.writing import write_report

    write_report(run, into, result, comparisons)
