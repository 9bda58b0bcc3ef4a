"""A run's folder: what it was made from, who is using it, and each finished iteration."""

import fcntl
import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tautomo.errors import InputError, naming
from tautomo.field import Axis, Field
from tautomo.io import rsf
from tautomo.io.atomic import atomic
from tautomo.io.picks import read_picks, write_picks
from tautomo.kinds import as_horizons, as_velocity
from tautomo.mva.loop import Iterate
from tautomo.picking.migrated import MigratedLine
from tautomo.units import from_si

FORMAT = 1

# Written in this order at the end of a run: the summary says that the rest are whole.
RESULTS = (
    *("vel.rsf", "image.rsf", "gathers.rsf", "vel.sgy", "image.sgy", "gathers.sgy"),
    *("picks.csv", "horizons.csv", "fold.rsf", "stations.csv", "coverage.rsf"),
    *("vel-error.rsf", "depth-error.rsf", "checkerboard.rsf", "recovered.rsf"),
    *("report.html", "summary.json"),
)
_MEASURES = ("flatness", "wavelength", "step", "rejected")
_KEPT_GATHERS = 8


class RunFolder:
    """The folder of the run whose `inputs` map parameter names to values or to files' digests."""

    def __init__(self, path: Path, inputs: dict[str, Any]) -> None:
        self.path, self._inputs = path, json.loads(json.dumps(inputs))

    def check(self) -> None:
        """Refuse a folder that this run must not write to. Nothing is changed."""
        if (self.path / ".lock").exists():
            with self._locked():
                pass
        self._require_own()

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Hold the folder for this run, after clearing what a killed one left half written."""
        self.path.mkdir(parents=True, exist_ok=True)
        with self._locked():
            self._require_own()
            for leftover in self.path.glob(".partial-*"):
                shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
            write_json(self.path / "run.json", {"format": FORMAT, "inputs": self._inputs})
            yield

    def iterates(self) -> list[Iterate]:
        """The iterations that are finished."""
        count = 0
        while self._iteration(count).is_dir():
            count += 1
        return [self._load(number) for number in range(count)]

    def keep(self, iterate: Iterate, line: MigratedLine, unit: str) -> Iterate:
        """Store an iteration whole, with lengths in `unit`, and return it as it reads back.

        So a run goes on from the same numbers whether or not it was interrupted.
        """
        partial = self.path / ".partial-iteration"
        partial.mkdir()
        try:
            fields = {
                "vel": iterate.velocity,
                "horizons": iterate.horizons,
                "image": line.stack(),
                "gathers": _some_gathers(line),
            }
            for name, field in fields.items():
                placed = replace(field, attrs=line.gathers.attrs)
                rsf.write(partial / f"{name}.rsf", from_si(placed, unit))
            write_picks(partial / "picks.csv", iterate.picks, unit)
            write_json(partial / "measures.json", {key: getattr(iterate, key) for key in _MEASURES})
            partial.rename(self._iteration(iterate.number))
        finally:
            shutil.rmtree(partial, ignore_errors=True)
        return self._load(iterate.number)

    def clear_results(self) -> None:
        """Remove an earlier ending's results, so that they cannot mix with the new ones."""
        for name in reversed(RESULTS):
            (self.path / name).unlink(missing_ok=True)

    def _iteration(self, number: int) -> Path:
        return self.path / f"iter{number:02d}"

    def _load(self, number: int) -> Iterate:
        folder = self._iteration(number)
        measures = read_json(folder / "measures.json")
        return Iterate(
            number,
            as_velocity(rsf.read(folder / "vel.rsf")),
            as_horizons(rsf.read(folder / "horizons.rsf")),
            read_picks(folder / "picks.csv"),
            **{key: measures[key] for key in _MEASURES},
        )

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with (self.path / ".lock").open("a") as lock:  # the system frees it when a process dies
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"{self.path}: in use by another run; wait for it, or give another dir="
                ) from None
            yield

    def _require_own(self) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: not a folder; give another dir=")
        taken = [name for name in (*RESULTS, "iter00") if (self.path / name).exists()]
        if not (self.path / "run.json").exists():
            if taken:
                raise InputError(f"{self.path}: {taken[0]} would be overwritten; give another dir=")
            return
        stored = read_json(self.path / "run.json")
        if stored.get("format") != FORMAT:
            raise InputError(
                f"{self.path}: its run.json has format {stored.get('format')}, and this version "
                f"reads {FORMAT}; upgrade tautomo, or give another dir="
            )
        theirs = stored.get("inputs", {})
        differing = [
            key for key in theirs | self._inputs if theirs.get(key) != self._inputs.get(key)
        ]
        if differing and taken:
            raise InputError(
                f"{self.path}: made with another {', '.join(f'{key}=' for key in differing)}; "
                "give another dir=, or remove this one"
            )


def write_json(path: Path, content: dict[str, Any]) -> None:
    """Write a JSON file, whole or not at all."""
    with atomic(path) as temporary:
        temporary.write_text(json.dumps(content, indent=1, allow_nan=False) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    """Read one of the folder's JSON files."""
    with naming(path):
        try:
            return dict(json.loads(path.read_text()))
        except (ValueError, TypeError):
            raise InputError("damaged, or not written by sfmva; give another dir=") from None


def _some_gathers(line: MigratedLine) -> Field:
    """A few gathers, evenly spread over the well-recorded stations."""
    aperture = line.flat_range[1][:: line.stride].sum(axis=1)
    lit = np.flatnonzero(aperture >= 0.6 * aperture.max())
    step = max((lit[-1] - lit[0] + 1) // _KEPT_GATHERS, 1)
    stations = np.arange(lit[0] + step // 2, lit[-1] + 1, step)[:_KEPT_GATHERS]
    where = Axis(
        stations.size, line.stations.values[stations[0]], step * line.stations.d, "Distance", "m"
    )
    data = line.gathers.data[stations * line.stride]
    return replace(line.gathers, data=data, axes=(line.depth, line.p, where))
