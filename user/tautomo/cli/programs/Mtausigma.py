"""The differential mapping factor sigma of a velocity model.

Input:  velocity; axis 1 is depth or vertical time, axis 2 is distance.
Output: sigma (s per length unit), on the same axes.

Sigma is the lateral derivative of two-way vertical time at fixed depth. It is zero in v(z), and
not zero only in and below lateral change.

Example:
    sftaumap < vel.rsf | sftausigma > sigma.rsf
"""

from tautomo import cli
from tautomo.core.units import from_si
from tautomo.earth.velocity import velocity_unit


@cli.Streams(stdin="rsf", stdout="rsf")
def main() -> None:
    from tautomo.earth.tau import sigma

    cli.write_output(cli.read_input(lambda given: from_si(sigma(given), velocity_unit(given))))
