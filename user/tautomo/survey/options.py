"""The choices that both reading and processing a line need."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from tautomo.core.errors import InputError

Switch = Literal["auto", "y", "n"]


@dataclass(frozen=True, kw_only=True)
class GeometryOptions:
    """Whatever is None comes from the data. Lengths are in the line's own unit."""

    process: Annotated[
        Literal["auto", "basic"],
        "auto: each step that the line needs; basic: only edit, statics, mute, band, gain, balance",
    ] = "auto"
    dmid: Annotated[float | None, "Midpoint step; half the receiver interval if omitted"] = None
    crooked: Annotated[Switch, "Bin along a smooth curve through the midpoints"] = "auto"
    datum: Annotated[
        float | None, "Elevation of depth 0; sea level or the receivers' mean if omitted"
    ] = None

    def __post_init__(self) -> None:
        self._require_positive("dmid")

    def _require_positive(self, *names: str) -> None:
        for name in names:
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name}={value:g} must be positive")
