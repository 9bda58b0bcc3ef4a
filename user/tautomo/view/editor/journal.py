"""The saved edits of a run: a list of them, and the plain files that they come to.

The list is one file, replaced whole, and an edit counts as saved once that is done. The other files
follow from it, so whatever a kill leaves undone is made good at the next start.
"""

import fcntl
import hashlib
import json
import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tautomo.core.errors import InputError
from tautomo.io.atomic import atomic
from tautomo.view.editor.edits import Edit

FORMAT = 1


class ConflictError(InputError):
    """The edits have changed since the page that asks last saw them."""


class Saved(NamedTuple):
    """`revision` counts every change, an undo too. `digests` are of the files that may be there."""

    revision: int = 0
    edits: tuple[Edit, ...] = ()
    digests: tuple[str, ...] = ()


class Journal:
    """The edits in `folder` of the result whose digest is `basis`. Their files have `names`."""

    def __init__(self, folder: Path, basis: str, names: Collection[str]) -> None:
        self.folder, self._basis, self._names = folder, basis, names
        self._path = folder / "edits.json"

    def read(self) -> Saved:
        """What is saved now, by this process or another."""
        if not self._path.exists():
            return Saved()
        try:
            record = json.loads(self._path.read_bytes())
            newer, basis = record["format"] > FORMAT, record["basis"]
            saved = Saved(int(record["revision"]), tuple(record["edits"]), tuple(record["digests"]))
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{self._path}: damaged; rename its folder to start afresh") from None
        if newer:
            raise InputError(f"{self._path}: its format is newer than this one's; upgrade tautomo")
        if basis != self._basis and saved.edits:
            raise InputError(
                f"{self.folder}: these edit an earlier result, and sfmva has gone on since; "
                "rename that folder"
            )
        return saved

    def write(
        self, seen: int, revision: int, edits: tuple[Edit, ...], files: Mapping[str, str]
    ) -> None:
        """Save `edits` and their `files` as `revision`, if the last is still that `seen`."""
        self.folder.mkdir(exist_ok=True)
        with (self.folder / ".lock").open("a") as lock:
            # Without locks the revision still keeps two servers apart, but for the same instant.
            with suppress(OSError):
                fcntl.flock(lock, fcntl.LOCK_EX)
            require_current(saved := self.read(), seen)
            there = {
                name: _digest(path.read_bytes())
                for name in self._names
                if (path := self.folder / name).exists()
            }
            if changed := [name for name, digest in there.items() if digest not in saved.digests]:
                raise InputError(
                    f"{self.folder / changed[0]}: it has been changed by hand, and would be "
                    "overwritten; rename it"
                )
            for leftover in self.folder.glob(".partial-*"):
                leftover.unlink()
            wanted = {name: _digest(text.encode()) for name, text in files.items()}
            digests = sorted({*there.values(), *wanted.values()})
            record = {"format": FORMAT, "basis": self._basis, "revision": revision, "edits": edits}
            _store(self._path, json.dumps(record | {"digests": digests}, allow_nan=False) + "\n")
            for name in files:
                if there.get(name) != wanted[name]:
                    _store(self.folder / name, files[name])
            for name in there.keys() - wanted.keys():
                (self.folder / name).unlink()


def require_current(saved: Saved, seen: int) -> None:
    """Refuse to act for a page that has missed a change."""
    if saved.revision != seen:
        raise ConflictError(
            "another tab has changed the edits, so nothing was done; they are shown now, "
            "and you can try again"
        )


def _store(path: Path, text: str) -> None:
    with atomic(path) as temporary, temporary.open("wb") as stream:
        stream.write(text.encode())
        stream.flush()
        os.fsync(stream.fileno())  # so that an edit outlasts a loss of power too


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
