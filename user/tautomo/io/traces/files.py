"""The files of a line, of whatever formats, as one table of headers and one source of samples."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array, Field
from tautomo.core.remarks import Remarks
from tautomo.core.units import symbol
from tautomo.io.names import named_segy
from tautomo.io.traces.headers import KEYS, WORDS, Headers, Keys, TraceFile, as_floats, moved_keys
from tautomo.io.traces.options import ReadingOptions
from tautomo.io.traces.seg2 import as_seg2, is_seg2
from tautomo.io.traces.segd import as_segd
from tautomo.io.traces.segd_layout import is_segd
from tautomo.io.traces.segy import as_segy
from tautomo.io.traces.segy_layout import IBM, IEEE, require_few
from tautomo.io.traces.stored import Stored, open_stored

_HEAVIEST_WEIGHT = 64  # a power of two beyond which bytes 169-170 hold something else
_PRESSURE_NEGATIVE = 1  # in bytes 3257-3258
_FLOATS = {"ibm": IBM, "ieee": IEEE}
_FIRST_BYTES = [byte for byte, _ in WORDS.values()]  # of the columns of sfsegyread's table
_FEWEST_COLUMNS = 71  # the headers of SEG-Y's revision 0, to which its early versions kept


@dataclass(frozen=True, eq=False)
class HeadedTraces(TraceFile):
    """Samples[trace, time] and headers[trace, column], as Madagascar's sfsegyread writes them."""

    data: Array
    table: Array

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
    require_few(len(data))
    start, interval = time.o / per_second, round(1e6 * time.d / per_second, 3)
    return HeadedTraces(data, rows, count=len(data), samples=time.n, interval=interval, start=start)


def open_files(paths: list[Path], options: ReadingOptions, remarks: Remarks) -> list[TraceFile]:
    """Each file, in the format that its content shows."""
    # Seismographs name a record's file by its number.
    digits = [re.findall(r"\d{1,9}", path.name.partition(".")[0]) for path in paths]
    numbers = [int(each[-1]) if each else 0 for each in digits]
    if len(set(numbers)) < len(paths):
        numbers = list(range(1, len(paths) + 1))
    files: list[TraceFile] = []
    count = 0
    for path, number in zip(paths, numbers, strict=True):
        with naming(path):
            stored = open_stored(path)
            if is_seg2(stored.read(0, 8)):
                files.append(as_seg2(stored, number))
            elif is_segd(stored.read(0, 9)) and not named_segy(path):
                files.append(as_segd(stored))
            else:
                files.append(_open_segy(stored, options, remarks))
        count += files[-1].count
        require_few(count)
    return files


def read_headers(files: list[TraceFile], options: ReadingOptions, remarks: Remarks) -> Headers:
    """`KEYS`, with each trace's `file`, its `number` in that, and its `place` in all from 1."""
    headers = read_words(files, KEYS, options)
    counts = [file.count for file in files]
    headers["file"] = np.repeat(np.arange(len(files)), counts)
    headers["number"] = np.concatenate([np.arange(count) for count in counts])
    headers["place"] = 1 + np.arange(sum(counts))
    if any(file.polarity == _PRESSURE_NEGATIVE for file in files):
        remarks.notes.append(
            "Bytes 3257-3258 say that a rise of pressure, or upward motion, is negative. "
            "The traces are turned over, so that it is positive (ignore=polyt)."
        )
    return headers


def read_words(files: list[TraceFile], keys: Keys, options: ReadingOptions) -> Headers:
    """The words of all the files, as the options overrule them."""
    keys = {**keys, **moved_keys(options.bytes or ())}
    parts = [file.headers(keys) for file in files]
    headers = {key: np.concatenate([part[key] for part in parts]) for key in keys}
    for key in set(options.ignore or ()) - {"polyt"}:
        if key not in KEYS:
            raise InputError(f"ignore={key} names no header; they are polyt, {', '.join(KEYS)}")
        headers[key] = np.zeros_like(headers[key])
    if options.scalco is not None:
        headers["scalco"] = np.full(len(headers["scalco"]), options.scalco)
    return headers


def all_words(files: list[TraceFile], places: Array, options: ReadingOptions) -> Headers:
    """Every word of the traces at these places, for the samples that `sample_reader` gives."""
    words = {key: values[places - 1] for key, values in read_words(files, WORDS, options).items()}
    words["trwf"] = words["trwf"] - _weights(words)
    return words


def files_in(files: list[TraceFile], headers: Headers) -> list[TraceFile]:
    """The files that these traces come from."""
    return [files[index] for index in np.unique(headers["file"])]


def sample_reader(files: list[TraceFile], headers: Headers) -> Callable[[Array], Array]:
    """A function from rows of `headers` to samples, in which a rise of pressure is positive."""
    file, number, weight = headers["file"], headers["number"], _weights(headers)
    weighted, length = weight.any(), max(each.samples for each in files_in(files, headers))

    def read(rows: Array) -> Array:
        samples = np.zeros((len(rows), length), np.float32)
        for index in np.unique(file[rows]):
            chosen, own = file[rows] == index, files[index]
            stored = own.traces(number[rows][chosen])
            if own.polarity == _PRESSURE_NEGATIVE:
                stored = -stored
            samples[chosen, : own.samples] = stored
        return np.ldexp(samples, -weight[rows, None]) if weighted else samples

    return read


def _open_segy(stored: Stored, options: ReadingOptions, remarks: Remarks) -> TraceFile:
    file = as_segy(stored, stanza=not options.bytes)
    if file.layout.stated_count > file.count:
        remarks.warnings.append(
            f"{stored.path.name} has {file.count} of the {file.layout.stated_count} "
            "traces that its header states; it may be truncated."
        )
    if file.layout.format in (IBM, IEEE) and not file.layout.is_su:
        code = _FLOATS[options.floats] if options.floats else file.float_format()
        held, stated = ("IBM", "IEEE") if code == IBM else ("IEEE", "IBM")
        warning = (
            f"The samples are {held} floats by their bits, though the header says {stated}; "
            f"they are read as {held} (floats=)."
        )
        if code != file.layout.format and not options.floats and warning not in remarks.warnings:
            remarks.warnings.append(warning)
        file = file.with_format(code)
    return replace(file, polarity=0) if "polyt" in (options.ignore or ()) else file


def _weights(headers: Headers) -> Array:
    """The powers of two to take out of the samples. One that all share changes nothing."""
    weight = headers["trwf"].astype(np.int32)
    if np.ptp(weight) > 0 and np.abs(weight).max() <= _HEAVIEST_WEIGHT:
        return weight
    return np.zeros_like(weight)
