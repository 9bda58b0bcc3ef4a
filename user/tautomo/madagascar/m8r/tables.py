"""The `key=value` tables of Madagascar's Python interface: the command line, and a header."""

import builtins
import math
import sys
from collections.abc import Mapping, MutableMapping, Sequence
from typing import Any

import numpy as np

from tautomo.cli import parameters
from tautomo.io.rsf import header

_AXIS_KEYS = {"n": "n", "d": "d", "o": "o", "l": "label", "u": "unit"}  # m8r's names for them


class Table:
    """Typed look-up of `key=value` text. An absent key gives the default."""

    def __init__(self, keys: MutableMapping[str, str]) -> None:
        self._keys = keys

    def _get(self, kind: Any, key: str, default: Any) -> Any:
        if key not in self._keys:
            return default
        return parameters.Parameter(key, kind, "", default).convert(self._keys[key])

    def _get_list(self, kind: Any, key: str, count: builtins.int, default: Any) -> Any:
        values = self._get(kind, key, None)
        return (values + values[-1:] * count)[:count] if values else default

    def string(self, key: str, default: Any = None) -> Any:
        return self._get(str, key, default)

    def bool(self, key: str, default: Any = None) -> Any:
        return self._get(bool, key, default)

    def float(self, key: str, default: Any = None) -> Any:
        return self._get(float, key, default)

    def int(self, key: str, default: Any = None) -> Any:
        """A fraction is dropped, as Madagascar drops it."""
        fraction = "." in self._keys.get(key, "")
        return int(self.float(key)) if fraction else self._get(int, key, default)

    def bools(self, key: str, count: builtins.int, default: Any = None) -> Any:
        """`count` booleans; a short list is padded with its last."""
        return self._get_list(list[bool], key, count, default)

    def floats(self, key: str, count: builtins.int, default: Any = None) -> Any:
        """`count` numbers; a short list is padded with its last."""
        return self._get_list(list[float], key, count, default)

    def ints(self, key: str, count: builtins.int, default: Any = None) -> Any:
        """`count` whole numbers; a short list is padded with its last."""
        return self._get_list(list[int], key, count, default)


class Par(Table):
    """The command line."""

    def __init__(self, argv: Sequence[str] | None = None) -> None:
        self.prog, *words = argv or sys.argv
        super().__init__(parameters.gather(words, strict=False))

    def getprog(self) -> str:
        """The program's name."""
        return self.prog


class Header(Table):
    """What inputs and outputs have in common."""

    @property
    def form(self) -> str:
        """How the samples are stored: native, xdr or ascii."""
        return header.format_of(self._keys)[0]

    @property
    def type(self) -> str:
        """The samples' type: float, int, complex and so on."""
        return header.format_of(self._keys)[1]

    @property
    def datatype(self) -> Any:
        """The samples' type in numpy."""
        return header.TYPES[self.type].type

    def setformat(self, format: str) -> None:
        """Choose the form and the type, as in "ascii_float"."""
        header.format_of({"data_format": format})
        self.put("data_format", format)

    def settype(self, name: str) -> None:
        """Choose the samples' type."""
        self.setformat(f"{self.form}_{name}")

    def get(self, key: str) -> bytes:
        """An entry as sfget prints it: bytes that end in a newline, or none if it is absent."""
        return f"{self._keys[key]}\n".encode() if key in self._keys else b""

    def put(self, key: str, value: Any) -> None:
        """Set an entry to a number, a text or a list of numbers."""
        self._keys[key] = ",".join(map(str, np.ravel(value))).strip('"')

    def axis(self, number: int) -> dict[str, Any]:
        """An axis's n, d, o, l (label) and u (unit), each None if it is not stated."""
        kinds = self.int, self.float, self.float, self.string, self.string
        entries = zip(_AXIS_KEYS.items(), kinds, strict=True)
        return {name: read(f"{key}{number}") for (name, key), read in entries}

    def putaxis(self, axis: Mapping[str, Any], number: int) -> None:
        """Set an axis from what `axis` gives."""
        for name, key in _AXIS_KEYS.items():
            if axis.get(name) not in (None, ""):
                self.put(f"{key}{number}", axis[name])

    def size(self, dim: int = 0) -> int:
        """The product of the n's above axis `dim`."""
        return math.prod(axis.n for axis in header.axes_of(self._keys)[dim:])

    leftsize = size

    def shape(self) -> tuple[int, ...]:
        """(..., n2, n1), without the trailing axes of one sample."""
        sizes = [axis.n for axis in header.axes_of(self._keys)]
        rank = max((number for number, n in enumerate(sizes, 1) if n > 1), default=1)
        return tuple(reversed(sizes[:rank]))
