"""Which files a name stands for, and what kind of file each is."""

import glob
import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from tautomo.core.errors import InputError
from tautomo.io.navigation.cards import first_cards
from tautomo.io.navigation.p190 import is_p190
from tautomo.io.navigation.sps import is_sps
from tautomo.io.traces.stored import COMPRESSED_SUFFIXES

Name = str | os.PathLike[str]

_SEGY_SUFFIXES = (".sgy", ".segy", ".seg", ".su")
_SEG2_SUFFIXES = (".sg2", ".seg2", ".dat")
_SEGD_SUFFIXES = (".segd", ".sgd")
_SEG2_MARKS = (b"\x55\x3a", b"\x3a\x55")


def line_files(data: Name | Sequence[Name]) -> list[Path]:
    """The files that a name, a folder, a pattern or a list of those, as in `a,b`, stands for."""
    if not isinstance(data, str | os.PathLike):
        if not data:
            raise InputError("the list of data files is empty; name at least one")
        return [path for name in data for path in line_files(name)]
    path = Path(data)
    if path.is_file():
        return [path]
    if "," in str(path) and not path.is_dir() and not glob.glob(str(path)):  # noqa: PTH207
        return line_files([name for name in str(path).split(",") if name])
    if path.is_dir():
        held = _without_results(list(path.glob("[!.]*")))
        found = [file for file in held if named_segy(file)]
        found = found or [file for file in held if _suffix(file) in _SEGD_SUFFIXES]
        found = found or [file for file in held if _named_seg2(file)]
        suffixes = ", ".join(_SEGY_SUFFIXES + _SEGD_SUFFIXES)
        fault = f"no {suffixes} or SEG-2 file is in it; give a pattern: 'DIR/*.x'"
    else:
        found, fault = _without_results(_matches(path)), "no such file; check its name and folder"
    if not found:
        raise InputError(f"{path}: {fault}")
    # A file beside its compressed copy is read once.
    copies = {
        file.with_name(file.name + suffix) for file in found for suffix in COMPRESSED_SUFFIXES
    }
    return sorted(set(found) - copies)


def geometry_files(name: Path) -> list[Path]:
    """A table or a P1/90 file, or the SPS files of a folder, a pattern or one file's name."""

    def kind(file: Path) -> str:
        cards = first_cards(file) if file.is_file() else []
        return "P1/90" if is_p190(cards) else "SPS" if is_sps(cards) else ""

    if name.is_file():
        if kind(name) != "SPS":
            return [name]
        named = [file for file in name.parent.iterdir() if file.stem.lower() == name.stem.lower()]
    else:
        named = list(name.glob("[!.]*")) if name.is_dir() else _matches(name)
    if not named:
        raise InputError(f"{name}: no such file; check its name and folder")
    kinds = {file: found for file in sorted(named) if (found := kind(file))}
    if set(kinds.values()) == {"SPS"} or len(kinds) == 1 or name.is_file():
        return [file for file, found in kinds.items() if found == "SPS" or len(kinds) == 1]
    if len(named) == 1 and named[0].is_file():
        return named
    raise InputError(f"{name}: it is not one set of SPS files or one P1/90 file; name the file")


def header_table(attrs: Mapping[str, str], folder: Path) -> Path | None:
    """The trace headers that an RSF header in `folder` names, as sfsegyread does with head=."""
    stated = Path(attrs.get("head", ""))
    return next((p for p in (folder / stated, folder / stated.name, stated) if p.is_file()), None)


def list_name(paths: Sequence[Path]) -> str:
    """What messages call a list of files."""
    return str(paths[0]) if len(paths) == 1 else f"{paths[0]} and {len(paths) - 1} more"


def is_rsf(path: Path) -> bool:
    """Whether a file is named as RSF or begins like its header."""
    header = _head(path).partition(b"\x0c\x0c\x04")[0]
    return path.suffix in (".rsf", ".H") or (b"n1=" in header and b"\0" not in header)


def is_segy(path: Path) -> bool:
    """Whether a file is named as SEG-Y or SU, or has their runs of zero bytes."""
    return named_segy(path) or bytes(16) in _head(path)


def named_segy(path: Path) -> bool:
    """Whether a file is named as SEG-Y or SU."""
    return _suffix(path) in _SEGY_SUFFIXES


def _without_results(files: list[Path]) -> list[Path]:
    """Leave out what sfmva has written beside its line, as that folder's own lists say."""
    results: set[Path] = set()
    for folder in {file.parent for file in files}:
        for listing, key in (("run.json", "written"), ("summary.json", "files")):
            with suppress(OSError, ValueError, KeyError, TypeError):
                names = json.loads((folder / listing).read_bytes())[key]
                results |= {folder / name for name in names}
    return [file for file in files if file not in results]


def _matches(pattern: Path) -> list[Path]:
    return [Path(name) for name in glob.glob(str(pattern))]  # noqa: PTH207 (it may be absolute)


def _suffix(path: Path) -> str:
    """In lower case, and without that of a compression."""
    plain = path.with_suffix("") if path.suffix.lower() in COMPRESSED_SUFFIXES else path
    return plain.suffix.lower()


def _named_seg2(path: Path) -> bool:
    """Many programs write .dat, so such a file must also begin as SEG-2 does."""
    suffix = _suffix(path)
    return suffix in _SEG2_SUFFIXES and (suffix != ".dat" or _head(path)[:2] in _SEG2_MARKS)


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as stream:
        return stream.read(3600)  # SEG-Y's file header
