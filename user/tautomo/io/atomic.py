"""Files that appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tautomo.core.errors import InputError


@contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary sibling of `path`, with the same suffix, to write to.

    It replaces `path` when the block succeeds and is removed when the block fails.
    """
    target = Path(os.path.realpath(path))  # a link keeps pointing at the result
    if not target.parent.is_dir():
        raise InputError(f"{path}: its folder does not exist; create it first")
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: not an ordinary file; give another name")
    temporary = target.with_name(f".partial-{os.urandom(4).hex()}{target.suffix}")
    try:
        yield temporary
        temporary.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, temporary, str(temporary)):
            error.filename = os.fspath(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)
