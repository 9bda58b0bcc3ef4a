"""What all the recipes of one scons run share."""

import os
import sys
import webbrowser
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from SCons import dblite
from SCons.Action import FunctionAction
from SCons.Errors import BuildError
from SCons.Node import Node
from SCons.Node.FS import File
from SCons.Script import DefaultEnvironment
from SCons.Util import hash_file_signature

from tautomo.core.errors import InputError


class Job(FunctionAction):
    """An SCons action that prints `message`, and runs again when `signature` changes."""

    def __init__(self, work: Callable[[], None], message: str, signature: str = "") -> None:
        def run(target: list[Node], source: list[Node], env: Any) -> BuildError | None:
            try:
                work()
            except InputError as error:
                return BuildError(errstr=str(error))
            return None

        # SCons would digest all that `run` refers to, which takes as long as the rest of a rule.
        super().__init__(lambda: None, {"strfunction": lambda *_: message})
        self.execfunction = run
        self._signature = signature.encode()

    def get_presig(self, *_: Any, **__: Any) -> bytes:
        return self._signature


class Signatures:
    """One database of what SCons remembers of a whole book, in the form of a `dbm` module.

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


class Build:
    """`start` is the folder that scons runs in, and `root` the top of the book around it."""

    def __init__(self) -> None:
        self.env = DefaultEnvironment(tools=[])
        self.start = Path(self.env.fs.Top.abspath)
        self.root = _root(self.start)
        self.captions: dict[Path, str] = {}  # of every figure so far, by its PNG file
        self.signatures = Signatures(self.root, self.start)
        self.env.SConsignFile(self.signatures.path, self.signatures)

    @property
    def folder(self) -> Path:
        """The folder of the SConstruct being read."""
        return Path(self.env.fs.getcwd().abspath)

    def file(self, path: Path) -> File:
        """The node of a file. Unlike SCons's own File(), this reads nothing into $ and #."""
        return self.env.fs.File(str(self.folder / path))

    def rule(
        self, targets: Iterable[Path], sources: Sequence[Path], job: Job, needs: Iterable[Path]
    ) -> list[File]:
        """Have `job` make `targets`, again whenever `sources` or what it `needs` change."""
        for source in filter(Path.is_file, sources):  # or SCons would read them on every run
            self.file(source).get_ninfo().csig = self.signatures.digest(source)
        nodes = self.env.Command([*map(self.file, targets)], [*map(self.file, sources)], job)
        # SCons compares dependencies by position, so their order must not vary.
        self.env.Depends(nodes, [*map(self.file, sorted(needs))])
        return list(nodes)

    def task(self, name: str, needs: Iterable[Any], job: Job | None = None) -> Node:
        """Have `scons name` build `needs` and then run `job`. Tasks of one name add up."""
        alias = self.env.ans.Alias(name)
        self.env.AlwaysBuild(self.env.Alias(alias, list(needs), job))
        return alias


@cache
def project() -> Build:
    """The project of this run."""
    return Build()


def show(path: Path) -> None:
    """Print where a document is, and open it if there is a display."""
    print(path)
    if sys.platform == "darwin" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        webbrowser.open(path.as_uri())


def _root(start: Path) -> Path:
    """The outermost folder with a recipe, up to the top of the checkout."""
    root = start
    for folder in (start, *start.parents):
        recipe = folder / "SConstruct"
        ours = os.access(recipe, os.R_OK) and b"tautomo.recipes" in recipe.read_bytes()
        if ours and os.access(folder, os.W_OK):
            root = folder
        if (folder / ".git").exists():
            break
    return root
