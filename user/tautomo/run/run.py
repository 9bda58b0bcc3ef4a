"""A run's folder, of any format, as Python objects. Nothing else reads one."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from markupsafe import Markup

from tautomo.core.drawing import Drawable
from tautomo.core.errors import InputError
from tautomo.core.field import Field
from tautomo.core.units import from_si, metres_per, to_si
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.tau import map_horizons
from tautomo.earth.velocity import as_velocity, velocity_unit
from tautomo.io import rsf
from tautomo.io.horizons import read_horizons
from tautomo.io.tables.picks import read_picks
from tautomo.run import migration
from tautomo.run.manifest import FORMAT, Manifest, damaged, read_json
from tautomo.run.origin import Origin, find_origin
from tautomo.run.records import RECORDS
from tautomo.survey.frame import Frame

if TYPE_CHECKING:
    import xarray

_IN_SUMMARY = ("format", "unit", "updates", "iterations", "converged", "warnings")
MEASURES = ("flatness", "wavelength", "step", "rejected")  # attributes of an Iterate


def open_run(folder: str | os.PathLike[str]) -> "Run":
    """The results in a folder that sfmva has finished, of this release or an earlier one."""
    path = Path(folder)
    return Run(path, _read_summary(path))


class Run(Drawable):
    """`run["image"]` is the Field in image.rsf, and so for each RSF result.

    Fields are in the run's `unit`. Models and picks are in m and s. Iterations count from 0, and
    the `last` is shown as the run ends: after the tie in depth, and any Radon filter. Its `stored`
    form is from before them.

    `plot()` draws the image over the velocity, hatched where that is not measured, and any δ and η.
    Files are read when they are first needed, so an unfinished run gives its iterations too.
    """

    def __init__(self, path: Path, summary: dict[str, Any] | None = None) -> None:
        self.path = path
        self._summary = summary
        self._fields: dict[Path, Field] = {}
        self._picks: dict[Path, Picks] = {}

    @property
    def summary(self) -> dict[str, Any]:
        """summary.json, as docs/formats.md describes it."""
        if self._summary is None:
            self._summary = _read_summary(self.path)
        return self._summary

    @cached_property
    def manifest(self) -> Manifest:
        """run.json."""
        path = self.path / "run.json"
        stored = read_json(path, "format")
        if stored["format"] != FORMAT:
            return migration.manifest(self.path, stored)
        if not stored.keys() >= Manifest.__required_keys__:
            raise damaged(path)
        return cast(Manifest, stored)

    @cached_property
    def records(self) -> dict[str, Any]:
        """What only the running job knew, by name."""
        if self.summary["format"] < FORMAT:
            return migration.records(self.path)
        path = self.path / RECORDS
        return read_json(path) if path.is_file() else {}

    def origin(self, data: Path | None = None) -> Origin:
        """The run's parameters, with its input files. `data` is its line, if that has moved."""
        return find_origin(self.path, self.manifest, data)

    @property
    def unit(self) -> str:
        """The unit of length."""
        return self.summary["unit"]

    @property
    def metres(self) -> float:
        """Metres in that unit."""
        return metres_per(self.unit)

    @property
    def last(self) -> int:
        """The number of the iteration that the results come from."""
        return self.summary["updates"]

    @property
    def is_migrated(self) -> bool:
        """A line without reflections is not, and has only its near-surface model."""
        return "refraction" not in self.summary

    def __getitem__(self, name: str) -> Field:
        is_iterated = name in ("vel", "image") and self.is_migrated
        found = self.field(name, self.last) if is_iterated else self.result(name)
        if found is None:
            raise KeyError(f"this run has no {name}.rsf; it has {', '.join(self._names)}")
        return found

    def has(self, name: str) -> bool:
        """Whether the run wrote a result. Under another result's name may lie a user's file."""
        return name in self.summary["files"] and (self.path / name).is_file()

    def result(self, name: str) -> Field | None:
        """NAME.rsf, if the run wrote it."""
        path = self.path / f"{name}.rsf"
        if path in self._fields or self.has(path.name):
            return self._read(path)
        return None

    @property
    def velocity(self) -> Field:
        """The final one."""
        return self["vel"]

    @cached_property
    def model(self) -> EarthModel:
        """The final one."""
        model = _model(EarthModel, self.velocity, self.result)
        if self.summary["format"] == FORMAT:
            return model
        return migration.model(model, self.result("sea-floor"))

    @property
    def picks(self) -> Picks:
        """Those made with the final model."""
        return self.picks_at(self.last)

    @cached_property
    def frame(self) -> Frame:
        """Where the line lies on the map."""
        return Frame.of(self.velocity.attrs, self.unit)

    @cached_property
    def is_tied(self) -> bool:
        """Whether the tie in depth has stretched the last iteration."""
        untied = self.stored("vel", self.last).data
        return bool(abs(self.velocity.data / untied - 1).max() > 1e-5)  # more than rounding

    @cached_property
    def surfaces(self) -> dict[str, Field]:
        """The depths [distance] of those that the run has of sea-floor, salt-top and salt-base."""
        found = {}
        if floor := self.result("sea-floor"):
            found["sea-floor"] = floor
        distance = to_si(self.velocity).axes[1]
        for name in ("salt-top", "salt-base"):
            if self.has(f"{name}.csv"):
                rows = read_horizons(self.path / f"{name}.csv", distance, self.frame, self.unit)
                depths = np.fmin.reduce(rows.data)  # each body has a row
                found[name] = from_si(Field(depths, (distance,), unit="m"), self.unit)
        return found

    @cached_property
    def measured(self) -> Field:
        """1 where the picks measure the velocity. Without that result, the rays or picks tell."""
        if measured := self.result("measured"):
            return measured
        if coverage := self.result("coverage"):
            reached = np.logical_or.accumulate(coverage.data[..., ::-1] > 0, axis=-1)[..., ::-1]
            return coverage.with_data(reached.astype(np.float32))
        picks = self.picks.measured()
        depth, distance = to_si(self.velocity).axes
        x = distance.values[:, None]
        among = (x >= picks.x.min(initial=np.inf)) & (x <= picks.x.max(initial=-np.inf))
        above = depth.values <= picks.z.max(initial=0)
        return self.velocity.with_data((among & above).astype(np.float32))

    def iteration(self, number: int) -> Path:
        """The folder of an iteration."""
        return self.path / f"iter{number:02d}"

    def count_iterations(self) -> int:
        """How many the folder holds. They may go beyond the `last`."""
        patterns = ("iter[0-9][0-9]", "iter[1-9][0-9][0-9]")
        return sum(1 for pattern in patterns for _ in self.path.glob(pattern))

    def stored(self, name: str, number: int) -> Field:
        """NAME.rsf of an iteration."""
        return self._read(self.iteration(number) / f"{name}.rsf")

    def stored_picks(self, number: int) -> Picks:
        """The picks of an iteration."""
        return self._read_picks(self.iteration(number))

    def measures(self, number: int) -> dict[str, Any]:
        """measures.json of an iteration, in m and s."""
        stored = read_json(self.iteration(number) / "measures.json", *MEASURES)
        return migration.MEASURES | stored

    def model_at(self, number: int, kind: type[EarthModel] = EarthModel) -> EarthModel:
        """The stored model of an iteration, with the fields that `kind` declares."""

        def part(name: str) -> Field | None:
            if (self.iteration(number) / f"{name}.rsf").is_file():
                return self.stored(name, number)
            return None

        model = _model(kind, self.stored("vel", number), part)
        if self.measures(number)["format"] == FORMAT:
            return model
        is_finished = self._summary is not None or (self.path / "summary.json").is_file()
        return migration.model(model, self.result("sea-floor") if is_finished else None)

    def field(self, name: str, number: int) -> Field:
        """The vel, image or gathers of an iteration, as it is shown."""
        if number == self.last and (final := self.result(name)):
            return final
        return self.stored(name, number)

    def picks_at(self, number: int) -> Picks:
        """The picks of an iteration, as it is shown."""
        if number == self.last and self.has("picks.csv"):
            return self._read_picks(self.path)
        return self.stored_picks(number)

    def horizons(self, number: int) -> Field:
        """The reflectors' depths [horizon, distance] in an iteration, as it is shown."""
        horizons = self.stored("horizons", number)
        if number < self.last or not self.is_tied:
            return horizons
        in_tau = map_horizons(horizons, self.stored("vel", number))
        return from_si(map_horizons(in_tau, self.velocity), self.unit)

    def to_xarray(self) -> "xarray.Dataset":
        """The model with the image, the gathers and every other result on its grid, in the run's
        unit, and with the map's X and Y along the line. Names have _ for -.
        """
        dataset = self.model.to_xarray()
        depth, distance = self.velocity.axes
        grid = [(axis.n, axis.unit) for axis in (depth, distance)]
        for name in self._names:
            field = self[name]
            key = name.replace("-", "_")
            ends = [(axis.n, axis.unit) for axis in (field.axes[0], field.axes[-1])]
            if name != "vel" and key not in dataset and ends == grid:
                array = replace(field, axes=(depth, *field.axes[1:-1], distance)).to_xarray()
                # The model's coordinates have been to metres and back, and may differ by rounding.
                dataset[key] = array.drop_vars([array.dims[0], array.dims[-1]])
        points = self.frame.coordinates(distance.values * self.metres)
        return dataset.assign_coords(
            x=("distance", points.real, {"long_name": "X", "units": self.frame.map_unit}),
            y=("distance", points.imag, {"long_name": "Y", "units": self.frame.map_unit}),
        )

    def __repr__(self) -> str:
        return f"<run {self.path}: {self._verdict}>"

    def _repr_html_(self) -> str:
        warnings = Markup().join(Markup("<li>{}</li>").format(w) for w in self.summary["warnings"])
        text = Markup("<p><b>{}</b>: {}</p><ul>{}</ul><p>Results: {}</p>")
        return str(text.format(self.path, self._verdict, warnings, ", ".join(self._names)))

    @property
    def _verdict(self) -> str:
        if not self.is_migrated:
            return "a refraction model, since no reflections were found"
        state = "converged" if self.summary["converged"] else "NOT converged"
        updates = "1 update" if self.last == 1 else f"{self.last} updates"
        return f"{state} after {updates}"

    @property
    def _names(self) -> list[str]:
        written = (path.stem for path in self.path.glob("*.rsf") if self.has(path.name))
        return sorted({"vel", "image", *written} if self.is_migrated else written)

    def _read(self, path: Path) -> Field:
        if path not in self._fields:
            self._fields[path] = rsf.read(path)
        return self._fields[path]

    def _read_picks(self, folder: Path) -> Picks:
        if folder not in self._picks:
            self._picks[folder] = read_picks(folder / "picks.csv")
        return self._picks[folder]


def _read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    if not path.is_file():
        if (folder / "run.json").is_file():
            raise InputError(f"{folder}: the run has not finished; give its sfmva command again")
        raise InputError(f"{folder}: no run is there; give the folder that was sfmva's dir=")
    summary = read_json(path, *_IN_SUMMARY)
    return migration.summary(folder, summary) if summary["format"] < FORMAT else summary


def _model(
    kind: type[EarthModel], velocity: Field, read: Callable[[str], Field | None]
) -> EarthModel:
    """The model of a velocity, with each other part that `read` finds by its file's name."""
    datum = Frame.of(velocity.attrs).datum
    model = kind(as_velocity(velocity), datum=datum, unit=velocity_unit(velocity))
    for name, declaration in kind.declarations().items():
        if name != "velocity" and (part := read(declaration.file)):
            model = model.with_parts({name: to_si(part)})
    return model
