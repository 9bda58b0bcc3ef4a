"""The lock by which one run at a time writes to a folder.

It is flock(2), which every release takes, and which the system frees when a process dies. The file
is never truncated, since it may be another program's.
"""

import fcntl
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tautomo.core.errors import InputError

log = logging.getLogger(__name__)

LOCK = ".lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder, or refuse it if another run does."""
    with (folder / LOCK).open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise busy(folder) from None
        except OSError:
            log.warning("warning: %s cannot be locked; start no other run in it", folder)
        yield


def in_use(folder: Path) -> bool:
    """Whether a run holds a folder now. A file system without locks cannot tell, and says no."""
    try:
        with (folder / LOCK).open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def busy(folder: Path) -> InputError:
    """The refusal of a folder that is in use."""
    return InputError(f"{folder}: in use by another run; wait for it, or give another dir=")
