"""Migrate CMP gathers to ray-parameter gathers in depth, by double-square-root PSPI.

Input:  CMP gathers; axis 1 is time, axis 2 is offset, axis 3 is midpoint.
Output: gathers; axis 1 is depth, axis 2 is ray parameter, axis 3 is distance, in the units of vel.

Sources and receivers are continued down together, by phase shifts for nref reference slownesses
that are interpolated along the line, with a split-step correction. At each depth
    image(z, p, x) = Re sum over omega and h of P(omega, x, h; z) exp(i omega p h),
where h is half the offset, so p = 2 sin(aperture / 2) cos(dip) / velocity. The right velocity
gives flat gathers, and too low a velocity curves them upward. Zero-phase data give zero-phase
gathers. Offsets may have either sign or both. The surface is at depth zero. With delta= or eta=
the earth is acoustic VTI, and vel is its vertical velocity. Where dip plus half the aperture
exceeds 60 degrees, raise angle=; 75 takes five to seven times as long. With q= the dispersion of
absorption is undone, and its loss as far as the data's noise allows; vel is then the velocity at
their dominant frequency.

Example:
    sfpspi < cmps.rsf vel=vel.rsf fmax=30 > gathers.rsf
"""

from pathlib import Path
from typing import Annotated

from tautomo import cli
from tautomo.cli.programs._inputs import Half, read_cmps, read_model
from tautomo.core.units import from_si
from tautomo.imaging.options import MigrationOptions
from tautomo.io.options import ThomsenOptions


@cli.Streams(stdin="rsf", stdout="rsf")
def main(
    *,
    vel: Annotated[Path, "Velocity model; axis 1 is depth, which the gathers share"],
    options: MigrationOptions,
    thomsen: ThomsenOptions,
    q: Annotated[str, "Q, to undo absorption: a number for the rock, or a file in depth"] = "none",
    half: Half = None,
) -> None:
    from tautomo.imaging.pspi.migration import Pspi
    from tautomo.signal.spectra import choose_band

    model = read_model(vel, thomsen, q)
    cmps = read_cmps(None, half)
    migrator = Pspi.tuned(cmps, model, choose_band(cmps, options.fmin, options.fmax), options)
    cli.write_output(from_si(migrator.migrate(cmps, model), model.unit))
