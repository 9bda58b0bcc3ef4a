"""The pair of RSF files that Madagascar's sfsegyread writes: traces, and a table of headers."""

from dataclasses import dataclass

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Field
from tautomo.core.units import symbol
from tautomo.io.traces.headers import KEYS, WORDS, Headers, Keys, TraceFile, as_floats

_FIRST_BYTES = [byte for byte, _ in WORDS.values()]  # of the table's columns
_FEWEST_COLUMNS = 71  # the headers of SEG-Y's revision 0, to which early versions kept


@dataclass(frozen=True, eq=False)
class HeadedTraces(TraceFile):
    """Samples[trace, time] and headers[trace, column]. The first sample is at `start` (s)."""

    data: Array
    table: Array
    start: float

    def headers(self, keys: Keys = KEYS) -> Headers:
        headers = {}
        for name, (byte, kind) in keys.items():
            if byte not in _FIRST_BYTES:
                raise InputError(f"no column of the trace headers starts at byte {byte} (bytes=)")
            column = _FIRST_BYTES.index(byte)
            # The sample interval is left to axis 1, which resampling keeps true.
            known = column < self.table.shape[1] and name != "dt"
            values = self.table[:, column].copy() if known else np.zeros(self.count, np.int32)
            if kind in ("f4", "ibm") and values.dtype == np.int32:
                values = as_floats(values, kind)
            headers[name] = values
        return headers

    def traces(self, numbers: Array) -> Array:
        return self.data[numbers].astype(np.float32)


def with_headers(traces: Field, table: Field) -> HeadedTraces:
    """Pair traces with their table."""
    time = traces.axes[0]
    if symbol(time.unit) not in ("s", "ms", "") or traces.data.dtype.kind == "c":
        raise InputError(f"axis 1 is in {time.unit!r}, or the samples are complex; give real times")
    per_second = 1000 if symbol(time.unit) == "ms" else 1
    data, rows = (field.data.reshape(-1, field.axes[0].n) for field in (traces, table))
    if rows.shape[1] < _FEWEST_COLUMNS or len(rows) != len(data):
        raise InputError(
            f"its {len(data)} traces have {len(rows)} headers of {rows.shape[1]} values; give "
            "tfile= the headers from sfsegyread, windowed and sorted as the traces are"
        )
    start, interval = time.o / per_second, round(1e6 * time.d / per_second, 3)
    return HeadedTraces(data, rows, start, count=len(data), samples=time.n, interval=interval)
