"""The files and parameters with which sfmva goes on from a run and a draft of it.

It goes on from the last iteration as it was before the tie in depth, so that wells are tied afresh.
Whatever was drawn on the final image keeps its vertical time.
"""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from tautomo.core.field import Array
from tautomo.core.units import to_si
from tautomo.earth.picks import Picks
from tautomo.io import words
from tautomo.io.horizons import read_horizons
from tautomo.io.tables.picks import print_picks
from tautomo.io.tables.regions import read_corners
from tautomo.view.editor.draft import Draft
from tautomo.view.editor.origin import Origin
from tautomo.view.editor.shots import FirstBreaks
from tautomo.view.editor.stretch import Stretch
from tautomo.view.report.finished import FinishedRun

PARAMETERS = "sfmva.par"
# Each file that may be written, and the parameter that takes it.
FILES = {
    "picks.csv": "picks",
    "reject.csv": "reject",
    "horizons.csv": "horizons",
    "sea-floor.csv": "floor",
    "salt-top.csv": "salttop",
    "salt-base.csv": "saltbase",
    "markers.csv": "wells",
    "mute.csv": "topmute",
    "first-breaks.csv": "breaks",
}
# The parameters that a new one leaves without meaning.
_REPLACED = {
    "vel": ("vtype", "vunit", "vstep", "picks", "dir"),
    "horizons": ("htype",),
    "topmute": ("mute", "vmute", "tmute"),
    "salttop": ("salt",),
    "floor": ("seafloor",),
}


class Sequel:
    """What follows a run that was made as its `origin` says."""

    def __init__(self, run: FinishedRun, origin: Origin, breaks: FirstBreaks) -> None:
        self._run, self._origin, self._breaks = run, origin, breaks
        self._distance = to_si(run.velocity).axes[1]
        self._picks: tuple[Picks, str] | None = None  # the last ones written, which is slow

    def first_draft(self) -> Draft:
        """The run without edits. Regions that it was given stay rejected."""
        run, given = self._run, self._origin.words.get("reject")
        draft = Draft(run.picks(run.last))
        if not given or self._origin.lost:
            return draft
        stretch = Stretch(run.stored("vel", 0), run.velocity)
        return replace(draft, regions=tuple(map(stretch.polygon, read_corners(given))))

    def files(self, draft: Draft, folder: Path) -> dict[str, str]:
        """The text of each file by its name, with the parameters that find them in `folder`."""
        tables = self._tables(draft)
        heading = "For use in the folder where sfmva was first run, with a new dir.\n"
        return tables | {PARAMETERS: heading + words.format_lines(self.words(tables, folder))}

    def words(self, names: Iterable[str], folder: Path) -> dict[str, str]:
        """sfmva's parameters but for dir=, when the files of these names are in `folder`."""
        origin, last = self._origin, self._run.iteration(self._run.last)
        new = {"vel": origin.name(last / "vel.rsf")}
        thomsen = (last / f"{name}.rsf" for name in ("delta", "eta"))
        new |= {path.stem: origin.name(path) for path in thomsen if path.is_file()}
        new |= {FILES[name]: origin.name(folder / name) for name in names if name in FILES}
        if "wells" in new and "wells" in origin.words:
            new["wells"] = f"{origin.words['wells']},{new['wells']}"
        dropped = {old for key in new for old in _REPLACED.get(key, ())}
        if int(origin.words.get("niter", 1)) == 0:
            dropped.add("niter")
        return {key: value for key, value in origin.words.items() if key not in dropped} | new

    def _tables(self, draft: Draft) -> dict[str, str]:
        run, given, tables = self._run, self._origin.words, {}
        if draft.picks is not run.picks(run.last):
            tables["picks.csv"] = self._picks_table(draft.picks)
        if draft.regions:
            corners = enumerate(map(self._untied.polygon, draft.regions), 1)
            rows = [(number, *corner) for number, polygon in corners for corner in polygon]
            tables["reject.csv"] = self._table(["region", "x ({})", "z ({})"], rows)
        if "horizons" in given:
            tables["horizons.csv"] = self._guides
        # Salt that was given lay in the first image, so it is given again as it lies now.
        held = {n: f for n, f in run.surfaces.items() if "salt" in n and FILES[f"{n}.csv"] in given}
        for name, depths in ({n: to_si(f).data for n, f in held.items()} | draft.surfaces).items():
            x = self._distance.values
            depths = depths if name == "sea-floor" else self._untied.depths(x, depths)
            tables[f"{name}.csv"] = self._horizons({name: depths})
        if draft.markers:
            titles = ["well", "distance ({})", "TVDSRD ({})", "TWT (s)"]
            tables["markers.csv"] = self._table(titles, [each[:4] for each in draft.markers])
        if draft.mute is not None:
            tables["mute.csv"] = self._table(["offset ({})", "time (s)"], draft.mute)
        if draft.breaks:
            titles = ["source ({})", "receiver ({})", "time (s)"]
            tables["first-breaks.csv"] = self._table(titles, self._breaks.table(draft))
        return tables

    @cached_property
    def _untied(self) -> Stretch:
        return Stretch(self._run.velocity, self._run.stored("vel", self._run.last))

    def _picks_table(self, picks: Picks) -> str:
        if not (self._picks and self._picks[0] is picks):
            text = io.StringIO()
            print_picks(
                text, self._untied.picks(picks) if self._run.is_tied else picks, self._run.unit
            )
            self._picks = picks, text.getvalue()
        return self._picks[1]

    @cached_property
    def _guides(self) -> str:
        """The horizons that the run followed. Wells' markers may know them by name."""
        run, given = self._run, self._origin.words
        rows = np.atleast_2d(to_si(run.stored("horizons", run.last)).data)
        names = [""] * len(rows)
        if not self._origin.lost:
            where, start = (self._distance, run.frame, run.unit), to_si(run.stored("vel", 0))
            first = read_horizons(
                given["horizons"], *where, velocity=start, domain=given.get("htype")
            )
            names = first.attrs["names"].split(",")
        numbered = enumerate(zip(names, rows, strict=True), 1)
        return self._horizons({name or str(number): row for number, (name, row) in numbered})

    def _horizons(self, depths: dict[str, Array]) -> str:
        rows = []
        for name, z in depths.items():
            present = np.isfinite(z)
            # An empty depth keeps a gap open after each piece, and a lost horizon in its place.
            kept = present | np.r_[not present.any(), present[:-1]]
            rows += [(name, *point) for point in np.c_[self._distance.values, z][kept]]
        return self._table(["horizon", "distance ({})", "depth ({})"], rows)

    def _table(self, titles: list[str], rows: Iterable[Sequence[object]]) -> str:
        """CSV. A column whose title has {} holds lengths, which go from m to the run's unit."""
        text, run = io.StringIO(), self._run
        scales = [run.metres if "{}" in title else 1.0 for title in titles]
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(title.format(run.unit) for title in titles)
        writer.writerows(map(_cell, row, scales) for row in rows)
        return text.getvalue()


def _cell(value: object, scale: float) -> object:
    if not isinstance(value, float):
        return value
    return "" if np.isnan(value) else f"{round(value / scale, 6):.10g}"
