"""The names and units on axes and colour bars."""

import math
from dataclasses import replace
from typing import Any

import matplotlib.axis
from matplotlib.ticker import MaxNLocator

from tautomo.core.field import Axis, Field

# Text from headers and file names is never read as mathematics.
PLAIN: dict[str, Any] = {"parse_math": False}

_WRITTEN_OUT = range(-2, 6)  # powers of ten whose ticks take at most six digits
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def caption_of(part: Axis | Field) -> str:
    """`Depth (km)`, for an axis or for the samples of a field."""
    unit = part.unit.replace("^2", "²").replace("^3", "³")
    return f"{part.label} ({unit})".strip() if unit else part.label


def label_axis(axis: matplotlib.axis.Axis, part: Axis | Field) -> None:
    """Tick and caption an axis whose limits are set. A long power of ten moves into the unit."""
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    power = math.floor(math.log10(max(map(abs, axis.get_view_interval()))))
    if power not in _WRITTEN_OUT:
        axis.set_major_formatter(lambda value, _: _number(value / 10.0**power))
        part = replace(part, unit=f"10{str(power).translate(_SUPERSCRIPTS)} {part.unit}".strip())
    axis.set_label_text(caption_of(part), **PLAIN)


def _number(value: float) -> str:
    return f"{round(value, 9) + 0:g}".replace("-", "\N{MINUS SIGN}")
