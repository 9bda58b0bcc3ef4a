"""Running a program as a process."""

import atexit
import contextvars
import errno
import gc
import io
import logging
import os
import signal
import stat
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import cast

from tautomo import __version__
from tautomo.cli import manual, parameters
from tautomo.cli.files import redirection, require_distinct
from tautomo.cli.program import Program, load
from tautomo.cli.signals import INTERRUPTED, interruptible
from tautomo.core.errors import InputError
from tautomo.io import ownership
from tautomo.runtime.system import require_supported

_HELP = ("--help", "-h")
_OUTPUT_KEYS = ("out", "--out", "datapath")
# Threads come from `jit.thread_map`; a pool inside each would oversubscribe the cores.
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_REMEDIES = {
    errno.ENOENT: "check its name and folder",
    errno.EACCES: "check its permissions",
    errno.ENOSPC: "free some space and run again",
    errno.EDQUOT: "free some space and run again",
    errno.ENOMEM: "make the job smaller, or raise ulimit -v",
}


def run() -> int:
    """The entry point of every sf* script, which is known by its file name."""
    return run_package([Path(sys.argv[0]).stem, *sys.argv[1:]])


def run_package(arguments: Sequence[str]) -> int:
    """The entry point of `python -m tautomo`."""
    require_supported()
    pages = dict.fromkeys(_HELP, manual.listing)
    pages |= {"--markdown": manual.markdown, "--version": lambda: __version__}
    first = arguments[0] if arguments else _HELP[0]
    if first in pages:
        return guarded("tautomo", lambda: print(pages[first]()))
    return interruptible(lambda: run_program(first, arguments[1:]))


def run_program(name: str, arguments: Sequence[str]) -> int:
    """Run a program and return its exit status."""
    for variable in _BLAS_THREADS:
        os.environ.setdefault(variable, "1")
    atexit.register(gc.freeze)  # a last search of the libraries' objects for garbage takes 0.2 s
    name = f"sf{name.removeprefix('sf')}"
    return guarded(name, lambda: _execute(load(name), arguments))


def guarded(name: str, work: Callable[[], object]) -> int:
    """Do `work`, logging as `name`. What is not a bug ends in one line and an exit status."""
    require_supported()
    log = _start_log(name)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwind, removing partial files
    try:
        with ownership.writing_as(name):
            contextvars.copy_context().run(work)  # what it sets ends with it
        sys.stdout.flush()
        return 0
    except KeyboardInterrupt:
        message, status = "interrupted", INTERRUPTED
    except InputError as error:
        message, status = str(error), 1
    except MemoryError as error:
        message, status = f"out of memory; make the job smaller. {error}", 1
    except OSError as error:
        message, status = _describe(error), 1
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or the flush at exit fails again, noisily
        if error.errno == errno.EPIPE:  # the next program has read all it wants, as `head` does
            return 128 + signal.SIGPIPE
    log.error("%s", "".join(letter if letter.isprintable() else " " for letter in message).strip())
    return status


def _execute(program: Program, arguments: Sequence[str]) -> None:
    if any(word in _HELP for word in arguments) or (not arguments and _has_no_input(program)):
        print(manual.page(program))
        return
    given = parameters.gather(arguments)
    own = [parameter.name for parameter in program.parameters]
    writes_rsf = program.streams.stdout == "rsf" and program.streams.unless not in given
    parameters.require_known(given, [*own, *(_OUTPUT_KEYS if writes_rsf else ())])
    keywords = parameters.bind(program.module.main, given)
    outputs = [each.convert(given[each.name]) for each in program.outputs if each.name in given]
    named = [each.convert(given[each.name]) for each in program.inputs if each.name in given]
    require_distinct(outputs, named)
    if writes_rsf:
        output = {key: given[key] for key in given if key not in own}
        redirection.program = program.name
        redirection.datapath = output.get("datapath")
        redirection.out = output.get("--out") or output.get("out")
        redirection.named = [*named, *outputs]
        redirection.samples_name()  # an output that cannot be written fails before the work
    with ownership.guarding(*outputs):
        program.module.main(**keywords)


def _has_no_input(program: Program) -> bool:
    if not program.streams.stdin or sys.stdin is None or stat.S_ISCHR(os.fstat(0).st_mode):
        return True
    # After an earlier step of a pipe has failed, a manual must not pass for the result.
    into_file = stat.S_ISREG(os.fstat(1).st_mode)
    return not into_file and not cast(io.BufferedReader, sys.stdin.buffer).peek(1)


def _start_log(name: str) -> logging.Logger:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(program)s: %(message)s", defaults={"program": name}))
    log = logging.getLogger("tautomo")
    log.handlers = [handler]
    log.setLevel(logging.INFO)
    log.propagate = False
    return log


def _describe(error: OSError) -> str:
    message = error.strerror.lower() if error.strerror else str(error)
    if error.filename:
        message = f"{error.filename}: {message}"
    if error.errno in _REMEDIES:
        message = f"{message}; {_REMEDIES[error.errno]}"
    return message
