"""The choices in processing a land line. Programs load this to print a manual."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from tautomo.survey.options import Switch


@dataclass(frozen=True, kw_only=True)
class BreakOptions:
    """What overrules the picking of first breaks."""

    breaks: Annotated[Path | None, "Table of edited first breaks; picked if omitted"] = None
    source: Annotated[
        Literal["auto", "impulsive", "vibroseis"], "A causal wavelet, or a correlated sweep's"
    ] = "auto"


@dataclass(frozen=True, kw_only=True)
class LandOptions(BreakOptions):
    """With `auto`, a step runs if the data show that they need it."""

    polarity: Annotated[bool, "Turn over the stations whose first motion is reversed"] = True
    coupling: Annotated[Switch, "Surface-consistent amplitudes"] = "auto"
    groundroll: Annotated[Switch, "Remove ground roll and air waves"] = "auto"
    decon: Annotated[Switch, "Deconvolve a land line, and convert it to zero phase"] = "auto"
    refraction: Annotated[Switch, "Find the near surface from the first breaks"] = "auto"
    floating: Annotated[bool, "Migrate from a floating datum that follows the ground"] = True
    residual: Annotated[Switch, "Surface-consistent residual statics"] = "auto"
