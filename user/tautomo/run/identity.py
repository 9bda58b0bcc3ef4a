"""What tells one file from another: its size and its digest."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from tautomo.io.names import geometry_files, header_table, is_rsf, line_files
from tautomo.io.rsf.reader import read_with_source


def files_of(name: Path, parameter: str) -> list[Path]:
    """The files that a parameter's value stands for."""
    return geometry_files(name) if parameter == "geometry" else line_files(name)


def size(name: Path, parameter: str = "") -> int:
    """The bytes in the files that a name stands for, which tell most files apart unread."""
    return sum(path.stat().st_size for path in files_of(name, parameter))


def digest(name: Path, parameter: str = "") -> str:
    """A hash of the files that a name stands for, with those that RSF headers point to."""
    files = files_of(name, parameter)
    return digest_of(part for path in files for part in _with_samples(path, parameter))


def digest_of(paths: Iterable[Path]) -> str:
    """The SHA-256 of these files' own SHA-256 digests."""
    total = hashlib.sha256()
    for path in paths:
        with path.open("rb") as stream:
            total.update(hashlib.file_digest(stream, "sha256").digest())
    return total.hexdigest()


def _with_samples(path: Path, parameter: str) -> list[Path]:
    """A file and, if it is an RSF header, those of its samples and of any trace headers."""
    if not is_rsf(path):
        return [path]
    field, samples = read_with_source(path)
    parts = [path, samples]
    is_list_of_traces = parameter == "data" and field.data[0].size == field.axes[0].n
    if is_list_of_traces and (table := header_table(field.attrs, path.parent)):
        parts += [table, read_with_source(table)[1]]
    return list(dict.fromkeys(filter(None, parts)))
