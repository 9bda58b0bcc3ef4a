"""Units are converted once: numerical code works in metres and seconds."""

from contextvars import ContextVar
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field

METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048}

_SPELLINGS = {
    "m": ("meter", "meters", "metre", "metres"),
    "km": ("kilometer", "kilometers", "kilometre", "kilometres"),
    "ft": ("foot", "feet", "f"),
    "s": ("sec", "secs", "second", "seconds"),
    "ms": ("msec", "msecs", "millisec", "millisecs", "millisecond", "milliseconds"),
    "us": ("µs", "μs", "usec", "µsec", "μsec", "microsec", "microsecond", "microseconds"),
    "m/s": ("mps",),
    "ft/s": ("fps",),
    "us/ft": ("uspf",),
}
_SYMBOLS = {word: symbol for symbol, words in _SPELLINGS.items() for word in words}

# The units that hold a length, and the power of that length.
_FORMS = {"{}": 1, "{}/s": 1, "s/{}": -1, "{}^3/s^2": 3}
_TO_SI = {
    form.format(length): (form.format("m"), metres**power)
    for form, power in _FORMS.items()
    for length, metres in METRES.items()
} | {"s": ("s", 1.0), "ms": ("s", 1e-3)}

_message_unit = ContextVar("the unit of length in messages", default="m")


def symbol(unit: str) -> str:
    """The usual spelling of a unit: `Feet/sec` is `ft/s`."""
    parts = (part.strip() for part in unit.lower().split("/"))
    return "/".join(_SYMBOLS.get(part, part) for part in parts)


def metres_per(unit: str) -> float:
    """Metres in one of a unit of length."""
    if symbol(unit) not in METRES:
        raise InputError(f"{unit!r} is not a unit of length; use m, km or ft")
    return METRES[symbol(unit)]


def set_message_unit(length: str) -> None:
    """From here to the end of the program, `formatted` gives lengths in m, km or ft."""
    _message_unit.set(symbol(length))


def formatted(value: float, unit: str = "m", digits: int = 3) -> str:
    """A value in m, m/s or s/m as a message gives it: `11500 ft/s`, in the line's own unit."""
    shown = from_si(Field(np.array([value], float), (Axis(1),), unit=unit), _message_unit.get())
    rounded = float(f"{shown.data[0]:.{digits}g}")
    return f"{rounded:.10g} {shown.unit}"


def formatted_range(low: float, high: float, unit: str = "m", digits: int = 6) -> str:
    """Likewise `0 to 5280 ft`."""
    return f"{formatted(low, unit, digits).split()[0]} to {formatted(high, unit, digits)}"


def to_si(field: Field) -> Field:
    """The field in metres and seconds. Unknown and missing units are left as they are."""
    return _convert(field, _TO_SI)


def from_si(field: Field, length: str) -> Field:
    """A field in metres and seconds, with its lengths in `length` (m, km or ft)."""
    metres = metres_per(length)
    table = {
        form.format("m"): (form.format(symbol(length)), metres**-power)
        for form, power in _FORMS.items()
    }
    return _convert(field, table)


def _convert(field: Field, table: dict[str, tuple[str, float]]) -> Field:
    def convert_axis(axis: Axis) -> Axis:
        unit, scale = table.get(symbol(axis.unit), (axis.unit, 1.0))
        return replace(axis, o=axis.o * scale, d=axis.d * scale, unit=unit)

    unit, scale = table.get(symbol(field.unit), (field.unit, 1.0))
    data = field.data if scale == 1 else np.multiply(field.data, scale)
    return replace(field, data=data, axes=tuple(map(convert_axis, field.axes)), unit=unit)
