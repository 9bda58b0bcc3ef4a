"""An iteration of the loop as the files of its folder, and back."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tautomo.core.field import Axis, Field
from tautomo.core.units import from_si, to_si
from tautomo.earth.horizons import as_horizons
from tautomo.earth.model import EarthModel
from tautomo.earth.salt import Salt
from tautomo.imaging.quality import QUALITIES
from tautomo.io import rsf
from tautomo.io.tables.picks import write_picks
from tautomo.mva.iterate import Iterate
from tautomo.picking.migrated import MigratedLine
from tautomo.run.exact import made_exact, write_exact
from tautomo.run.manifest import FORMAT, write_json
from tautomo.run.results import header_of
from tautomo.run.run import MEASURES, Run

_KEPT_GATHERS = 8  # as many as the report shows side by side
_WIDE_APERTURE = 0.7  # of the widest; by eye, this leaves out the taper at the line's ends


def write_iterate(folder: Path, run: Run, iterate: Iterate, line: MigratedLine) -> None:
    """Write an iteration of the `run` into an empty folder, with lengths in the model's unit."""
    model = iterate.model
    fields = {declaration.file: part for declaration, part in model.parts().values()}
    fields["horizons"] = iterate.horizons
    fields["image"] = line.stack()
    fields["gathers"] = _gathers_at(line, _gather_places(run, line))
    measures = {"format": FORMAT, **{key: getattr(iterate, key) for key in MEASURES}}
    measures["migration"] = iterate.quality.name
    if iterate.body:
        fields["outline"] = iterate.body.outline
        measures["vsalt"] = iterate.body.velocity
    for name, field in fields.items():
        placed = replace(field, attrs=header_of(model, line.gathers))
        rsf.write(folder / f"{name}.rsf", from_si(placed, model.unit))
    write_picks(folder / "picks.csv", iterate.picks, model.unit)
    write_json(folder / "measures.json", measures)
    write_exact(folder, iterate)


def read_iterate(run: Run, number: int, kind: type[EarthModel] = EarthModel) -> Iterate:
    """An iteration in m and s, whose model has the fields that `kind` declares."""
    measures = run.measures(number)
    body = None
    if "vsalt" in measures:
        body = Salt.of(as_horizons(run.stored("outline", number)), measures["vsalt"])
    iterate = Iterate(
        number,
        run.model_at(number, kind),
        as_horizons(run.stored("horizons", number)),
        run.stored_picks(number),
        **{key: measures[key] for key in MEASURES},
        body=body,
        quality=QUALITIES[measures["migration"]],
    )
    return made_exact(run.iteration(number), iterate)


def _gather_places(run: Run, line: MigratedLine) -> Axis:
    """Every iteration keeps the same gathers as the first, so that they can be compared."""
    if run.iteration(0).exists():
        return to_si(run.stored("gathers", 0)).axes[2]
    return _well_recorded(line)


def _well_recorded(line: MigratedLine) -> Axis:
    """A few midpoints, evenly spread over those with a wide aperture."""
    distance = line.distance
    aperture = line.flat_range[1].sum(axis=1)
    first, last = np.flatnonzero(aperture >= _WIDE_APERTURE * aperture.max())[[0, -1]]
    count = min(_KEPT_GATHERS, distance.n)
    step = max(int(last - first) // count, 1)
    span = step * (count - 1)
    start = np.clip((first + last - span) // 2, 0, distance.n - 1 - span)
    return replace(distance, n=count, o=distance.values[start], d=step * distance.d)


def _gathers_at(line: MigratedLine, places: Axis) -> Field:
    """The nearest gathers. An earlier release may have chosen the places on another grid."""
    nearest = np.rint(line.distance.index(places.values)).astype(int)
    data = line.gathers.data.take(nearest, axis=0, mode="clip")
    return replace(line.gathers, data=data, axes=(line.depth, line.p, places))
