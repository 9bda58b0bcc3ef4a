"""A mute that is drawn by hand, as a text table of offset and time."""

from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.core.units import METRES
from tautomo.io.tables.table import SECONDS, read_table


def read_mute(path: Path) -> tuple[Array, Array]:
    """Signed offsets (m), which increase, and the time (s) at which the mute ends at each."""
    table = read_table(path)
    with naming(path):
        offsets = table.in_si("offset", METRES)
        times = table.in_si("time", SECONDS)
        if not 2 <= len(np.unique(offsets)) == len(offsets):
            raise InputError("a mute needs two offsets or more, with one time for each")
    order = np.argsort(offsets)
    return offsets[order], times[order]
