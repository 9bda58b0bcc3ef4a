"""The choices in processing a line. Programs load this to print a manual, so it stays light."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal, Self

from tautomo.core.errors import InputError
from tautomo.survey.options import GeometryOptions, Switch


@dataclass(frozen=True, kw_only=True)
class SeaOptions:
    """What overrules the search for the sea."""

    marine: Annotated[bool | None, "The line was towed under a sea surface; tested if omitted"] = (
        None
    )
    vwater: Annotated[float | None, "Velocity of the water; the direct wave's if omitted"] = None


@dataclass(frozen=True, kw_only=True)
class MarineOptions(SeaOptions):
    """Whatever is None comes from the data. Lengths are in the line's own unit."""

    swell: Annotated[bool, "Filter out swell noise, where there is any"] = True
    deghost: Annotated[bool, "Remove the source and receiver ghosts"] = True
    gundepth: Annotated[float | None, "Depth of the source; from headers and notches"] = None
    cabledepth: Annotated[float | None, "Depth of the streamer; likewise"] = None
    debubble: Annotated[bool, "Remove the air gun's bubble, where there is one"] = True
    zerophase: Annotated[bool, "Convert a marine wavelet to zero phase"] = True
    signature: Annotated[
        Path | None, "The source's signature without ghosts: RSF, or a table of time and amplitude"
    ] = None
    srme: Annotated[bool, "Predict and subtract surface multiples, where there are any"] = True
    radon: Annotated[bool, "Remove what is left of them from the migrated gathers"] = True
    seafloor: Annotated[bool, "Put the water into the model, and hold it fixed"] = True
    floor: Annotated[
        Path | None, "The sea floor in depth, as one horizon; picked wherever it gives none"
    ] = None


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
    reflections: Annotated[Switch, "Migrate; else end with the near-surface model"] = "auto"


@dataclass(frozen=True, kw_only=True)
class SurveyOptions(LandOptions, MarineOptions, GeometryOptions):
    """Whatever is None comes from the data. Lengths are in the line's own unit."""

    doff: Annotated[float | None, "Full-offset step; the receiver interval if omitted"] = None
    edit: Annotated[bool, "Remove spiky and noisy traces"] = True
    hum: Annotated[bool, "Subtract the hum of power lines, where there is any"] = True
    band: Annotated[list[float] | None, "Low and high cut (Hz); from the data if omitted"] = None
    gain: Annotated[float | None, "Power of time in the gain; from the data if omitted"] = None
    balance: Annotated[bool, "Balance the traces and turn down bursts of noise"] = True
    mute: Annotated[bool, "Mute the direct and head waves"] = True
    vmute: Annotated[float | None, "Mute velocity; from the first arrivals if omitted"] = None
    tmute: Annotated[float | None, "Mute time at zero offset (s); likewise"] = None
    topmute: Annotated[Path | None, "Table of offset and time: a mute of any shape"] = None
    vscan: Annotated[
        list[float] | None, "Lowest and highest stacking velocity to try; likewise"
    ] = None
    antialias: Annotated[bool, "Cut the aliased frequencies of loud, steep arrivals"] = True
    statics: Annotated[bool, "Apply statics from elevations, source depth and uphole time"] = True
    vrepl: Annotated[float | None, "Velocity for statics; the first arrivals' if omitted"] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("doff", "vmute", "vrepl", "vwater")
        for name, depth in (("gundepth", self.gundepth), ("cabledepth", self.cabledepth)):
            if depth is not None and depth < 0:
                raise InputError(f"{name}={depth:g} is a depth below the sea; give it as positive")
        if self.topmute and not (self.mute and self.vmute is None and self.tmute is None):
            raise InputError("topmute= is the whole mute; leave out mute=n, vmute= and tmute=")
        if self.floor and not self.seafloor:
            raise InputError("floor= contradicts seafloor=n; leave out one of them")
        if self.band is not None and not (len(self.band) == 2 and 0 <= self.band[0] < self.band[1]):
            raise InputError("band= takes a low and a higher frequency in Hz, as in band=8,60")
        if self.vscan and not (len(self.vscan) == 2 and 0 < 2 * self.vscan[0] <= self.vscan[1]):
            raise InputError("vscan= takes a velocity and at least twice that, as in 200,1200")
        if self.gain is not None and not 0 <= self.gain <= 4:  # twice what spreading needs
            raise InputError(f"gain={self.gain:g} is a power of time; give one from 0 to 4")

    @property
    def residual_statics(self) -> bool:
        """Whether they may be applied."""
        return self.statics and self.residual != "n"

    def in_metres(self, metres: float) -> Self:
        """The options of a line whose unit is `metres` long, with their lengths in m."""
        names = ("dmid", "doff", "vmute", "datum", "vrepl", "vwater", "gundepth", "cabledepth")
        lengths = {name: getattr(self, name) for name in names}
        scaled = replace(self, vscan=self.vscan and [speed * metres for speed in self.vscan])
        return replace(scaled, **{k: v * metres for k, v in lengths.items() if v is not None})
