"""The results at the top of a run's folder."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tautomo.core.field import Axis, Field
from tautomo.core.units import from_si, metres_per
from tautomo.earth.model import FITTED, EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.salt import Salt
from tautomo.earth.tau import map_section
from tautomo.io import rsf
from tautomo.io.atomic import atomic
from tautomo.io.horizons import write_horizons
from tautomo.io.tables.picks import write_picks
from tautomo.io.traces.segy_export import write_segy
from tautomo.mva.result import Result
from tautomo.processing.survey import Survey

_WRITERS: dict[str, Callable[..., None]] = {
    ".rsf": rsf.write,
    ".sgy": write_segy,
    ".csv": write_horizons,
}
_VTI = ("delta", "eta")

Content = Callable[[Result], Field | Picks | str | None]


class ResultFile(NamedTuple):
    """A file, and what it holds, in m and s. A `content` of None leaves it out.

    Some are expected only `with_parts` of a model, any one of them. An edited copy of some can be
    given to another run, as its `parameter`.
    """

    name: str
    meaning: str
    content: Content
    with_parts: tuple[str, ...] = ()
    parameter: str = ""

    def is_expected(self, model: EarthModel) -> bool:
        """Whether a run that has come to this model would write it."""
        return not self.with_parts or any(name in model.parts() for name in self.with_parts)


def result_files(kind: type[EarthModel] = EarthModel, *, segy: bool = True) -> list[ResultFile]:
    """Every result that a run with that kind of model may write."""
    files = {file.name: file for file in _FILES if segy or not file.name.endswith(".sgy")}
    for part, declaration in kind.declarations().items():
        name = f"{declaration.file}.rsf"
        files.setdefault(name, ResultFile(name, declaration.meaning, _part(part), (part,)))
    return list(files.values())


def write_results(folder: Path, result: Result, *, segy: bool) -> dict[str, str]:
    """Write them, with lengths in the model's unit, and say what each file is."""
    unit = result.model.unit
    written = {}
    for file in result_files(type(result.model), segy=segy):
        if (content := file.content(result)) is not None:
            write_result(folder / file.name, content, header_of(result.model, result.gathers), unit)
            written[file.name] = file.meaning
    return written


def write_result(
    path: Path, content: Field | Picks | str, attrs: dict[str, str], unit: str
) -> None:
    """In the format that its name says, with lengths in `unit`. A field gets the header `attrs`."""
    if isinstance(content, Field):
        _WRITERS[path.suffix](path, from_si(replace(content, attrs=attrs), unit))
    elif isinstance(content, Picks):
        write_picks(path, content, unit)
    else:
        with atomic(path) as temporary:
            temporary.write_text(content, encoding="utf-8")


def header_of(model: EarthModel, gathers: Field) -> dict[str, str]:
    """The entries that place a run's files on the map, and say whether its model is fitted."""
    return {**gathers.attrs, **(FITTED if model.is_fitted else {})}


def _part(name: str) -> Content:
    return lambda result: getattr(result.model, name)


def _error_map(name: str) -> Content:
    return lambda result: getattr(result.errors, name, None)


def _of_vti(name: str, meaning: str, field: Callable[[EarthModel], Field]) -> ResultFile:
    """An anisotropic run writes all four, though its δ or its η be zero."""

    def content(result: Result) -> Field | None:
        return None if result.model.is_isotropic else field(result.model)

    return ResultFile(name, meaning, content, _VTI)


def _of_salt(surface: str, row: int) -> ResultFile:
    def content(result: Result) -> Field | None:
        model = result.model
        if model.salt is None:
            return None
        outline = Salt.held_by(model, model.salt).outline
        return replace(outline, data=outline.data[row : row + 1], axes=(*model.lateral, Axis(1, 1)))

    meaning = f"The salt’s {surface}. Edit a copy, and give it as salt{surface}="
    return ResultFile(f"salt-{surface}.csv", meaning, content, ("salt",), f"salt{surface}")


def stations_table(survey: Survey, unit: str) -> str:
    """The text of stations.csv."""
    titles = [f"{name} ({unit})" for name in ("distance", "X", "Y", "elevation")]
    rows = [["kind", *titles]]
    for role, stations in (("source", survey.sources), ("receiver", survey.receivers)):
        table = np.transpose([stations.distance, stations.x, stations.y, stations.elevation])
        table = np.unique(table.round(1), axis=0) / metres_per(unit)
        rows += [[role, *(f"{value:.10g}" for value in row)] for row in table]
    return "".join(",".join(row) + "\n" for row in rows)


_FILES = (
    ResultFile(
        "vel.rsf",
        "The final vertical interval velocity in depth",
        _part("velocity"),
        parameter="vel",
    ),
    ResultFile("image.rsf", "The migrated image", lambda result: result.image),
    ResultFile("gathers.rsf", "The migrated gathers", lambda result: result.gathers),
    ResultFile("vel.sgy", "The velocity at the line’s map coordinates", _part("velocity")),
    ResultFile("image.sgy", "The image, likewise", lambda result: result.image),
    ResultFile("gathers.sgy", "The gathers, likewise", lambda result: result.gathers),
    ResultFile(
        "picks.csv",
        "The final picks. Edit a copy, and give it as picks= with vel=vel.rsf",
        lambda result: result.last.picks,
        parameter="picks",
    ),
    ResultFile(
        "horizons.csv",
        "The final reflectors",
        lambda result: result.last.horizons,
        parameter="horizons",
    ),
    ResultFile("fold.rsf", "Traces at each midpoint", lambda result: result.survey.fold),
    ResultFile(
        "stations.csv",
        "The positions of sources and receivers",
        lambda result: stations_table(result.survey, result.model.unit),
    ),
    ResultFile("coverage.rsf", "Weighted rays in each cell", _error_map("coverage")),
    ResultFile("vel-error.rsf", "1σ of the velocity", _error_map("velocity_error")),
    ResultFile("depth-error.rsf", "1σ of depth", _error_map("depth_error")),
    ResultFile("checkerboard.rsf", "The test pattern", _error_map("checkerboard")),
    ResultFile("recovered.rsf", "What the rays find of it", _error_map("recovered")),
    ResultFile("measured.rsf", "1 where picks measure the velocity", _error_map("measured")),
    ResultFile(
        "first-breaks.csv",
        "The first breaks. Edit a copy, and give it as breaks=",
        lambda result: result.survey.first_breaks,
        with_parts=("ground",),
        parameter="breaks",
    ),
    ResultFile(
        "first-breaks.sgt",
        "The first breaks, for pyGIMLi",
        lambda result: result.survey.first_breaks_sgt,
        with_parts=("ground",),
        parameter="breaks",
    ),
    ResultFile(
        "image-tau.rsf",
        "The image in vertical time, whatever δ is",
        lambda result: map_section(result.image, result.model),
    ),
    _of_vti("vnmo.rsf", "The NMO velocity, which focuses", lambda model: model.vnmo),
    _of_vti("eta.rsf", "Alkhalifah’s η", lambda model: model.filled("eta")),
    _of_vti("delta.rsf", "Thomsen’s δ", lambda model: model.filled("delta")),
    _of_vti("epsilon.rsf", "Thomsen’s ε", lambda model: model.epsilon),
    _of_salt("top", 0),
    _of_salt("base", 1),
)
