"""The pair of RSF files that Madagascar's sfsegyread writes: traces, and a table of headers."""

from dataclasses import dataclass

import numpy as np
from segyio import tracefield

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Field
from tautomo.io.traces.segy import KEYS, Headers, Keys, as_floats

_FIRST_BYTES = sorted(
    tracefield.keys.values()
)  # of the table's columns: SEG-Y's 91 headers in order
_FEWEST_COLUMNS = 71  # the headers of SEG-Y's revision 0, to which early versions kept


@dataclass(frozen=True, eq=False)
class HeadedTraces:
    """Samples[trace, time] and headers[trace, column], as a `TraceFile`."""

    data: Array
    table: Array
    interval: float
    unit: str = ""
    text: str = ""

    @property
    def samples(self) -> int:
        return self.data.shape[1]

    @property
    def count(self) -> int:
        return len(self.data)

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
    """Pair traces, whose axis 1 is in s, with their table."""
    data, rows = (field.data.reshape(-1, field.axes[0].n) for field in (traces, table))
    if rows.shape[1] < _FEWEST_COLUMNS or len(rows) != len(data):
        raise InputError(
            f"its {len(data)} traces have {len(rows)} headers of {rows.shape[1]} values; give "
            "tfile= the headers from sfsegyread, windowed and sorted as the traces are"
        )
    return HeadedTraces(data, rows, round(1e6 * traces.axes[0].d, 2))
