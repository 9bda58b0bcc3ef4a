"""Writing a run's folder, so that nothing is ever half written and no file of the user's is lost.

Everything is first written into one scratch folder. A result's digest enters run.json before the
result takes its name, so whenever the run is killed, it can still tell its files from the user's.
"""

import itertools
import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from tautomo.core.errors import InputError
from tautomo.earth.model import EarthModel
from tautomo.mva.iterate import Iterate
from tautomo.mva.result import Result
from tautomo.picking.migrated import MigratedLine
from tautomo.processing.survey import Survey
from tautomo.run import lock, migration
from tautomo.run.identity import digest_of
from tautomo.run.iterations import read_iterate, write_iterate
from tautomo.run.manifest import FORMAT, Inputs, Manifest, write_json
from tautomo.run.records import RECORDS
from tautomo.run.refraction import write_refraction
from tautomo.run.results import result_files, write_results
from tautomo.run.run import Run

log = logging.getLogger(__name__)

_SCRATCH = ".partial-sfmva"
_SUMMARY = "summary.json"
_ALWAYS = (RECORDS, "report.html", _SUMMARY)


class RunWriter:
    """The folder of the run that has these dataclasses of options."""

    def __init__(self, path: Path, *options: Any, segy: bool) -> None:
        self.path = path
        self._inputs = Inputs(options)
        self._segy = segy
        self._manifest: Manifest

    def check(self) -> None:
        """Refuse a folder that this run must not write to. Nothing is changed."""
        nearest = next(path for path in (self.path, *self.path.parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"{nearest}: not a folder; give another dir=")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{nearest}: no permission to write in it; give another dir=")
        if lock.in_use(self.path):
            raise lock.busy(self.path)
        stored = self._stored()
        run = Run(self.path)
        count = run.count_iterations()
        self._require_ours(self._expected(run.model_at(count - 1) if count else None), stored)

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Hold the folder for this run. One that fails before any iteration leaves nothing."""
        made = [path for path in (self.path, *self.path.parents) if not path.exists()]
        had_lock = os.path.lexists(self.path / lock.LOCK)
        self.path.mkdir(parents=True, exist_ok=True)
        with lock.locked(self.path):
            stored = self._stored()
            self._manifest = self._inputs.manifest(self.path)
            if stored:
                self._manifest = stored | self._manifest | {"written": stored["written"]}
            try:
                self._save_manifest()
                yield
            finally:
                is_finished = _SUMMARY in self._manifest["written"]
                if not (stored or is_finished or Run(self.path).count_iterations()):
                    (self.path / "run.json").unlink(missing_ok=True)
                    if not had_lock:
                        (self.path / lock.LOCK).unlink()
                    with suppress(OSError):  # something else has been put there since
                        for folder in made:
                            folder.rmdir()

    def iterates(self, kind: type[EarthModel] = EarthModel) -> list[Iterate]:
        """The iterations that are finished, with models of that kind."""
        run = Run(self.path)
        return [read_iterate(run, number, kind) for number in range(run.count_iterations())]

    def keep(self, iterate: Iterate, line: MigratedLine) -> None:
        """Store an iteration whole. If it is the first with salt, say, that takes more names."""
        run = Run(self.path)
        with self._scratch() as scratch:
            write_iterate(scratch, run, iterate, line)
            scratch.rename(run.iteration(iterate.number))  # fails if anything is in that one
        for name in self._expected(iterate.model):
            if name not in self._manifest["written"]:
                _require_absent(self.path / name)

    @contextmanager
    def ending(
        self, result: Result | Survey, summary: dict[str, Any]
    ) -> Iterator[tuple[Run, Path]]:
        """Put the results in place of any earlier ones, and then the summary, which marks them as
        whole. Between the two, the block gets the run and a folder to write its report into.
        """
        with self._scratch() as scratch:
            if isinstance(result, Survey):
                files = write_refraction(scratch, result, segy=self._segy)
            else:
                files = write_results(scratch, result, segy=self._segy)
            self._require_ours([*files, *_ALWAYS], self._manifest)
            self._clear()
            self._publish(scratch)
            summary = {"format": FORMAT, **summary, "files": files}
            yield Run(self.path, summary), scratch
            write_json(scratch / _SUMMARY, summary)
            self._publish(scratch)

    def _stored(self) -> Manifest | None:
        """The manifest of the run that this one goes on from, if there is one."""
        run = Run(self.path)
        count = run.count_iterations()
        if not os.path.lexists(self.path / "run.json"):
            if count:
                first = min(self.path.glob("iter[0-9][0-9]*"))
                raise InputError(f"{first}: it would be overwritten; give another dir=")
            return None
        stored = run.manifest
        if not count and not self._there(stored):
            return None  # it was killed before it had made anything
        differing = self._inputs.differing(stored)
        if stored["format"] < FORMAT:
            unstated = set(migration.ONCE_GUESSED) - stored["parameters"].keys()
            differing = [name for name in differing if name not in unstated]
        if differing:
            names = ", ".join(f"{name}=" for name in differing)
            raise InputError(
                f"{self.path}: made with another {names}; give another dir=, or remove this one"
            )
        for folder in map(run.iteration, range(count)):
            if not folder.is_dir():
                raise InputError(f"{folder}: missing; remove the later iterations too")
        return stored

    def _expected(self, model: EarthModel | None) -> list[str]:
        """The results of a run that has come to this model. With none yet, all that there are."""
        if model is None:
            files = result_files(segy=self._segy)
        else:
            files = result_files(type(model), segy=self._segy)
            files = [file for file in files if file.is_expected(model)]
        return [*(file.name for file in files), *_ALWAYS]

    def _require_ours(self, names: list[str], manifest: Manifest | None) -> None:
        """Refuse a user's file under one of the `names`, and any result that has been edited."""
        written = manifest["written"] if manifest else {}
        for name in names:
            if name not in written:
                _require_absent(self.path / name)
        for path in self._there(manifest) if manifest else []:
            digest = written[path.name]
            if digest and not (path.is_file() and digest_of([path]) == digest):
                fault = "it has been edited and would be overwritten"
                raise InputError(f"{path}: {fault}; {_remedy(path)}")

    def _there(self, manifest: Manifest) -> list[Path]:
        """The results that are in the folder, with the summary first."""
        paths = [path for path in self.path.iterdir() if path.name in manifest["written"]]
        return sorted(paths, key=lambda path: path.name != _SUMMARY)

    def _clear(self) -> None:
        """Take an earlier ending's results away, so that they cannot mix with the new ones."""
        written, paths = self._manifest["written"], self._there(self._manifest)
        if all(written[path.name] for path in paths):
            for path in paths:
                path.unlink()
        else:
            places = (self.path / f"earlier-results-{number}" for number in itertools.count(1))
            aside = next(place for place in places if not os.path.lexists(place))
            aside.mkdir()
            log.info("the earlier release's results, edited or not, are kept in %s", aside)
            for path in paths:
                path.rename(aside / path.name)
        written.clear()

    def _publish(self, scratch: Path) -> None:
        """Move the files in the scratch folder into place, with any summary last."""
        paths = sorted(scratch.iterdir(), key=lambda path: (path.name == _SUMMARY, path.name))
        for path in paths:
            _require_absent(self.path / path.name)
            self._manifest["written"][path.name] = digest_of([path])
        self._store_manifest(scratch)
        for path in paths:
            path.rename(self.path / path.name)

    def _save_manifest(self) -> None:
        with self._scratch() as scratch:
            self._store_manifest(scratch)

    def _store_manifest(self, scratch: Path) -> None:
        write_json(scratch / "run.json", self._manifest)
        (scratch / "run.json").replace(self.path / "run.json")

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        """An empty folder, in place of any that a killed run has left."""
        scratch = self.path / _SCRATCH
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        try:
            yield scratch
        except OSError as error:
            if error.filename and Path(error.filename).parent == scratch:
                error.filename = os.fspath(self.path / Path(error.filename).name)
            raise
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _require_absent(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path}: it would be overwritten; rename it, or give another dir=")


def _remedy(path: Path) -> str:
    """What to do with an edited result."""
    parameter = next((file.parameter for file in result_files() if file.name == path.name), "")
    if not parameter:
        return "rename it"
    if parameter in ("vel", "breaks"):
        return f"rename it, or give it as {parameter}= with another dir="
    velocity = path.with_name("vel.rsf")
    return f"rename it, or give it as {parameter}= with vel={velocity} and another dir="
