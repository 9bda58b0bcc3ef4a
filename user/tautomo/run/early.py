"""Bad input ends a run soon, and with one line."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tautomo.core.errors import naming
from tautomo.core.remarks import Remarks
from tautomo.io import rsf
from tautomo.io.names import is_rsf, line_files
from tautomo.io.options import ConstraintOptions, SaltOptions, VelocityOptions
from tautomo.io.tables.columns import read_columns
from tautomo.io.thomsen import read_q
from tautomo.io.velocity import check_velocity
from tautomo.run.options import RunOptions
from tautomo.runtime import progress


def check_files(
    run: RunOptions, known: ConstraintOptions, salt: SaltOptions, velocity: VelocityOptions
) -> None:
    """Read the small files as far as that can be done before the line has been placed."""
    line_files(run.data)
    for path in filter(None, (run.vel, known.fixed)):
        with naming(path):
            if path is known.fixed:
                rsf.read(path)
            else:
                check_velocity(path, velocity)
    if run.q != "auto" and not Path(run.q).is_file():
        read_q(run.q)
    tables = (run.horizons, known.wells, salt.salttop, salt.saltbase)
    for path in (each for name in tables if name for each in line_files(name)):
        (rsf.read if is_rsf(path) else read_columns)(path)


@contextmanager
def notes_held() -> Iterator[Remarks]:
    """Log notes only when the block has succeeded, each once. Warnings and progress pass.

    The result is then filled with the notes and warnings, as sentences for the report.
    """
    remarks, log = Remarks(), logging.getLogger("tautomo")
    seen: dict[str, logging.LogRecord] = {}

    def passes(record: logging.LogRecord) -> bool:
        if record.name == progress.log.name:
            return True
        return seen.setdefault(record.getMessage(), record) is record and _is_warning(record)

    for handler in log.handlers:
        handler.addFilter(passes)
    try:
        yield remarks
    finally:
        for handler in log.handlers:
            handler.removeFilter(passes)
    for message, record in seen.items():
        if _is_warning(record):
            remarks.warnings.append(_sentence(message.removeprefix("warning: ")))
        else:
            remarks.notes.append(_sentence(message))
            log.handle(record)


def _is_warning(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.WARNING


def _sentence(text: str) -> str:
    """With a full stop, and a capital unless it begins with the name of a file or a parameter."""
    start = text[:1].upper() if text.partition(" ")[0].isalpha() else text[:1]
    return f"{start}{text[1:].removesuffix('.')}."
