"""Plot sections, velocities, gathers, semblance and graphs, as PDF and PNG.

Input:  the first panel's field. more= adds others, left to right and then downward.

A 2-D field is a picture with depth or time down. A 3-D one is shown as gathers at x=, or with
kind=section as its section nearest to at= on axis 2. A 1-D field, or each trace with kind=curves,
is a curve; curves of one quantity share a graph. Other values choose the colours, and follow from
the header if left out: image, velocity, difference, magnitude, semblance. Panels of one kind,
label and unit share a scale and a colour bar. A v(z) beside pictures is spread along their line.

Lists hold one item for each field, joined by colons. An empty item means none, and a short list
repeats its last item. Coordinates are in the unit shown.

lines= and stars= are horizons: a table of depths, such as a run's horizons.csv, or RSF in which
axis 1 is distance and NaN is a gap. Over a gather, lines= with curvature= draws z + c p^2; over
panels along horizons, each panel gets its own line.
rays= and dashed= hold complex points z + ix, one path to a trace.

Examples:
    sffigure < run/vel.rsf lines=run/horizons.csv png=vel.png
    sffigure < vel.rsf more=gathers.rsf kind=:section stars=:horizons.rsf pdf=image.pdf
    sffigure < a.rsf more=b.rsf minus=true.rsf titles=Tau:Depth pdf=error.pdf
    sffigure < gathers.rsf x=1,1.5,2 unit=km png=gathers.png
"""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from tautomo import cli
from tautomo.core.errors import InputError

if TYPE_CHECKING:
    from tautomo.core.field import Field
    from tautomo.view.figures.compose import Subject

Displays = list[
    Literal["", "image", "section", "velocity", "difference", "magnitude", "semblance", "curves"]
]
Files = list[str] | None


@dataclass(frozen=True)
class Overlays:
    """The files drawn over each field."""

    image: Annotated[Files, "Seismic image, or gathers, laid over the field"] = None
    lines: Annotated[Files, "Horizons or picks, as lines"] = None
    stars: Annotated[Files, "Horizons, as * marks"] = None
    curvature: Annotated[Files, "Moveout curvature of lines=, for gathers"] = None
    rays: Annotated[Files, "Ray paths, solid"] = None
    dashed: Annotated[Files, "Ray paths, dashed"] = None


@cli.Streams(stdin="rsf")
def main(
    *,
    pdf: Annotated[Path | None, cli.Output("the figure as PDF")] = None,
    png: Annotated[Path | None, cli.Output("the figure as PNG")] = None,
    more: Annotated[Files, "Further fields"] = None,
    kind: Annotated[Displays | None, "How each field is shown"] = None,
    minus: Annotated[Files, "Field to subtract, on any grid"] = None,
    overlays: Overlays,
    x: Annotated[list[float] | None, "Places on axis 3 to show; a few if omitted"] = None,
    at: Annotated[float, "Place on axis 2 of a section through a 3-D field"] = 0.0,
    unit: Annotated[
        Literal["m", "km", "ft"] | None, "Lengths shown; the input's if omitted"
    ] = None,
    min1: Annotated[float | None, "Start of a panel's axis 1"] = None,
    max1: Annotated[float | None, "End of a panel's axis 1"] = None,
    min2: Annotated[float | None, "Left edge of a picture"] = None,
    max2: Annotated[float | None, "Right edge of a picture"] = None,
    limits: Annotated[list[float] | None, "Low and high end of the first field's scale"] = None,
    pclip: Annotated[float | None, "Percentile where a scale from zero ends; near 100"] = None,
    log: Annotated[bool, "Logarithmic values in graphs"] = False,
    title: Annotated[str | None, "Title of the figure"] = None,
    titles: Annotated[list[str] | None, "Title of each field"] = None,
    legend: Annotated[list[str] | None, "Name of each curve in a graph"] = None,
    columns: Annotated[int | None, "Panels in a row"] = None,
    width: Annotated[float, "Width (inches)"] = 6.5,
    height: Annotated[float | None, "Height (inches); from the rows if omitted"] = None,
) -> None:
    if not (pdf or png):
        raise InputError("the figure has nowhere to go; give pdf=FILE or png=FILE")
    if limits and not (len(limits) == 2 and limits[0] < limits[1]):
        raise InputError("limits= is not a range; give two numbers, the lower first")
    if pclip is not None and not 0 < pclip <= 100:
        raise InputError(f"pclip={pclip:g} is no percentile; give one above 0, up to 100")
    if columns is not None and columns < 1:
        raise InputError(f"columns={columns}; give 1 or more")
    if not all(1 <= size <= 50 for size in (width, width if height is None else height)):
        raise InputError("width= and height= are in inches; give 1 to 50")
    from tautomo.view.figures import compose, page

    lists = {"kind": kind, "titles": titles, "minus": minus, **vars(overlays)}
    subjects = _read_subjects(more or [], lists, unit)
    shared: dict[str, Any] = {"columns": columns, "limits": limits}
    with page.new_figure(width) as figure:
        if all(subject.is_graph for subject in subjects):
            fitting = compose.compose_graphs(
                figure, subjects, bounds=(min1, max1), legend=legend or (), log=log, **shared
            )
        else:
            bounds = (min1, max1), (min2, max2)
            fitting = compose.compose_pictures(
                figure, subjects, x=x, at=at, bounds=bounds, pclip=pclip, **shared
            )
        figure.set_figheight(height or fitting)
        if title:
            figure.suptitle(title, **page.PLAIN)
        page.save(figure, pdf=pdf, png=png)


def _read_subjects(more: list[str], lists: dict[str, Any], unit: str | None) -> "list[Subject]":
    """Each field with its item of every list, all in one unit of length."""
    from tautomo.view.figures import parts
    from tautomo.view.figures.compose import Subject

    fields = [cli.read_input(parts.as_plottable)]
    fields += [cli.read_file(Path(name), parts.as_plottable) for name in more]
    unit = unit or parts.length_unit(fields[0])
    for name, items in lists.items():
        if len(items or ()) > len(fields):
            raise InputError(f"{name}= has {len(items)} items for {len(fields)} fields; drop some")
    subjects = []
    for number, field in enumerate(fields):
        own = {name: items[: number + 1][-1] for name, items in lists.items() if items}
        kind, title = own.pop("kind", ""), own.pop("titles", "")
        files = {
            name: parts.in_unit(parts.squeezed(_read_overlay(name, Path(file), field)), unit)
            for name, file in own.items()
            if file
        }
        field = parts.in_unit(field, unit)
        if "minus" in files:
            field = parts.difference(field, files.pop("minus"))
        subjects.append(Subject(field, kind or None, title, **files))
    return subjects


def _read_overlay(name: str, path: Path, field: "Field") -> "Field":
    from tautomo.cli.programs._inputs import read_horizons
    from tautomo.io.names import is_rsf

    if name in ("lines", "stars") and not is_rsf(path):
        return read_horizons(path, field)
    return cli.read_file(path)
