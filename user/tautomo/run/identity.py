"""What tells one run's inputs from another's."""

import hashlib
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from tautomo.io.names import geometry_files, header_table, is_rsf, line_files
from tautomo.io.rsf.reader import read_with_source

# These change how long a run goes on, or where and how, but no iteration's result.
_INCIDENTAL = ("dir", "niter", "segy", "memory", "cluster")
_NUMBER_OR_FILE = ("delta", "eta")


def identify(groups: Sequence[Any], implied: dict[str, Any]) -> dict[str, Any]:
    """Every option of these dataclasses but those at their `implied` value, or else their default.

    Files count by content.
    """
    return {
        option.name: digest(Path(value), option.name) if _is_file(option.name, value) else value
        for group in groups
        for option in fields(group)
        if (value := getattr(group, option.name)) != implied.get(option.name, option.default)
        and option.name not in _INCIDENTAL
    }


def sizes(groups: Sequence[Any]) -> dict[str, int]:
    """The bytes in the files that each option names, which tell most files apart unread."""
    return {
        option.name: sum(path.stat().st_size for path in files_of(value, option.name))
        for group in groups
        for option in fields(group)
        if isinstance(value := getattr(group, option.name), Path) and option.name not in _INCIDENTAL
    }


def size(name: Path, parameter: str = "") -> int:
    """The bytes in the files that a name stands for, which tell most files apart unread."""
    return sum(path.stat().st_size for path in files_of(name, parameter))


def _is_file(name: str, value: Any) -> bool:
    return isinstance(value, Path) or (name in _NUMBER_OR_FILE and Path(value).is_file())


def with_defaults(group: Any, defaults: dict[str, Any]) -> Any:
    """A dataclass of options, with these values for those that are at their default."""
    unset = {o.name for o in fields(group) if getattr(group, o.name) == o.default}
    return replace(group, **{name: defaults[name] for name in unset & defaults.keys()})


def digest(name: Path, parameter: str = "") -> str:
    """A hash of the files that a name stands for, with those that RSF headers point to."""
    total = hashlib.sha256()
    for path in files_of(name, parameter):
        parts: list[Path | None] = [path]
        if is_rsf(path):
            field, samples = read_with_source(path)
            parts.append(samples)
            listed = parameter == "data" and field.data[0].size == field.axes[0].n  # no cube
            if listed and (table := header_table(field.attrs, path.parent)):
                parts += [table, read_with_source(table)[1]]
        for part in dict.fromkeys(filter(None, parts)):
            with part.open("rb") as stream:
                total.update(hashlib.file_digest(stream, "sha256").digest())
    return total.hexdigest()


def files_of(name: Path, parameter: str) -> list[Path]:
    """The files that a parameter's value stands for."""
    return geometry_files(name) if parameter == "geometry" else line_files(name)
