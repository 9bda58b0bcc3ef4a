"""A run's folder: what it was made from, who is using it, and each finished iteration."""

import json
import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.core.units import from_si, to_si
from tautomo.earth.horizons import as_horizons
from tautomo.earth.model import EarthModel
from tautomo.earth.salt import Salt
from tautomo.earth.velocity import as_velocity
from tautomo.imaging.quality import QUALITIES
from tautomo.io import rsf
from tautomo.io.atomic import atomic
from tautomo.io.tables.picks import read_picks, write_picks
from tautomo.mva.iterate import Iterate
from tautomo.picking.migrated import MigratedLine
from tautomo.run.identity import digest, identify, sizes, with_defaults
from tautomo.run.results import results_of
from tautomo.run.versions import FORMAT, IMPLIED

log = logging.getLogger(__name__)

# Results that a user may have edited in place, and the parameter that takes each.
_TABLES = {
    "picks.csv": "picks",
    "horizons.csv": "horizons",
    "salt-top.csv": "salttop",
    "salt-base.csv": "saltbase",
}
# Attributes of an Iterate.
_MEASURES = ("flatness", "wavelength", "step", "rejected")
_OPTIONAL_FIELDS = ("delta", "eta", "salt")  # each is NAME.rsf, unless it is None
_KEPT_GATHERS = 8  # as many as the report shows side by side
_WIDE_APERTURE = 0.7  # of the widest; by eye, this leaves out the taper at the line's ends


class RunFolder:
    """The folder of the run that has these dataclasses of options.

    One that holds a run keeps its `format`, and `options` are then those that the format implies.
    """

    def __init__(self, path: Path, *options: Any) -> None:
        self.path, self.format, stored = path, FORMAT, {}
        if os.path.isfile(path / "run.json") and self._contents():  # noqa: PTH113 (never raises)
            record = _read_json(path / "run.json", "format", "inputs")
            self.format, stored = record["format"], record["inputs"]
        implied = IMPLIED.get(self.format, {})
        if unsaid := {name: value for name, value in implied.items() if name not in stored}:
            names = ", ".join(f"{name}=" for name in unsaid)
            log.info("an earlier release began this run, so it goes on with that one's %s", names)
        self.options = [with_defaults(group, unsaid) for group in options]

    @cached_property
    def _inputs(self) -> dict[str, Any]:
        """Found late, so that a new run hashes only files that their readers have accepted."""
        return json.loads(json.dumps(identify(self.options, IMPLIED.get(self.format, {}))))

    def check(self) -> None:
        """Refuse a folder that this run must not write to. Nothing is changed."""
        nearest = next(path for path in (self.path, *self.path.parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"{nearest}: not a folder; give another dir=")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{nearest}: no permission to write in it; give another dir=")
        with self._locked() if (self.path / ".lock").exists() else nullcontext():
            self._require_own()

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Hold the folder for this run, after clearing what a killed one left half written.

        A run that fails before its first iteration leaves nothing behind.
        """
        made = [path for path in (self.path, *self.path.parents) if not path.exists()]
        self.path.mkdir(parents=True, exist_ok=True)
        with self._locked():
            self._require_own()
            try:
                for leftover in self.path.glob(".partial-*"):
                    shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
                if not self._contents():
                    record = {"inputs": self._inputs, "sizes": sizes(self.options)}
                    _write_json(self.path / "run.json", {"format": self.format, **record})
                yield
            finally:
                if not self._contents():
                    self._withdraw(made)

    def iterates(self) -> list[Iterate]:
        """The iterations that are finished."""
        return [self._load(number) for number in range(len(self._iterations()))]

    def keep(self, iterate: Iterate, line: MigratedLine) -> Iterate:
        """Store an iteration whole, in the model's unit, and return it as it reads back.

        So a run goes on from the same numbers whether or not it was interrupted.
        """
        partial, unit = self.path / ".partial-iteration", line.model.unit
        partial.mkdir()
        try:
            fields = {
                "vel": iterate.velocity,
                "horizons": iterate.horizons,
                "image": line.stack(),
                "gathers": _gathers_at(line, self._gather_places(line)),
            } | {
                name: field for name in _OPTIONAL_FIELDS if (field := getattr(iterate.model, name))
            }
            measures = {key: getattr(iterate, key) for key in _MEASURES}
            measures["migration"] = iterate.quality.name
            if iterate.body:
                fields["outline"], measures["vsalt"] = iterate.body.outline, iterate.body.velocity
            for name, field in fields.items():
                placed = replace(field, attrs=line.gathers.attrs)
                rsf.write(partial / f"{name}.rsf", from_si(placed, unit))
            write_picks(partial / "picks.csv", iterate.picks, unit)
            _write_json(partial / "measures.json", measures)
            partial.rename(self._iteration(iterate.number))
        finally:
            shutil.rmtree(partial, ignore_errors=True)
        return self._load(iterate.number)

    def clear_results(self) -> None:
        """Remove an earlier ending's results, so that they cannot mix with the new ones."""
        for name in reversed(self._results()):
            (self.path / name).unlink(missing_ok=True)

    def finish(self, summary: dict[str, Any]) -> None:
        """Write the summary, which marks the results as whole."""
        tables = {name: digest(self.path / name) for name in _TABLES if name in summary["files"]}
        _write_json(
            self.path / "summary.json", {"format": self.format, **summary, "digests": tables}
        )

    def _results(self) -> list[str]:
        """In the order written: the summary says that the rest are whole."""
        return [*(row.name for row in results_of(self.format)), "report.html", "summary.json"]

    def _iterations(self) -> list[Path]:
        return [*self.path.glob("iter[0-9][0-9]"), *self.path.glob("iter[1-9][0-9][0-9]")]

    def _contents(self) -> list[Path]:
        """Whatever is there under a name that a run writes."""
        results = (self.path / name for name in self._results())
        return [*filter(os.path.lexists, results), *self._iterations()]

    def _withdraw(self, made: list[Path]) -> None:
        for name in ("run.json", ".lock"):
            (self.path / name).unlink(missing_ok=True)
        with suppress(OSError):  # something else has been put there since
            for folder in made:
                folder.rmdir()

    def _gather_places(self, line: MigratedLine) -> Axis:
        """Every iteration keeps the same gathers as the first, so that they can be compared."""
        first = self._iteration(0) / "gathers.rsf"
        return to_si(rsf.read(first)).axes[2] if first.exists() else _well_recorded(line)

    def _iteration(self, number: int) -> Path:
        return self.path / f"iter{number:02d}"

    def _load(self, number: int) -> Iterate:
        folder = self._iteration(number)
        measures = _read_json(folder / "measures.json", *_MEASURES)
        stored = {path.stem: path for path in folder.glob("*.rsf") if path.stem in _OPTIONAL_FIELDS}
        optional: dict[str, Any] = {name: to_si(rsf.read(path)) for name, path in stored.items()}
        model, body = EarthModel(as_velocity(rsf.read(folder / "vel.rsf")), **optional), None
        if "vsalt" in measures:
            outline = as_horizons(rsf.read(folder / "outline.rsf"))
            body = Salt.of(outline, measures["vsalt"])
        return Iterate(
            number,
            model,
            as_horizons(rsf.read(folder / "horizons.rsf")),
            read_picks(folder / "picks.csv"),
            **{key: measures[key] for key in _MEASURES},
            body=body,
            quality=QUALITIES[measures.get("migration", "full")],
        )

    @contextmanager
    def _locked(self) -> Iterator[None]:
        # Always flock(2), which every release takes and the system frees when a process dies.
        lock = FileLock(self.path / ".lock", blocking=False, preserve_lock_file=True)
        with ExitStack() as held:
            try:
                held.enter_context(lock)
            except Timeout:
                raise InputError(
                    f"{self.path}: in use by another run; wait for it, or give another dir="
                ) from None
            except OSError:
                log.warning("warning: %s cannot be locked; start no other run in it", self.path)
            yield

    def _require_own(self) -> None:
        contents = self._contents()
        if not (self.path / "run.json").exists():
            if contents:
                raise InputError(f"{contents[0]}: it would be overwritten; give another dir=")
            return
        record = _read_json(self.path / "run.json", "inputs")
        if contents and (differing := [f"{key}=" for key in self._differing(record)]):
            raise InputError(
                f"{self.path}: made with another {', '.join(differing)}; "
                "give another dir=, or remove this one"
            )
        for folder in map(self._iteration, range(len(self._iterations()))):
            if not folder.is_dir():
                raise InputError(f"{folder}: missing; remove the later iterations too")
        self._require_unedited()

    def _differing(self, record: dict[str, Any]) -> list[str]:
        """The parameters that are not those of run.json. A file of another size is not hashed."""
        theirs, stored, now = record["inputs"], record.get("sizes", {}), sizes(self.options)
        return [key for key in now if stored.get(key, now[key]) != now[key]] or [
            key for key in theirs | self._inputs if theirs.get(key) != self._inputs.get(key)
        ]

    def _require_unedited(self) -> None:
        if not (self.path / "summary.json").exists():
            return
        written = _read_json(self.path / "summary.json").get("digests", {})
        for table in (self.path / name for name in _TABLES if name in written):
            if table.is_file() and digest(table) != written[table.name]:
                raise InputError(
                    f"{table}: it has been edited and would be overwritten; rename it, "
                    f"or give it as {_TABLES[table.name]}= with vel={self.path / 'vel.rsf'} "
                    "and another dir="
                )


def _write_json(path: Path, content: dict[str, Any]) -> None:
    with atomic(path) as temporary:
        temporary.write_text(json.dumps(content, indent=1, allow_nan=False) + "\n")


def _read_json(path: Path, *required: str) -> dict[str, Any]:
    """One of the folder's JSON files, which must have the `required` keys."""
    fault = "damaged, or not written by sfmva;"
    with suppress(ValueError, TypeError):
        content = dict(json.loads(path.read_bytes()))
        if (found := content.get("format", FORMAT)) > FORMAT:
            fault = (
                f"it has format {found}, newer than this version's {FORMAT}; upgrade tautomo, or"
            )
        elif content and content.keys() >= set(required):
            return content
    raise InputError(f"{path}: {fault} give another dir=")


def _well_recorded(line: MigratedLine) -> Axis:
    """A few midpoints, evenly spread over those with a wide aperture."""
    distance, aperture = line.distance, line.flat_range[1].sum(axis=1)
    first, last = np.flatnonzero(aperture >= _WIDE_APERTURE * aperture.max())[[0, -1]]
    count = min(_KEPT_GATHERS, distance.n)
    step = max(int(last - first) // count, 1)
    span = step * (count - 1)
    start = np.clip((first + last - span) // 2, 0, distance.n - 1 - span)
    return replace(distance, n=count, o=distance.values[start], d=step * distance.d)


def _gathers_at(line: MigratedLine, places: Axis) -> Field:
    data = line.gathers.data[np.rint(line.distance.index(places.values)).astype(int)]
    return replace(line.gathers, data=data, axes=(line.depth, line.p, places))
