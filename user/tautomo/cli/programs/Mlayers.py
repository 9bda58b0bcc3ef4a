"""Build a layered velocity model.

Output: vertical velocity; axis 1 is depth, axis 2 is distance. All lengths are in unit=.

Interface i lies at depths[i] + slopes[i] (x - center) - rise[i] b(x), where the fold
b = cos^2(pi (x - center) / width) is zero beyond its width. A negative rise makes a syncline.
Other interfaces can be read from a file, with interfaces=. Where interfaces would cross, the
upper one cuts off the lower. Samples average the slowness over their cells, so an interface
keeps its depth between samples and makes no staircase.

Example:
    sflayers nz=201 dz=10 nx=401 dx=20 v=1800,2200,2900 depths=600,1400 rise=0,300 > vel.rsf
"""

from pathlib import Path
from typing import Annotated, Literal

from tautomo import cli
from tautomo.core.errors import InputError
from tautomo.core.field import Axis
from tautomo.core.resample import resample
from tautomo.core.units import from_si, metres_per
from tautomo.earth.horizons import as_horizons
from tautomo.earth.velocity import as_velocity
from tautomo.modeling.layers import (
    folded_horizons,
    layered_density,
    layered_thomsen,
    layered_velocity,
)


@cli.Streams(stdout="rsf")
def main(
    *,
    v: Annotated[list[float], "Velocity at the top of each layer (unit/s), from the surface down"],
    nz: Annotated[int, "Depth samples, from depth zero"],
    dz: Annotated[float, "Depth step"],
    nx: Annotated[int, "Distance samples; 1 gives a v(z)"] = 1,
    dx: Annotated[float | None, "Distance step; dz if omitted"] = None,
    x0: Annotated[float, "First distance"] = 0.0,
    unit: Annotated[Literal["m", "km", "ft"], "Unit of length"] = "m",
    depths: Annotated[list[float] | None, "Depth of each interface; one fewer than layers"] = None,
    rise: Annotated[list[float] | None, "Height of the fold in each interface"] = None,
    center: Annotated[float | None, "Distance of the fold's crest; mid-line if omitted"] = None,
    width: Annotated[float | None, "Full width of the fold; half the line if omitted"] = None,
    slopes: Annotated[list[float] | None, "Slope dz/dx of each interface"] = None,
    interfaces: Annotated[Path | None, "Horizons file to use instead of depths="] = None,
    gradients: Annotated[list[float] | None, "Gain of velocity with depth per layer (1/s)"] = None,
    rho: Annotated[list[float] | None, "Density of each layer, for density="] = None,
    density: Annotated[Path | None, cli.Output("the density model")] = None,
    epsilons: Annotated[list[float] | None, "Thomsen's epsilon of each layer, for epsilon="] = None,
    epsilon: Annotated[Path | None, cli.Output("the model of epsilon")] = None,
    deltas: Annotated[list[float] | None, "Thomsen's delta of each layer, for delta="] = None,
    delta: Annotated[Path | None, cli.Output("the model of delta")] = None,
    horizons: Annotated[Path | None, cli.Output("the interfaces' depths")] = None,
) -> None:
    dx = dz if dx is None else dx
    if not (nz > 1 and nx > 0 and dz > 0 and dx > 0):
        raise InputError(f"{nz=} {nx=} {dz=:g} {dx=:g}; give nz of 2 or more, the others positive")
    if (rho is None) != (density is None):
        raise InputError("rho= gives the densities and density= names their file; give both")
    thomsen = {"epsilon": (epsilons, epsilon), "delta": (deltas, delta)}
    for name, (values, path) in thomsen.items():
        if (values is None) != (path is None):
            raise InputError(f"{name}s= gives the values and {name}= names their file; give both")
    if interfaces and (depths or rise or slopes):
        raise InputError("interfaces= replaces depths=, rise= and slopes=; give one or the other")
    metres = metres_per(unit)
    depth = Axis(nz, 0, dz * metres, "Depth", "m")
    distance = Axis(nx, x0, dx, "Distance", unit)
    surfaces = as_horizons(
        folded_horizons(
            distance, depths or [], rise=rise, center=center, width=width, slopes=slopes
        )
    )
    if interfaces:
        given = cli.read_file(interfaces, as_horizons)
        surfaces = resample(given, surfaces.axes[0], given.axes[1])
    if horizons and not surfaces.data.size:
        raise InputError("a single layer has no horizons to write; give depths= or drop horizons=")

    velocity = as_velocity(
        layered_velocity(surfaces, depth, [metres * each for each in v], gradients)
    )
    outputs = [
        (path, layered_thomsen(surfaces, depth, values, name))
        for name, (values, path) in thomsen.items()
        if values and path
    ]
    if density and rho:
        outputs.append((density, layered_density(surfaces, depth, rho)))
    if horizons:
        outputs.append((horizons, surfaces))
    for path, model in outputs:
        cli.write_file(path, from_si(model, unit))
    cli.write_output(from_si(velocity, unit))
