"""From a run, or a velocity, to the files of a start for waveform inversion."""

import logging
from collections.abc import Collection
from pathlib import Path
from typing import Any

from tautomo.core.errors import InputError
from tautomo.core.field import Axis
from tautomo.core.units import formatted, formatted_range, metres_per, set_message_unit, to_si
from tautomo.earth.model import EarthModel
from tautomo.earth.smoothing import smoothed_rock
from tautomo.io.fwi_export import Export
from tautomo.io.ownership import guarding
from tautomo.io.rsf.redirect import is_among
from tautomo.mva.cycle_skipping import SHARE, Arrivals, Limit, expected_limits
from tautomo.run.fwi_options import StartOptions
from tautomo.run.run import Run
from tautomo.runtime import memory

log = logging.getLogger(__name__)

_SMOOTHING = 50.0  # m; damps what FWI finds at once: half a wavelength at 5 Hz in 2000 m/s
_BYTES_A_CELL = 40  # for three fields and their interpolation
_ERRORS = ("vel-error.rsf", "depth-error.rsf")
_NO_FREQUENCY = "no frequency is stated: that takes the errors of a run with picks (dir=)"


def export_start(
    source: Run | EarthModel, path: Path, options: StartOptions, inputs: Collection[Path] = ()
) -> None:
    """Write the smooth model and its note, sparing the `inputs`. Only a run tells a frequency."""
    if isinstance(source, Run):
        model = source.model.from_surface()
        results = [source.path / name for name in source.summary["files"]]
        inputs = [*inputs, *source.origin().files, *results]
    else:
        model = source.from_surface()
    unit = options.unit or model.unit
    metres = metres_per(unit)
    set_message_unit(unit)
    depth, distance = _grid(model, options, metres)
    width = _SMOOTHING if options.smooth is None else options.smooth * metres
    smooth = smoothed_rock(model, width)
    export = Export(smooth.on(depth, distance), path, unit, options.vunit or unit)
    for name in export.files.values():
        if is_among(name, inputs):
            raise InputError(f"{name}: it would overwrite an input; give model= another name")

    with guarding(*export.files.values()):
        limits = []
        doubts = _beyond(model, depth, distance)
        if isinstance(source, Run) and all(map(source.has, _ERRORS)):
            offset = options.offset and options.offset * metres
            arrivals = Arrivals(model, source.picks, (distance.o, distance.last), offset)
            errors = to_si(source["vel-error"]), to_si(source["depth-error"])
            limits = expected_limits(arrivals, model.velocity, smooth.velocity, *errors)
            doubts += _of_frequency(source)
        else:
            doubts.append(_NO_FREQUENCY)
        export.write(
            {
                "smooth": float(f"{width / metres:.6g}"),
                "frequency": _entry(limits[-1], metres)["frequency"] if limits else None,
                "offsets": [_entry(limit, metres) for limit in limits],
                "warnings": doubts,
            }
        )
    _report(export, limits, doubts)


def _of_frequency(run: Run) -> list[str]:
    """Warnings about the frequency that a run's errors give."""
    doubts = []
    if not run.summary["converged"]:
        doubts.append("the run did not converge, so the frequency may be too high")
    if not run.model.is_isotropic:
        doubts.append("the earth is VTI: the frequency holds only with epsilon and delta")
    return doubts


def _grid(model: EarthModel, options: StartOptions, metres: float) -> tuple[Axis, Axis]:
    """Depth and distance, in m."""
    depth, distance = model.axes
    own = float(f"{depth.d / metres:.2g}")
    dx = metres * (options.dx or options.dz or own)
    dz = metres * (options.dz or options.dx or own)
    x0 = distance.o if options.x0 is None else options.x0 * metres
    # A millionth of a cell, so that rounding does not drop the last sample.
    nx = options.nx or max((distance.last - x0) / dx + 1e-6, 0) + 1
    nz = options.nz or depth.last / dz + 1e-6 + 1
    if _BYTES_A_CELL * nx * nz > memory.available():
        raise InputError(f"a grid of {nx:.4g} x {nz:.4g} does not fit in memory; raise dx= or dz=")
    grid = Axis(int(nz), 0.0, dz, "Depth", "m"), Axis(int(nx), x0, dx, "Distance", "m")
    if grid[0].n < 2:
        raise InputError("the grid has a single depth; lower dz= or raise nz=, and check unit=")
    if distance.n > 1 and (x0 > distance.last or grid[1].last < distance.o):
        raise InputError(
            f"the grid lies beside the model, which spans x = "
            f"{formatted_range(distance.o, distance.last)}; correct x0=, and check unit="
        )
    return grid


def _beyond(model: EarthModel, depth: Axis, distance: Axis) -> list[str]:
    """A warning for each edge of the model that the grid passes by more than a cell."""
    down, along = model.axes
    excess = {"bottom": depth.last - down.last - down.d}
    if along.n > 1:
        excess["first distance"] = along.o - distance.o - along.d
        excess["last distance"] = distance.last - along.last - along.d
    return [
        f"the grid goes beyond the model's {edge}, whose values are continued there"
        for edge, length in excess.items()
        if length > 0
    ]


def _entry(limit: Limit, metres: float) -> dict[str, Any]:
    return {
        "offset": float(f"{limit.offset / metres:.4g}"),
        "first_arrival_error": round(limit.first_arrivals, 4),
        "reflection_error": round(limit.reflections, 4),
        "frequency": float(f"{limit.frequency:.2g}"),
    }


def _report(export: Export, limits: list[Limit], doubts: list[str]) -> None:
    said = "{layout}; {nx} x {nz} samples, {dx:g} x {dz:g} {unit} apart from x = {x0:g}, z = 0"
    log.info("wrote %s", ", ".join(map(str, export.files.values())))
    log.info("%s; in %s/s", said.format(**export.description), export.vunit)
    if limits:
        widest = limits[-1]
        log.info(
            "start at %g Hz or below: out to %s of offset, %.0f%% of the first arrivals should be "
            "within %.0f ms, and of the reflections within %.0f ms",
            float(f"{widest.frequency:.2g}"),
            formatted(widest.offset),
            100 * SHARE,
            1e3 * widest.first_arrivals,
            1e3 * widest.reflections,
        )
    for doubt in doubts:
        log.warning("warning: %s", doubt)
