"""run.json: what a run is made from, and which files it has written."""

import glob
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import Field, fields, is_dataclass
from pathlib import Path
from typing import Any, TypedDict

from tautomo.core.errors import InputError
from tautomo.io.atomic import atomic
from tautomo.run.identity import digest, size

FORMAT = 3

# These change how long a run goes on, or where and how, but no iteration's result.
INCIDENTAL = ("niter", "segy", "memory", "cluster")
_NUMBER_OR_FILE = ("delta", "eta", "q", "sweep")


class InputFile(TypedDict):
    """What one parameter names: as `given`, and as `paths` from the run's folder.

    Each is a list of files, folders or patterns. `size` is in bytes, and None if it is not known.
    """

    given: list[str]
    paths: list[str]
    size: int | None
    digest: str


class Manifest(TypedDict):
    """`parameters` holds the values that are not the default, but for those that name `files`.

    sfmva was run in the `directory`, which is given from the run's folder. `written` has the digest
    of each result, or None for one of an earlier release, which kept no digest of it.
    """

    format: int
    parameters: dict[str, Any]
    files: dict[str, InputFile]
    directory: str
    written: dict[str, str | None]


class Inputs:
    """The values in a run's dataclasses of options, as a manifest holds them."""

    def __init__(self, groups: Sequence[Any]) -> None:
        self._defaults: dict[str, Any] = {}
        self._values: dict[str, Any] = {}
        self._files: dict[str, Path] = {}
        self._digests: dict[str, str] = {}
        for option, value in _options(groups):
            if _names_a_file(option.name, value):
                self._files[option.name] = Path(value)
            elif value != option.default:
                self._values[option.name] = json.loads(json.dumps(value))
            self._defaults[option.name] = option.default

    def manifest(self, folder: Path) -> Manifest:
        """That of a run in `folder` which starts now, and has written nothing."""
        folder = folder.resolve()
        files: dict[str, InputFile] = {}
        for name, path in self._files.items():
            given = names_in(path)
            files[name] = {
                "given": given,
                "paths": [os.path.relpath(each, folder) for each in given],
                "size": size(path, name),
                "digest": self._digest(name),
            }
        return {
            "format": FORMAT,
            "parameters": self._values,
            "files": files,
            "directory": os.path.relpath(Path.cwd(), folder),
            "written": {},
        }

    def differing(self, stored: Manifest) -> list[str]:
        """The parameters that would give other iterations than the `stored` ones did."""
        names = []
        for name in stored["parameters"] | self._values:
            default = self._defaults.get(name)
            if stored["parameters"].get(name, default) != self._values.get(name, default):
                names.append(name)
        names = [name for name in names if name not in INCIDENTAL]
        names += sorted((stored["files"].keys() ^ self._files.keys()) - set(names))

        both = {name: file for name, file in stored["files"].items() if name in self._files}
        for name, file in both.items():
            if file["size"] not in (None, size(self._files[name], name)):
                names.append(name)
        if names:  # hashing a line is slow
            return names
        return [name for name, file in both.items() if file["digest"] != self._digest(name)]

    def _digest(self, name: str) -> str:
        if name not in self._digests:
            self._digests[name] = digest(self._files[name], name)
        return self._digests[name]


def names_in(value: Path) -> list[str]:
    """The names in a parameter's value, which may join several by commas."""
    if value.exists() or glob.glob(str(value)):  # noqa: PTH207 (it may be absolute)
        return [str(value)]
    return [name for name in str(value).split(",") if name]


def read_json(path: Path, *required: str) -> dict[str, Any]:
    """One of a folder's JSON objects, which must have the `required` keys."""
    try:
        content = json.loads(path.read_bytes())
        newer = content.get("format", FORMAT) > FORMAT
    except (ValueError, TypeError, AttributeError):
        raise damaged(path) from None
    if newer:
        raise InputError(f"{path}: its format is newer than this version's; upgrade tautomo")
    if not content.keys() >= set(required):
        raise damaged(path)
    return content


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write one of a folder's JSON objects into the writer's scratch folder."""
    with atomic(path) as temporary:  # for its errors, which name the file
        temporary.write_text(json.dumps(content, indent=1, allow_nan=False) + "\n")


def damaged(path: Path) -> InputError:
    """The refusal of a file that is not what a run writes under its name."""
    return InputError(f"{path}: damaged, or not written by sfmva; rename it, or give another dir=")


def _options(groups: Sequence[Any]) -> Iterator[tuple[Field[Any], Any]]:
    """Each option with its value, but for dir=. A group may hold other groups."""
    for group in groups:
        for option in fields(group):
            value = getattr(group, option.name)
            if is_dataclass(value):
                yield from _options([value])
            elif option.name != "dir":
                yield option, value


def _names_a_file(name: str, value: Any) -> bool:
    if name in _NUMBER_OR_FILE and isinstance(value, str):
        return Path(value).is_file()
    return isinstance(value, Path)
