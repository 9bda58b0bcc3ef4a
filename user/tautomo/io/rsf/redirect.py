"""Where the samples go when a header goes to standard output: Madagascar's datapath rules."""

import base64
import hashlib
import os
import platform
import stat
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from tautomo.core.errors import InputError
from tautomo.core.field import Field
from tautomo.io import ownership, text, words
from tautomo.io.atomic import atomic
from tautomo.io.rsf import writer


def path_of(stream: BinaryIO) -> Path | None:
    """The file that a standard stream is redirected to, where that can be found."""
    status = os.fstat(stream.fileno())
    if not stat.S_ISREG(status.st_mode):
        return None
    linked = Path(os.path.realpath(f"/proc/self/fd/{stream.fileno()}"))
    for path in [linked] if linked.is_file() else Path.cwd().iterdir():
        with suppress(OSError):
            if os.path.samestat(status, path.stat()):
                return path
    return None


def find_datapath(given: str | None = None) -> str | None:
    """The first of datapath=, ./.datapath, $DATAPATH and ~/.datapath. It is a prefix."""
    return (
        given
        or _from_file(Path(".datapath"))
        or os.environ.get("DATAPATH")
        or _from_file(Path("~/.datapath").expanduser())
    )


@ownership.writing_as(ownership.STDOUT)
def samples_name(
    stream: BinaryIO,
    program: str,
    *,
    out: str | None = None,
    datapath: str | None = None,
    inputs: Collection[Path] = (),
) -> str | None:
    """The in= for a header written to `stream`; None if the samples are to follow it there.

    It never names one of `inputs`, nor a file that is the user's.
    """
    if stream.isatty():
        raise InputError("the output is an RSF file; send it to one with > FILE.rsf, or to a pipe")
    if not stat.S_ISREG(os.fstat(stream.fileno()).st_mode) or out == "stdout":
        return None
    path = path_of(stream)
    if path and is_among(path, inputs):
        raise InputError(f"{path.name} is an input too; write to another file")
    if out and is_among(Path(out), [*inputs, *([path] if path else [])]):
        raise InputError(f"out={out} would overwrite an input or the header; give another name")
    here = path is not None and path.parent == Path.cwd()
    prefix = find_datapath(datapath)

    def is_free(name: str) -> bool:
        return not is_among(Path(name), inputs) and ownership.is_replaceable(Path(name))

    if out:
        ownership.require_replaceable(Path(out))
        name = out
    elif path and here and is_free(f"{prefix or './'}{path.name}@"):
        name = f"{prefix or './'}{path.name}@"
    elif prefix:
        name = f"{prefix}{program}{tag_of(path) if path else ''}"
        if not path or not is_free(name):
            name = f"{prefix}{program}{os.urandom(3).hex()}"
    else:
        return None  # rather than a stray file with a random name in the current folder
    if not Path(name).parent.is_dir():
        raise InputError(f"no folder for the samples {name}; create it, or change the datapath")
    name = name if here else str(Path(name).absolute())
    return name if name.isprintable() and '"' not in name else None  # a header cannot hold it


def tag_of(header: Path) -> str:
    """What ends the name of the samples of a header in another folder, so a rerun replaces them."""
    digest = hashlib.sha256(os.fsencode(header.resolve())).digest()
    return base64.b32encode(digest)[:6].decode().lower()


@ownership.writing_as(ownership.STDOUT)
def write_redirected(stream: BinaryIO, name: str | None, field: Field, program: str) -> None:
    """Write a header to `stream`, and the samples after it or to the file `name`.

    After a failure there are no new samples, and a file that `stream` leads to is as it was.
    """
    status = os.fstat(stream.fileno())
    try:
        # A private buffer, so that nothing is left to be flushed after a failure.
        with open(stream.fileno(), "wb", closefd=False) as output:
            if name is None:
                writer.write_packed(output, field, program)
                return
            with (
                ownership.guarding(Path(name)),
                atomic(name) as temporary,
                temporary.open("wb") as samples,
            ):
                digest = writer.write_samples(samples, field)
                output.write(writer.format_header(field, digest, name, program))
                output.flush()
    except BaseException:
        if stat.S_ISREG(status.st_mode):
            os.ftruncate(stream.fileno(), status.st_size)
        raise


def is_among(path: Path, others: Collection[Path]) -> bool:
    """Whether a file is one of the others, under any name."""
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def _from_file(path: Path) -> str | None:
    """The `datapath=DIR/` line of a file, or its `HOST datapath=DIR/` line for this machine."""
    if not path.is_file():
        return None
    by_host = {}
    for line in text.decode(path.read_bytes()).splitlines():
        if prefix := words.parse(line).get("datapath"):
            first = line.split()[0]
            by_host["" if "=" in first else first] = prefix
    return by_host.get(platform.node(), by_host.get(""))
