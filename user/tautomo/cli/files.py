"""A program's RSF inputs and its output. numpy is imported only when one is used."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar, overload

from tautomo.core.errors import InputError, naming
from tautomo.io.ownership import guarding

if TYPE_CHECKING:
    from tautomo.core.field import Array, Field

Checked = TypeVar("Checked")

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


def read_entries(path: Path | None) -> tuple[Mapping[str, str], Array]:
    """The header's entries and the flat samples of an RSF file, or else of standard input."""
    from tautomo.io.rsf import header, reader, redirect

    with naming(path or stdin_name()), reader.opened(path) if path else nullcontext(stdin()) as rsf:
        place = path or redirect.path_of(rsf)
        keys = header.read_keys(rsf)
        samples, source = reader.read_samples(keys, rsf, place)
    protect(place, source)
    return keys, samples


@overload
def read_file(path: Path | None) -> Field: ...
@overload
def read_file(path: Path | None, check: Callable[[Field], Checked]) -> Checked: ...
def read_file(path: Path | None, check: Callable[[Field], Any] | None = None) -> Any:
    """The RSF in a file, or else on standard input. The errors of `check` name the file."""
    from tautomo.io.rsf.header import field_of

    if path and path.suffix.lower() in _OTHER_FORMATS and path.is_file():
        from tautomo.io.names import is_rsf

        if not is_rsf(path):
            raise InputError(f"{path}: this parameter takes only RSF; give an .rsf file")
    with naming(path or stdin_name()):
        found = field_of(*read_entries(path))
        return check(found) if check else found


@overload
def read_input() -> Field: ...
@overload
def read_input(check: Callable[[Field], Checked]) -> Checked: ...
def read_input(check: Callable[[Field], Any] = lambda field: field) -> Any:
    """The RSF on standard input."""
    return read_file(None, check)


def require_distinct(outputs: list[Path], inputs: list[Path]) -> None:
    """Refuse an output that is also an input, another output, or a standard stream's file."""
    if not outputs:
        return
    from tautomo.io.rsf.redirect import path_of

    streams = [path_of(stream.buffer) for stream in (sys.stdin, sys.stdout) if stream]
    used = {os.path.realpath(path) for path in (*inputs, *streams) if path}
    for path in outputs:
        if os.path.realpath(path) in used:
            raise InputError(f"{path}: this is an input or another output; give another name")
        used.add(os.path.realpath(path))


def write_file(path: Path, result: Field) -> None:
    """Write a further result to a named file."""
    from tautomo.io.rsf import write

    require_distinct([path], redirection.inputs)
    with guarding(path):
        write(path, result)


def write_output(result: Field) -> None:
    """Write a field to standard output."""
    from tautomo.io.rsf.redirect import write_redirected

    write_redirected(sys.stdout.buffer, redirection.samples_name(), result, redirection.program)
