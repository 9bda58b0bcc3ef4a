"""A source's signature, from RSF or a text table."""

from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Axis, Field
from tautomo.io import rsf
from tautomo.io.names import is_rsf
from tautomo.io.tables.table import read_table
from tautomo.signal.wavelets import as_signature

_LONGEST_STEP = 0.02  # s; times without a unit that are further apart are in ms
_UNEVEN = 0.1  # of a step: more than the rounding of printed times


def read_signature(path: Path) -> Field:
    """One trace, on an axis of time (s) since the shot."""
    with naming(path):
        return as_signature(rsf.read(path) if is_rsf(path) else _from_table(path))


def _from_table(path: Path) -> Field:
    table = read_table(path).titled("time", "amplitude")
    column = table.require("time", "t")
    others = [other for other in table.columns if other is not column]
    amplitude = others[0] if len(others) == 1 else table.require("amplitude", "pressure")
    times, samples = table.complete(column), table.complete(amplitude)
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    time = Axis(
        len(times), times[0], step, "Time", column.unit or ("ms" if step > _LONGEST_STEP else "s")
    )
    if step <= 0 or np.abs(times - time.values).max() > _UNEVEN * step:
        raise InputError("the times do not increase in even steps; resample the signature")
    return Field(samples, (time,))
