"""A program's RSF inputs and its output. numpy is imported only when one is used."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar, overload

from tautomo.core.errors import InputError, naming

if TYPE_CHECKING:
    from tautomo.core.field import Field

Checked = TypeVar("Checked")

_IN_USE = "this is an input or another output; give another name"
_OTHER_FORMATS = (".csv", ".tsv", ".txt", ".sgy", ".segy", ".su")


@dataclass
class Redirection:
    """What decides where the running program's samples go."""

    program: str = "tautomo"
    out: str | None = None
    datapath: str | None = None
    inputs: list[Path] = field(default_factory=list)
    named: list[Path] = field(default_factory=list)  # by parameters, as inputs or as outputs

    def protect(self, *paths: Path | None) -> None:
        """Note files that must not be overwritten."""
        self.inputs += [path for path in paths if path]

    def samples_name(self) -> str | None:
        """The file for the samples of standard output, if they do not follow their header."""
        from tautomo.io.rsf.redirect import samples_name

        return samples_name(
            sys.stdout.buffer,
            self.program,
            out=self.out,
            datapath=self.datapath,
            inputs=[*self.inputs, *self.named],
        )


redirection = Redirection()
protect = redirection.protect


def stdin() -> BinaryIO:
    """Standard input, which must not be a terminal."""
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("no input; give an RSF file with < FILE.rsf, or through a pipe")
    return sys.stdin.buffer


def stdin_name() -> str:
    """What messages call standard input: its file, if it has one."""
    from tautomo.io.rsf.redirect import path_of

    path = path_of(stdin())
    if path and path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    return str(path or "standard input")


@overload
def read_input() -> Field: ...
@overload
def read_input(check: Callable[[Field], Checked]) -> Checked: ...
def read_input(check: Callable[[Field], Any] | None = None) -> Any:
    """The RSF on standard input, passed through `check`, whose errors then name the file."""
    from tautomo.io.rsf.reader import read_stream
    from tautomo.io.rsf.redirect import path_of

    stream = stdin()
    path = path_of(stream)
    with naming(stdin_name()):
        found, source = read_stream(stream, path)
        redirection.protect(path, source)
        return check(found) if check else found


@overload
def read_file(path: Path) -> Field: ...
@overload
def read_file(path: Path, check: Callable[[Field], Checked]) -> Checked: ...
def read_file(path: Path, check: Callable[[Field], Any] | None = None) -> Any:
    """The RSF in a named file, passed through `check`, whose errors then name the file."""
    from tautomo.io.names import is_rsf
    from tautomo.io.rsf.reader import read_with_source

    path = Path(path)
    if path.suffix.lower() in _OTHER_FORMATS and path.is_file() and not is_rsf(path):
        raise InputError(f"{path}: this parameter takes only RSF; give an .rsf file")
    found, source = read_with_source(path)
    redirection.protect(path, source)
    with naming(path):
        return check(found) if check else found


def read_horizons(path: Path, section: Field) -> Field:
    """Depths[horizon, distance] (m) from RSF or a table, such as a run's horizons.csv.

    A table is placed along the last axis of `section`, and by the map position in its header.
    """
    from tautomo.core.units import METRES, symbol
    from tautomo.earth.horizons import as_horizons
    from tautomo.io import horizons
    from tautomo.io.names import is_rsf
    from tautomo.survey.frame import Frame

    if is_rsf(path):
        return read_file(path, as_horizons)
    line = section.axes[-1]
    unit = symbol(line.unit)
    if len(section.axes) < 2 or line.n < 2 or unit not in METRES:
        raise InputError(f"{path}: the input has no distances to place this table at; give RSF")
    redirection.protect(path)
    in_metres = replace(line, o=line.o * METRES[unit], d=line.d * METRES[unit], unit="m")
    return horizons.read_horizons(path, in_metres, Frame.of(section.attrs, unit))


def require_distinct(outputs: list[Path], inputs: list[Path]) -> None:
    """Refuse an output that is also an input, another output, or a standard stream's file."""
    if not outputs:
        return
    from tautomo.io.rsf.redirect import path_of

    streams = [path_of(stream.buffer) for stream in (sys.stdin, sys.stdout) if stream]
    used = {os.path.realpath(path) for path in (*inputs, *streams) if path}
    for path in outputs:
        if os.path.realpath(path) in used:
            raise InputError(f"{path}: {_IN_USE}")
        used.add(os.path.realpath(path))


def require_unused(path: Path) -> None:
    """Refuse, as the name of a result, a file that has been read through a folder or a header."""
    from tautomo.io.rsf.redirect import is_among

    if is_among(path, redirection.inputs):
        raise InputError(f"{path}: {_IN_USE}")


def write_file(path: Path, result: Field) -> None:
    """Write a further result to a named file."""
    from tautomo.io.rsf import write

    require_unused(path)
    write(path, result)
    redirection.protect(path)


def write_output(result: Field) -> None:
    """Write a field to standard output."""
    from tautomo.io.rsf.redirect import write_redirected

    write_redirected(sys.stdout.buffer, redirection.samples_name(), result, redirection.program)
