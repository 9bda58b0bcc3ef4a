"""The grid of a start for waveform inversion."""

from dataclasses import dataclass
from typing import Annotated, Literal

from tautomo.core.errors import InputError


@dataclass(frozen=True, kw_only=True)
class StartOptions:
    """Whatever is None comes from the model."""

    dx: Annotated[float | None, "Distance step; dz, or the model's depth step, if omitted"] = None
    dz: Annotated[float | None, "Depth step; dx if omitted"] = None
    x0: Annotated[float | None, "First distance; the model's if omitted"] = None
    nx: Annotated[int | None, "Distance samples; to the model's end if omitted"] = None
    nz: Annotated[int | None, "Depth samples from zero; to the model's bottom if omitted"] = None
    smooth: Annotated[
        float | None, "Standard deviation of the Gaussian that smooths the rock; 50 m if omitted"
    ] = None
    offset: Annotated[
        float | None, "Longest offset that will be inverted; the longest picked if omitted"
    ] = None
    unit: Annotated[
        Literal["m", "km", "ft"] | None, "Unit of all these lengths; the model's if omitted"
    ] = None
    vunit: Annotated[
        Literal["m", "km", "ft"] | None, "The velocity is written in this a second; unit if omitted"
    ] = None

    def __post_init__(self) -> None:
        for name in ("dx", "dz", "nx", "nz", "offset"):
            if (value := getattr(self, name)) is not None and value <= 0:
                raise InputError(f"{name}={value:g}; it must be positive")
        if (self.smooth or 0) < 0:
            raise InputError(f"smooth={self.smooth:g}; give a length, or 0 for no smoothing")
