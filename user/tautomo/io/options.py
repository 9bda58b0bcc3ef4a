"""Parameters that name an interpreter's files. Programs load this to print a manual."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from tautomo.core.errors import InputError


@dataclass(frozen=True, kw_only=True)
class ConstraintOptions:
    """Lengths and velocities are in the unit of the velocity model."""

    vmin: Annotated[float | None, "Lowest velocity allowed, in the unit of the model"] = None
    vmax: Annotated[float | None, "Highest velocity allowed, in the unit of the model"] = None
    zfix: Annotated[float | None, "Keep the starting velocity above this depth"] = None
    fixed: Annotated[Path | None, "RSF mask in depth: keep the start where it is not 0"] = None
    wells: Annotated[
        Path | None, "Check shots, markers and sonic logs: tables or LAS, joined by commas"
    ] = None
    wellzero: Annotated[
        str | None, "What the wells' MD, TVD or depth starts at: datum, sea, kb or an elevation"
    ] = None


@dataclass(frozen=True, kw_only=True)
class ThomsenOptions:
    """With delta, a velocity is the vertical one of a VTI earth. A number leaves out the water."""

    delta: Annotated[str | None, "Thomsen's delta: a number, or a file in depth"] = None
    eta: Annotated[str | None, "Alkhalifah's eta: a number, or a file in depth"] = None


@dataclass(frozen=True, kw_only=True)
class SaltOptions:
    """Whatever is given is held, and the rest is found. They serve basalt and carbonate too."""

    salt: Annotated[bool, "Build a fast body where the data show one"] = True
    salttop: Annotated[Path | None, "Its top, as a horizon in the image made with vel"] = None
    saltbase: Annotated[Path | None, "Its base, as a horizon in true depth"] = None
    vsalt: Annotated[float | None, "Its velocity, in the unit of the model"] = None

    def __post_init__(self) -> None:
        if self.vsalt is not None and not 0 < self.vsalt < math.inf:
            raise InputError(f"vsalt={self.vsalt:g} must be positive")
        if not self.salt and (self.salttop or self.saltbase or self.vsalt):
            raise InputError("salt=n contradicts salttop=, saltbase= and vsalt=; leave one out")


@dataclass(frozen=True, kw_only=True)
class VelocityOptions:
    """What a starting velocity's file may leave unsaid."""

    vtype: Annotated[
        Literal["depth", "time", "rms"] | None,
        "vel= is interval velocity in depth, the same in two-way time, or RMS velocity in time",
    ] = None
    vunit: Annotated[Literal["m", "km", "ft"] | None, "The unit of length of vel="] = None
    vstep: Annotated[float | None, "Depth or time (s) between the samples of a SEG-Y vel="] = None


HorizonDomain = Annotated[
    Literal["depth", "time"] | None,
    "horizons= gives depths or two-way times; from the files if omitted",
]
