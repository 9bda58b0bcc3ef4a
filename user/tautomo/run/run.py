"""A finished run, as Python objects."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from tautomo.core.field import Field
from tautomo.core.labelled import to_array
from tautomo.core.units import to_si
from tautomo.earth.labelled import model_fields
from tautomo.earth.model import EarthModel, as_model
from tautomo.earth.picks import Picks
from tautomo.run.opening import open_finished
from tautomo.view.report.finished import FinishedRun

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


def open_run(folder: str | os.PathLike[str]) -> "Run":
    """The results in a folder that sfmva has finished, of this release or an earlier one."""
    return Run(open_finished(Path(folder)))


class Run:
    """`run["image"]` is the Field in image.rsf, in the run's unit, and so for each RSF result.

    `summary` is summary.json. `model` and `picks` are the final ones, in m and s.
    """

    def __init__(self, files: FinishedRun) -> None:
        self._files = files

    def __getitem__(self, name: str) -> Field:
        files = self._files
        found = files.field(name, files.last) if name in ("vel", "image") else files.result(name)
        if found is None:
            raise KeyError(f"this run has no {name}.rsf; it has {', '.join(self._names)}")
        return found

    @property
    def summary(self) -> dict[str, Any]:
        """As docs/formats.md describes it."""
        return self._files.summary

    @property
    def picks(self) -> Picks:
        """Those made with the final model."""
        return self._files.picks(self._files.last)

    @cached_property
    def model(self) -> EarthModel:
        """The final velocity, with any δ, η, salt and sea floor."""
        files = self._files
        names = {"delta": "delta", "eta": "eta", "salt": "salt", "sea_floor": "sea-floor"}
        parts: dict[str, Any] = {k: to_si(f) for k, n in names.items() if (f := files.result(n))}
        return replace(as_model(files.velocity), datum=files.frame.datum, **parts)

    def to_xarray(self) -> "xarray.Dataset":
        """The model with the image, the gathers and every other result on its grid, in the run's
        unit, and with the map's X and Y along the line. Names have _ for -.
        """
        dataset, files = self.model.to_xarray(), self._files
        depth, distance = files.velocity.axes
        for name in self._names:
            field, key = self[name], name.replace("-", "_")
            ends = [(axis.n, axis.unit) for axis in (field.axes[0], field.axes[-1])]
            if (
                name != "vel"
                and key not in dataset
                and ends == [(a.n, a.unit) for a in (depth, distance)]
            ):
                array = to_array(replace(field, axes=(depth, *field.axes[1:-1], distance)))
                # The model's coordinates have been to metres and back, and may differ by rounding.
                dataset[key] = array.drop_vars([array.dims[0], array.dims[-1]])
        points = files.frame.on_map(distance.values * files.metres) / files.frame.metres
        return dataset.assign_coords(
            {
                name: ("distance", values, {"long_name": name.upper(), "units": files.frame.unit})
                for name, values in (("x", points.real), ("y", points.imag))
            }
        )

    def plot(self) -> "Figure":
        """The image over the velocity, hatched where that is not measured, and any δ and η."""
        from tautomo.view.figures.notebook import model_figure

        return model_figure(model_fields(self.model), self["image"], self._files.measured)

    def __repr__(self) -> str:
        return f"<run {self._files.path}: {self._verdict}>"

    def _repr_html_(self) -> str:
        warnings = Markup().join(Markup("<li>{}</li>").format(w) for w in self.summary["warnings"])
        text = Markup("<p><b>{}</b>: {}</p><ul>{}</ul><p>Results: {}</p>")
        return str(text.format(self._files.path, self._verdict, warnings, ", ".join(self._names)))

    @property
    def _verdict(self) -> str:
        updates = self.summary["updates"]
        state = "converged" if self.summary["converged"] else "NOT converged"
        return f"{state} after {updates} update{'s' * (updates != 1)}"

    @property
    def _names(self) -> list[str]:
        written = (
            path.stem for path in self._files.path.glob("*.rsf") if self._files.has(path.name)
        )
        return sorted({"vel", "image", *written})
