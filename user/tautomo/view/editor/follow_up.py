"""The files and parameters with which sfmva goes on from a run and its corrections.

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
from tautomo.io.tables.trace_edits import TraceEdit
from tautomo.run.origin import Origin
from tautomo.run.run import Run
from tautomo.view.editor.depth_conversion import DepthConversion
from tautomo.view.editor.edits import Corrections
from tautomo.view.editor.first_breaks import FirstBreaks
from tautomo.view.editor.record_edits import Limits
from tautomo.view.editor.records import Records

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
    "trace-edits.csv": "edits",
}
_JOINED = ("wells", "edits")  # a new file goes beside those that the run had
# The parameters that a new one leaves without meaning.
_REPLACED = {
    "vel": ("vtype", "vunit", "vstep", "picks", "dir"),
    "horizons": ("htype",),
    "topmute": ("mute", "vmute", "tmute"),
    "salttop": ("salt",),
    "floor": ("seafloor",),
}


class FollowUpRun:
    """What follows a run that was made as its `origin` says."""

    def __init__(self, run: Run, origin: Origin, breaks: FirstBreaks, records: Records) -> None:
        self.run = run
        self.origin = origin
        self._breaks = breaks
        self._records = records
        self._distance = to_si(run.velocity).axes[1]
        self._picks: tuple[Picks, str] | None = None  # the last ones written, which is slow

    def inherited(self) -> Corrections:
        """The corrections before any edit: regions that the run was given stay rejected."""
        run, given = self.run, self.origin.parameters.get("reject")
        corrections = Corrections(run.picks)
        if not given or self.origin.lost:
            return corrections
        conversion = DepthConversion(run.stored("vel", 0), run.velocity)
        return replace(corrections, regions=tuple(map(conversion.polygon, read_corners(given))))

    def files(self, corrections: Corrections, folder: Path) -> dict[str, str]:
        """The text of each file by its name, with the parameters that find them in `folder`."""
        tables = self._tables(corrections)
        heading = "For use in the folder where sfmva was first run, with a new dir.\n"
        parameters = words.format_lines(self.words(corrections, tables, folder))
        return tables | {PARAMETERS: heading + parameters}

    def words(self, corrections: Corrections, names: Iterable[str], folder: Path) -> dict[str, str]:
        """sfmva's parameters but for dir=, when the files of these names are in `folder`."""
        origin, last = self.origin, self.run.iteration(self.run.last)
        new = {"vel": origin.name(last / "vel.rsf")}
        fields = (last / f"{name}.rsf" for name in ("delta", "eta", "q"))
        new |= {path.stem: origin.name(path) for path in fields if path.is_file()}
        new |= {FILES[name]: origin.name(folder / name) for name in names if name in FILES}
        for key in _JOINED:
            if key in new and key in origin.words:
                new[key] = f"{origin.words[key]},{new[key]}"
        new |= self._limits(corrections.limits)
        dropped = {old for key in new for old in _REPLACED.get(key, ())}
        if int(origin.words.get("niter", 1)) == 0:
            dropped.add("niter")
        return {key: value for key, value in origin.words.items() if key not in dropped} | new

    def _limits(self, limits: Limits) -> dict[str, str]:
        """Offsets are in the line's unit, and a depth in the model's."""
        new = {}
        if limits.offsets:
            new["offsets"] = ",".join(f"{h / self.run.frame.metres:.10g}" for h in limits.offsets)
        if limits.tmax:
            new["tmax"] = f"{limits.tmax:.10g}"
        if limits.zmax:
            new["zmax"] = f"{limits.zmax / self.run.metres:.10g}"
        if limits.vstack:
            new["vstack"] = limits.vstack
        return new

    def _tables(self, corrections: Corrections) -> dict[str, str]:
        run, given, tables = self.run, self.origin.words, {}
        if corrections.picks is not run.picks:
            tables["picks.csv"] = self._picks_table(corrections.picks)
        if corrections.regions:
            corners = enumerate(map(self._untied.polygon, corrections.regions), 1)
            rows = [(number, *corner) for number, polygon in corners for corner in polygon]
            tables["reject.csv"] = self._table(["region", "x ({})", "z ({})"], rows)
        if "horizons" in given:
            tables["horizons.csv"] = self._guides
        # Salt that was given lay in the first image, so it is given again as it lies now. A base
        # that is drawn belongs to the top that was shown with it.
        held = {name for name in ("salt-top", "salt-base") if FILES[f"{name}.csv"] in given}
        if "salt-base" in corrections.surfaces:
            held.add("salt-top")
        surfaces = {name: to_si(f).data for name, f in run.surfaces.items() if name in held}
        for name, depths in (surfaces | corrections.surfaces).items():
            x = self._distance.values
            depths = depths if name == "sea-floor" else self._untied.depths(x, depths)
            tables[f"{name}.csv"] = self._horizons({name: depths})
        if corrections.markers:
            titles = ["well", "distance ({})", "TVDSRD ({})", "TWT (s)"]
            tables["markers.csv"] = self._table(titles, [each[:4] for each in corrections.markers])
        if corrections.mute is not None:
            tables["mute.csv"] = self._table(["offset ({})", "time (s)"], corrections.mute)
        if corrections.traces:
            tables["trace-edits.csv"] = self._trace_edits(corrections.traces)
        recut = corrections.traces or corrections.limits != Limits()
        if corrections.breaks or (recut and "breaks" in given and run.has("first-breaks.csv")):
            breaks = self._breaks.table(corrections)
            if recut and not self.origin.lost:
                if any(edit.shift for edit in corrections.traces):
                    breaks = self._breaks.as_recorded(breaks)
                breaks = self._records.followed(breaks, corrections)
            titles = ["source ({})", "receiver ({})", "time (s)"]
            tables["first-breaks.csv"] = self._table(titles, breaks)
        return tables

    def _trace_edits(self, edits: Sequence[TraceEdit]) -> str:
        titles = ["record", "channel", "source ({})", "receiver ({})", "action", "shift (ms)"]
        rows = []
        for keys, action, shift, _ in edits:
            first, last = keys.get("record", (np.nan, np.nan))
            # A spreadsheet would take 3-7 for a date.
            record = f"{first:.12g} to {last:.12g}" if first < last else first
            others = (keys.get(key, (np.nan,))[0] for key in ("channel", "source", "receiver"))
            rows.append((record, *others, action, 1000 * shift or np.nan))
        return self._table(titles, rows)

    @cached_property
    def _untied(self) -> DepthConversion:
        return DepthConversion(self.run.velocity, self.run.stored("vel", self.run.last))

    def _picks_table(self, picks: Picks) -> str:
        if not (self._picks and self._picks[0] is picks):
            text = io.StringIO()
            untied = self._untied.picks(picks) if self.run.is_tied else picks
            print_picks(text, untied, self.run.unit)
            self._picks = picks, text.getvalue()
        return self._picks[1]

    @cached_property
    def _guides(self) -> str:
        """The horizons that the run followed. Wells' markers may know them by name."""
        run, given = self.run, self.origin.parameters
        rows = np.atleast_2d(to_si(run.stored("horizons", run.last)).data)
        names = [""] * len(rows)
        if not self.origin.lost:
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
        text, run = io.StringIO(), self.run
        scales = [run.metres if "{}" in title else 1.0 for title in titles]
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(title.format(run.unit) for title in titles)
        writer.writerows(map(_cell, row, scales) for row in rows)
        return text.getvalue()


def _cell(value: object, scale: float) -> object:
    if not isinstance(value, float):
        return value
    return "" if np.isnan(value) else f"{round(value / scale, 6):.10g}"
