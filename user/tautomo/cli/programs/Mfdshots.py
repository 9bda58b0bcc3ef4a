"""Model shot records by two-way acoustic finite differences.

Input:  vertical velocity; axis 1 is depth, axis 2 is distance. Lengths are in its unit.
Output: pressure; axis 1 is time, axis 2 is offset (receiver minus source), axis 3 is shot.

By default the data are ideal. The rock is isotropic, sources and receivers lie at depth zero, and
every side absorbs, so there are no ghosts or surface multiples. Events are zero-phase Ricker
wavelets at their true times: the source's delay, the line source's 45 degree phase and the time
stepping's dispersion are all removed. The model's edges continue outward. A negative h0 gives a
split or a trailing spread. The cell size and the time step follow from the velocities and fpeak.

epsilon= and delta= make the rock VTI. With q= it absorbs, and the velocity is that at fpeak.
freesurface=y, sdepth=, rdepth= and bubble= make a raw marine line, and ground= a hilly one.
sfrsf2segy writes the depths and elevations to the trace headers. See docs/modeling.md.

Example:
    sffdshots < vel.rsf ns=120 ds=50 nh=61 dh=50 nt=376 dt=0.008 fpeak=15 | sfsegy2cmp > cmps.rsf
"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from tautomo import cli
from tautomo.cli.programs._inputs import read_model
from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.core.units import from_si, metres_per
from tautomo.io.options import ThomsenOptions


@cli.Streams(stdin="rsf", stdout="rsf")
def main(
    *,
    ns: Annotated[int, "Shots"],
    ds: Annotated[float, "Shot spacing"],
    s0: Annotated[float, "Distance of the first shot"] = 0.0,
    nh: Annotated[int, "Receivers for each shot"],
    dh: Annotated[float, "Receiver spacing"],
    h0: Annotated[float, "Full, signed offset of the first receiver"] = 0.0,
    nt: Annotated[int, "Time samples"],
    dt: Annotated[float, "Sample interval (s)"],
    fpeak: Annotated[float, "Peak frequency (Hz); the band ends near 2.5 times it"],
    density: Annotated[Path | None, "Density model, on any grid; constant if omitted"] = None,
    epsilon: Annotated[str, "Thomsen's epsilon: a number, or a model on any grid"] = "0",
    delta: Annotated[str, "Thomsen's delta, at most epsilon: a number or a model"] = "0",
    q: Annotated[str, "Q: a number for all but the water, or a model on any grid"] = "none",
    freesurface: Annotated[bool, "Depth zero reflects, with ghosts and multiples"] = False,
    ground: Annotated[
        Path | None, "Horizons file whose first is the ground; depth zero if omitted"
    ] = None,
    datum: Annotated[
        float | None, "Elevation of depth zero, with ground=; the input's if omitted"
    ] = None,
    sdepth: Annotated[float, "Depth of the sources below the surface"] = 0.0,
    rdepth: Annotated[float, "Depth of the receivers below the surface"] = 0.0,
    signature: Annotated[
        Path | None, "Source signature without ghosts, one trace; Ricker's if omitted"
    ] = None,
    bubble: Annotated[
        float | None, "Use a causal air-gun signature with this bubble period (s); 0 for no bubble"
    ] = None,
    gun: Annotated[Path | None, cli.Output("the signature that bubble= makes")] = None,
    cell: Annotated[float | None, "Cell size; slowest velocity / (9.4 fpeak) if omitted"] = None,
    aperture: Annotated[
        float | None, "Model kept beyond each spread's ends; half its depth if omitted"
    ] = None,
    noise: Annotated[float, "RMS noise, relative to a typical trace's later half"] = 0.0,
    seed: Annotated[int, "Seed of the noise"] = 0,
    cluster: Annotated[str | None, "Address of a Dask scheduler; threads if omitted"] = None,
) -> None:
    from tautomo.modeling.shots import as_ground, model_shots
    from tautomo.modeling.signatures import air_gun, as_signature

    if signature and bubble is not None:
        raise InputError("signature= reads a signature and bubble= makes one; give only one")
    if gun and bubble is None:
        raise InputError("gun= names the file for the signature that bubble= makes; give both")
    if datum is not None and not ground:
        raise InputError("datum= sets the elevations of ground=; give both, or drop datum=")
    wavelet = cli.read_file(signature, lambda w: as_signature(w, fpeak)) if signature else None
    if bubble is not None:
        wavelet = air_gun(fpeak, bubble)

    model = read_model(None, ThomsenOptions(), q)
    metres = metres_per(model.unit)
    shots = model_shots(
        model if datum is None else replace(model, datum=datum * metres),
        shots=Axis(ns, s0 * metres, ds * metres),
        offsets=Axis(nh, h0 * metres, dh * metres),
        time=Axis(nt, 0, dt),
        fpeak=fpeak,
        density=cli.read_file(density) if density else None,
        epsilon=_number_or_model(epsilon, "epsilon"),
        delta=_number_or_model(delta, "delta"),
        free_surface=freesurface,
        ground=cli.read_file(ground, as_ground) if ground else None,
        source_depth=sdepth * metres,
        receiver_depth=rdepth * metres,
        signature=wavelet,
        cell=None if cell is None else cell * metres,
        aperture=None if aperture is None else aperture * metres,
        noise=noise,
        seed=seed,
        cluster=cluster,
    )
    if gun and wavelet:
        cli.write_file(gun, wavelet)
    cli.write_output(from_si(shots, model.unit))


def _number_or_model(given: str, name: str) -> Field | float:
    from tautomo.modeling.anisotropy import as_thomsen

    try:
        return float(given)
    except ValueError:
        return cli.read_file(Path(given).expanduser(), lambda model: as_thomsen(model, name))
