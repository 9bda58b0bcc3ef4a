"""The files of a line, of whatever formats, as one table of headers and one source of samples."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.io.traces.headers import KEYS, WORDS, Headers, Keys, TraceFile, moved_keys
from tautomo.io.traces.options import ReadingOptions
from tautomo.io.traces.seg2 import as_seg2, is_seg2
from tautomo.io.traces.segy import SegyFile, as_segy
from tautomo.io.traces.segy_layout import require_few
from tautomo.io.traces.stored import open_stored

_HEAVIEST_WEIGHT = 64  # a power of two beyond which bytes 169-170 hold something else
_PRESSURE_NEGATIVE = 1  # in bytes 3257-3258


def open_files(paths: list[Path], options: ReadingOptions) -> list[TraceFile]:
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
            else:
                files.append(as_segy(stored, stanza=not options.bytes))
        count += files[-1].count
        require_few(count)
    if "polyt" in (options.ignore or ()):
        return [replace(file, polarity=0) for file in files]
    return files


def read_headers(files: list[TraceFile], options: ReadingOptions, remarks: Remarks) -> Headers:
    """`KEYS`, with each trace's `file`, its `number` in that, and its `place` in all from 1."""
    headers = _joined(files, KEYS, options)
    counts = [file.count for file in files]
    headers["file"] = np.repeat(np.arange(len(files)), counts)
    headers["number"] = np.concatenate([np.arange(count) for count in counts])
    headers["place"] = 1 + np.arange(sum(counts))
    for file in files:
        if isinstance(file, SegyFile) and file.layout.stated_count > file.count:
            remarks.warnings.append(
                f"{file.stored.path.name} has {file.count} of the {file.layout.stated_count} "
                "traces that its header states; it may be truncated."
            )
    if any(file.polarity == _PRESSURE_NEGATIVE for file in files):
        remarks.notes.append(
            "Bytes 3257-3258 say that a rise of pressure, or upward motion, is negative. "
            "The traces are turned over, so that it is positive (ignore=polyt)."
        )
    if np.mean((headers["corr"] == 1) & (headers["slen"] > 0)) > 0.5:
        remarks.warnings.append(
            "Bytes 125-126 say that the vibrator's sweep is not correlated. If that is so, "
            "correlate it first, or the result means nothing (ignore=corr)."
        )
    return headers


def all_words(files: list[TraceFile], places: Array, options: ReadingOptions) -> Headers:
    """Every word of the traces at these places, for the samples that `sample_reader` gives."""
    words = {key: values[places - 1] for key, values in _joined(files, WORDS, options).items()}
    words["trwf"] = words["trwf"] - _weights(words)
    return words


def stated_unit(files: list[TraceFile]) -> str:
    """The unit of length of the files that state one."""
    units = {file.unit for file in files} - {""}
    if len(units) > 1:
        raise InputError("some files say metres and some feet; settle it with unit=")
    return units.pop() if units else ""


def sample_reader(files: list[TraceFile], headers: Headers) -> Callable[[Array], Array]:
    """A function from rows of `headers` to samples, in which a rise of pressure is positive."""
    file, number, weight = headers["file"], headers["number"], _weights(headers)
    weighted, length = weight.any(), max(each.samples for each in files)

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


def _joined(files: list[TraceFile], keys: Keys, options: ReadingOptions) -> Headers:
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


def _weights(headers: Headers) -> Array:
    """The powers of two to take out of the samples. One that all share changes nothing."""
    weight = headers["trwf"].astype(np.int32)
    if np.ptp(weight) > 0 and np.abs(weight).max() <= _HEAVIEST_WEIGHT:
        return weight
    return np.zeros_like(weight)
