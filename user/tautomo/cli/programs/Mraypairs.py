"""Trace ray pairs upward from points on horizons, in depth or in vertical time.

Input:  velocity in depth.
Output: complex points z + ix, or tau + ix; a trace is one path from source to receiver.

The ray parameter p = dt/dh = 2 sin(theta) cos(dip) / velocity gives the half aperture theta. The
legs leave at theta either side of the reflector's normal, in the slightly smoothed model that the
tomography uses. p = 0 gives the normal ray. Pairs that turn back are left out.

Example:
    sfraypairs < vel.rsf horizons=horizons.rsf horizon=6 x=8 p=0,0.1,0.2 > rays.rsf
"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from tautomo import cli
from tautomo.cli.programs._inputs import Half, read_cmps, read_horizons, read_model
from tautomo.core.errors import InputError
from tautomo.core.units import metres_per
from tautomo.io.options import ThomsenOptions


@cli.Streams(stdin="rsf", stdout="rsf")
def main(
    *,
    horizons: Annotated[Path, "Reflectors in depth; axis 1 is distance"],
    x: Annotated[list[float], "Distances of the reflection points, in the velocity's unit"],
    p: Annotated[list[float], "Ray parameters (s per length unit of the velocity)"],
    horizon: Annotated[int | None, "Use only this horizon, counted from 1"] = None,
    data: Annotated[Path | None, "CMP gathers: leave out the pairs they did not record"] = None,
    half: Half = None,
    tau: Annotated[bool, "Give vertical time (s) in place of depth"] = False,
    thomsen: ThomsenOptions,
) -> None:
    from tautomo.rays.fans import ray_paths

    model = read_model(None, thomsen)
    reflectors = read_horizons(horizons, model.velocity)
    if horizon is not None:
        distance, number = reflectors.axes
        if not 1 <= horizon <= number.n:
            raise InputError(
                f"{horizons}: it has {number.n} horizons; give horizon= from 1 to that"
            )
        only = reflectors.data[horizon - 1 : horizon]
        reflectors = replace(reflectors, data=only, axes=(distance, replace(number, n=1)))
    cmps = read_cmps(data, half) if data else None
    metres = metres_per(model.unit)
    places, rays = [at * metres for at in x], [ray / metres for ray in p]
    paths = ray_paths(model, reflectors, places, rays, cmps=cmps, tau=tau)
    scaled = paths.data.real / (1 if tau else metres) + 1j * paths.data.imag / metres
    cli.write_output(replace(paths, data=scaled, unit="" if tau else model.unit))
