"""The results at the top of a run's folder."""

import platform
from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tautomo import __version__
from tautomo.core.field import Axis, Field
from tautomo.core.units import from_si, metres_per
from tautomo.earth.model import EarthModel
from tautomo.earth.salt import Salt
from tautomo.earth.tau import map_section
from tautomo.io import rsf
from tautomo.io.atomic import atomic
from tautomo.io.horizons import write_horizons
from tautomo.io.tables.picks import write_picks
from tautomo.io.traces.segy_export import write_segy
from tautomo.mva import result
from tautomo.mva.iterate import Iterate
from tautomo.mva.result import Outcome
from tautomo.mva.state import STOPS
from tautomo.processing.survey import Survey
from tautomo.tomography.uncertainty import Uncertainty

_LIBRARIES = ("numpy", "scipy", "numba", "segyio", "matplotlib")  # which the numbers depend on

_WRITERS: dict[str, Callable[..., None]] = {
    ".rsf": rsf.write,
    ".sgy": write_segy,
    ".csv": write_horizons,
}


class Ending(NamedTuple):
    """What a run has found, in m and s."""

    line: Survey
    outcome: Outcome
    last: Iterate
    errors: Uncertainty | None
    image: Field


class Result(NamedTuple):
    """A file, and what it holds: a Field, text, or None to leave it out."""

    name: str
    meaning: str
    content: Callable[[Ending], Field | str | None] | None = None  # None: written on its own


def _error_map(name: str) -> Callable[[Ending], Field | None]:
    return lambda ending: getattr(ending.errors, name, None)


def _if_vti(field: Callable[[EarthModel], Field]) -> Callable[[Ending], Field | None]:
    return lambda e: None if e.outcome.line.model.is_isotropic else field(e.outcome.line.model)


def _salt_surface(row: int) -> Callable[[Ending], Field | None]:
    def surface(ending: Ending) -> Field | None:
        if not (model := ending.outcome.line.model).salt:
            return None
        outline = Salt.held_by(model, model.salt).outline
        return replace(outline, data=outline.data[row : row + 1], axes=(model.axes[1], Axis(1, 1)))

    return surface


def _image_in_tau(ending: Ending) -> Field:
    return map_section(ending.image, ending.outcome.line.model)


_FORMAT_1 = (
    Result("vel.rsf", "The final vertical interval velocity in depth", lambda e: e.last.velocity),
    Result("image.rsf", "The migrated image", lambda e: e.image),
    Result("gathers.rsf", "The migrated gathers", lambda e: e.outcome.line.gathers),
    Result("vel.sgy", "The velocity at the line’s map coordinates", lambda e: e.last.velocity),
    Result("image.sgy", "The image, likewise", lambda e: e.image),
    Result("gathers.sgy", "The gathers, likewise", lambda e: e.outcome.line.gathers),
    Result("picks.csv", "The final picks. Edit a copy, and give it as picks= with vel=vel.rsf"),
    Result("horizons.csv", "The final reflectors"),
    Result("fold.rsf", "Traces at each midpoint", lambda e: e.line.fold),
    Result("stations.csv", "The positions of sources and receivers"),
    Result("coverage.rsf", "Weighted rays in each cell", _error_map("coverage")),
    Result("vel-error.rsf", "1σ of the velocity", _error_map("velocity_error")),
    Result("depth-error.rsf", "1σ of depth", _error_map("depth_error")),
    Result("checkerboard.rsf", "The test pattern", _error_map("checkerboard")),
    Result("recovered.rsf", "What the rays find of it", _error_map("recovered")),
)
_SINCE_FORMAT_2: tuple[Result, ...] = (
    Result("sea-floor.rsf", "The depth of the sea floor", lambda e: e.outcome.line.model.sea_floor),
    Result(
        "first-breaks.csv",
        "The first breaks. Edit a copy, and give it as breaks=",
        lambda e: e.line.first_breaks,
    ),
    Result("image-tau.rsf", "The image in vertical time, whatever δ is", _image_in_tau),
    Result("vnmo.rsf", "The NMO velocity, which focuses", _if_vti(lambda m: m.vnmo)),
    Result("eta.rsf", "Alkhalifah’s η", _if_vti(lambda m: m.filled("eta"))),
    Result("delta.rsf", "Thomsen’s δ", _if_vti(lambda m: m.filled("delta"))),
    Result("epsilon.rsf", "Thomsen’s ε", _if_vti(lambda m: m.epsilon)),
    Result("measured.rsf", "1 where picks measure the velocity, else 0", _error_map("measured")),
    Result("salt.rsf", "The share of each cell that is salt", lambda e: e.last.model.salt),
    Result("salt-top.csv", "Its top. Edit a copy, and give it as salttop=", _salt_surface(0)),
    Result("salt-base.csv", "Its base. Edit a copy, and give it as saltbase=", _salt_surface(1)),
)


def results_of(version: int) -> tuple[Result, ...]:
    """The results of a folder of that format. In an older one, a newer name is the user's."""
    return _FORMAT_1 + (_SINCE_FORMAT_2 if version > 1 else ())


def write_results(
    folder: Path, version: int, ending: Ending, unit: str, *, segy: bool
) -> dict[str, str]:
    """Write all but the report and the summary, with lengths in `unit`; say what each file is."""

    def placed(field: Field) -> Field:
        return from_si(replace(field, attrs=ending.outcome.line.gathers.attrs), unit)

    results = [row for row in results_of(version) if segy or not row.name.endswith(".sgy")]
    for row in results:
        path, content = folder / row.name, row.content and row.content(ending)
        if isinstance(content, Field):
            _WRITERS[path.suffix](path, placed(content))
        elif content is not None:
            with atomic(path) as temporary:
                temporary.write_text(content, encoding="utf-8")
    write_picks(folder / "picks.csv", ending.last.picks, unit)
    write_horizons(folder / "horizons.csv", placed(ending.last.horizons))
    _write_stations(folder / "stations.csv", ending.line, unit)
    return {row.name: row.meaning for row in results if (folder / row.name).exists()}


def summarize(outcome: result.Result, unit: str) -> dict[str, Any]:
    """The figures of summary.json, with lengths in `unit`."""
    metres = metres_per(unit)
    first, last = outcome.iterates[0], outcome.iterates[-1]
    return {
        "unit": unit,
        "stop": STOPS[outcome.stop],
        "updates": last.number,
        "flatness": {"start": round(first.flatness, 4), "final": round(last.flatness, 4)},
        "iterations": [_measures(iterate, metres) for iterate in outcome.iterates],
        "uncertainty": outcome.errors and _typical_errors(outcome.errors, metres),
        "versions": {"tautomo": __version__, "python": platform.python_version()}
        | {name: version(name) for name in _LIBRARIES},
    }


def processing(line: Survey) -> list[dict[str, Any]]:
    """Each step's record for summary.json. Its settings are in m and s."""
    keys = ("step", "applied", "text", "settings", "timing_error")
    return [{key: getattr(record, key) for key in keys} for record in line.steps]


def _measures(iterate: Iterate, metres: float) -> dict[str, Any]:
    picks = iterate.picks.measured()
    moveouts = {
        name: float(f"{picks.moveout_size(quantile) / metres:.4g}") if len(picks) else None
        for name, quantile in (("moveout_median", 0.5), ("moveout_p90", 0.9))
    }
    return {
        "iteration": iterate.number,
        "flatness": round(iterate.flatness, 4),
        **moveouts,
        "picks": len(picks),
        "reflectors": np.unique(picks.reflector).size,
        "migration": iterate.quality.name,
        "step": iterate.step,
        "rejected": iterate.rejected,
    }


def _typical_errors(errors: Uncertainty, metres: float) -> dict[str, float] | None:
    """Medians over the free cells that rays cross, and how well the checkerboard returns there."""
    lit = (errors.coverage.data > 0) & (errors.velocity_error.data > 0)
    pattern, recovered = errors.checkerboard.data[lit], errors.recovered.data[lit]
    if not recovered.any():
        return None
    medians = {
        "velocity": np.median(errors.velocity_error.data[lit]) / metres,
        "depth": np.median(errors.depth_error.data[lit]) / metres,
        "checkerboard_correlation": np.corrcoef(pattern, recovered)[0, 1],
    }
    return {name: float(f"{np.nan_to_num(value):.3g}") for name, value in medians.items()}


def _write_stations(path: Path, line: Survey, unit: str) -> None:
    titles = ",".join(f"{name} ({unit})" for name in ("distance", "X", "Y", "elevation"))
    with atomic(path) as temporary, temporary.open("w") as stream:
        stream.write(f"kind,{titles}\n")
        for role, stations in (("source", line.sources), ("receiver", line.receivers)):
            table = np.transpose([stations.distance, stations.x, stations.y, stations.elevation])
            table = np.unique(table.round(1), axis=0) / metres_per(unit)
            np.savetxt(stream, table, f"{role},%.10g,%.10g,%.10g,%.10g")
