"""What the keys of an RSF header mean."""

import math
import re
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.io import words
from tautomo.io.text import decode

Keys = Mapping[str, str]

SEPARATOR = b"\x0c\x0c\x04"  # at the start of a line: the samples follow
PACKED = "stdin"  # the value of in= that says so
TYPES: dict[str, np.dtype] = {
    "float": np.dtype("f4"),
    "int": np.dtype("i4"),
    "short": np.dtype("i2"),
    "complex": np.dtype("c8"),
    "uchar": np.dtype("u1"),
    "byte": np.dtype("u1"),
    "char": np.dtype("i1"),
    "double": np.dtype("f8"),
    "long": np.dtype("i8"),
}

_MOST_AXES = 9  # as in Madagascar
_MOST_BYTES = 16 << 20  # the history of some fifty thousand programs
_STRUCTURAL = re.compile(r"[nod][1-9]|(label|unit)[1-9]?|in|data_format|esize|digest")


def read_keys(stream: BinaryIO) -> dict[str, str]:
    """Read a header, leaving the stream at the samples if they follow it."""
    raw = bytearray()
    while (line := stream.readline(len(SEPARATOR))) and line != SEPARATOR:
        if not line.endswith(b"\n"):
            line += stream.readline(_MOST_BYTES)
        raw += line
        if len(raw) > _MOST_BYTES or b"\0" in line:
            raise InputError(
                "binary data, not an RSF header; give the .rsf file that describes it, "
                "saved as UTF-8"
            )
    if not raw.strip():
        raise InputError("empty, where an RSF header is expected; check the step that made it")
    return words.parse(decode(bytes(raw)))


def axes_of(keys: Keys) -> tuple[Axis, ...]:
    """Every axis up to the last one that has an n."""
    if "n1" not in keys:
        raise InputError("no n1= in the header; is this an RSF file?")
    rank = max(number for number in range(1, _MOST_AXES + 1) if f"n{number}" in keys)
    return tuple(_axis(keys, number) for number in range(1, rank + 1))


def format_of(keys: Keys) -> tuple[str, str]:
    """The samples' form (native, xdr or ascii) and type (a key of TYPES)."""
    name = keys.get("data_format", "ascii_float" if keys.get("esize") == "0" else None)
    if name is None:
        raise InputError('no data_format= in the header; add one, such as "native_float"')
    form, _, kind = name.partition("_")
    if form not in ("native", "xdr", "ascii") or kind not in TYPES:
        raise InputError(
            f"data_format={name!r} is unknown; use native_, xdr_ or ascii_ and one of "
            + ", ".join(TYPES)
        )
    return form, kind


def field_of(keys: Keys, samples: Array) -> Field:
    """The samples as the header describes them."""
    axes = axes_of(keys)
    attrs = {key: value for key, value in keys.items() if not _STRUCTURAL.fullmatch(key)}
    if format_of(keys)[1] in ("double", "long"):
        attrs["precision"] = "double"
    data = samples.reshape([axis.n for axis in reversed(axes)])
    return Field(data, axes, keys.get("label", ""), keys.get("unit", ""), attrs)


def stored_type(field: Field) -> str:
    """The type a field is written in: 32 bits, as Madagascar's programs need, unless told not."""
    data = field.data
    wide = field.attrs.get("precision") == "double" and data.itemsize == 8
    if data.dtype.kind == "c":
        return "complex"
    if data.dtype.kind == "f":
        return "double" if wide else "float"
    if data.dtype.kind not in "iub":
        raise InputError(f"samples of type {data.dtype} cannot be written; use numbers")
    for kind in ("uchar", "char", "short", "int"):
        if data.dtype.newbyteorder("=") == TYPES[kind]:
            return kind
    limits = np.iinfo(np.int32)
    return "long" if wide or data.min() < limits.min or data.max() > limits.max else "int"


def keys_of(field: Field) -> dict[str, Any]:
    """The header entries of a field, all but those about its samples' place."""
    if not 1 <= len(field.axes) <= _MOST_AXES or not field.data.size:
        raise InputError(
            f"samples of shape {field.data.shape} cannot be written; "
            f"RSF holds 1 to {_MOST_AXES} axes, none of them empty"
        )
    keys: dict[str, Any] = {}
    for number, axis in enumerate(field.axes, 1):
        keys |= {f"n{number}": axis.n, f"o{number}": float(axis.o), f"d{number}": float(axis.d)}
        keys |= {f"label{number}": axis.label, f"unit{number}": axis.unit}
    keys |= {"label": field.label, "unit": field.unit}
    keys = {key: value for key, value in keys.items() if value != ""}
    for key, value in field.attrs.items():
        if _STRUCTURAL.fullmatch(key):
            raise InputError(f"attrs holds {key}=, which the header itself uses; rename it")
        keys[key] = value
    kind = stored_type(field)
    return keys | {"data_format": f"native_{kind}", "esize": TYPES[kind].itemsize}


def _axis(keys: Keys, number: int) -> Axis:
    size = keys.get(f"n{number}", "1")
    if not re.fullmatch(r"\+?0*[1-9][0-9]{0,17}(\.0*)?", size):
        raise InputError(f"n{number}={size} in the header; it must be a whole number above 0")
    return Axis(
        int(size.partition(".")[0]),
        _number(keys, f"o{number}", 0.0),
        _number(keys, f"d{number}", 1.0),
        keys.get(f"label{number}", ""),
        keys.get(f"unit{number}", ""),
    )


def _number(keys: Keys, key: str, default: float) -> float:
    try:
        value = float(keys.get(key, default))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{key}={keys[key]} in the header; it must be a number, such as 12.5")
    return value
