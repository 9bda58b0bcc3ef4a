"""Floats that a file's headers do not announce: samples of the other kind, and coordinates."""

from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.io.traces.headers import (
    COORDINATES,
    KEYS,
    SCALARS,
    Headers,
    TraceFile,
    as_floats,
    fit_offsets,
)
from tautomo.io.traces.segy import SegyFile
from tautomo.io.traces.segy_layout import IBM, IEEE

_CODES = {"ibm": IBM, "ieee": IEEE}
_TRACES, _FEWEST_VALUES = 32, 500  # 500 IEEE words all pass for IBM once in 1e19
_UNNORMALIZED_IN_IEEE = (0.03, 0.2)  # around the one word in twelve that chance gives
_FLOAT_BITS = (0x3D000000, 0x4C000000)  # IBM and IEEE floats of 0.03 to 3e7 lie between


def settle_floats(files: list[TraceFile], given: str | None, remarks: Remarks) -> list[TraceFile]:
    """The files of a seismic line, with the kind of float that is `given` or that they hold."""
    settled, changed = list(files), []
    for number, file in enumerate(files):
        if isinstance(file, SegyFile) and file.format in (IBM, IEEE) and not file.layout.is_su:
            kind = _CODES[given] if given else _kind_held(file)
            settled[number] = replace(file, format=kind)
            if kind != file.format:
                changed.append(kind)
    if changed and not given:
        held, stated = ("IBM", "IEEE") if changed[0] == IBM else ("IEEE", "IBM")
        remarks.warnings.append(
            f"The samples are {held} floats by their bits, though the header says {stated}; "
            f"they are read as {held} (floats=)."
        )
    return settled


def decode_coordinates(headers: Headers, remarks: Remarks) -> Headers:
    """Coordinates that all have the bits of floats, as the floats that fit the offsets."""
    used = [key for key in COORDINATES[:4] if headers[key].any()]
    used = used or [key for key in COORDINATES if headers[key].any()]
    keys = [key for key in (*COORDINATES, "offset") if _look_like_floats(headers[key])]
    if not used or not set(used) <= set(keys) or _fit_offsets(headers):
        return headers
    for kind, name in (("ibm", "IBM"), ("f4", "IEEE")):
        read = headers | {key: as_floats(headers[key], kind) for key in keys}
        if _fit_offsets(read):
            remarks.notes.append(
                f"The coordinates are {name} floats, as the offsets confirm (bytes=)."
            )
            return read
    raise InputError(
        "the coordinates have the bits of floats, and no offsets tell of which kind; give bytes="
        f"{':'.join(f'{key}@{KEYS[key][0]}ibm' for key in keys)}, or the same with f4 or i4"
    )


def _kind_held(file: SegyFile) -> int:
    """The first hexadecimal digit of an IBM fraction is never zero, unless the number is."""
    numbers = np.linspace(0, file.count - 1, _TRACES).astype(int)
    words = np.unique(replace(file, format=IEEE).traces(numbers).view(np.uint32))
    words = words[words & 0xFFFFFF != 0]
    if words.size < _FEWEST_VALUES or not 0.25 < np.mean(words >> 31) < 0.75:
        return file.format
    share = np.mean(words & 0xF00000 == 0)
    if share == 0:
        return IBM
    return IEEE if _UNNORMALIZED_IN_IEEE[0] < share < _UNNORMALIZED_IN_IEEE[1] else file.format


def _look_like_floats(words: Array) -> bool:
    if words.dtype != np.int32 or not words.any():
        return False
    bits = words[words != 0] & 0x7FFFFFFF
    return bool(_FLOAT_BITS[0] <= bits.min() and bits.max() < _FLOAT_BITS[1])


def _fit_offsets(headers: Headers) -> bool:
    return any(fit_offsets(headers, scalar) for scalar in SCALARS)
