"""One signature database for a whole book, whichever of its folders scons starts in."""

import os
from pathlib import Path
from typing import Any

from SCons import dblite
from SCons.Util import hash_file_signature


class Signatures:
    """What SCons remembers between runs, in the form of the `dbm` module that it expects.

    SCons names each folder relative to where it started; here they are relative to `root`.
    """

    def __init__(self, root: Path, start: Path) -> None:
        self.path = str(root / ".sconsign.dblite")
        self._root, self._start = root, start
        self._stored = dblite.open(self.path, "c")
        self._changed: dict[str, bytes] = {}

    def open(self, *_: Any) -> "Signatures":
        return self

    def __getitem__(self, name: str) -> bytes:
        key = self._key(name)
        return self._changed.get(key) or self._stored[key]

    def __setitem__(self, name: str, value: bytes) -> None:
        self._changed[self._key(name)] = value

    def sync(self) -> None:
        """Write the changes over the file as it is now: another folder's run may have ended."""
        latest = dblite.open(self.path, "c")
        for key, value in self._changed.items():
            latest[key] = value
        latest.close()

    def digest(self, file: Path) -> str:
        """SCons's digest of a file, which is read again only when it has been written to."""
        status = file.stat()
        stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} ".encode()
        try:
            known = self[str(file)]
        except KeyError:
            known = b""
        if not known.startswith(stamp):
            known = stamp + hash_file_signature(str(file)).encode()
            self[str(file)] = known
        return known.removeprefix(stamp).decode()

    def _key(self, name: str) -> str:
        return os.path.relpath(self._start / name, self._root)
