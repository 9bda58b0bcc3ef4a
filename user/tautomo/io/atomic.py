"""Files that appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tautomo.io import ownership


@contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary sibling of `path`, with the same suffix, to write to.

    It replaces `path` when the block succeeds and is removed when the block fails. Like
    `np.save`, it replaces any file, unless `ownership.guarding` names the path.
    """
    target = Path(os.path.realpath(path))  # a link keeps pointing at the result
    ownership.require_writable(Path(path))
    temporary = target.with_name(f".partial-{os.urandom(4).hex()}{target.suffix}")
    try:
        yield temporary
        if ownership.is_guarded(target):
            ownership.require_replaceable(Path(path))
            ownership.record(target, temporary)
        temporary.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, temporary, str(temporary)):
            error.filename = os.fspath(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)
