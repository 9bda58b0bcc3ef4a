"""The choices in binning and conditioning a line."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Self

from tautomo.core.errors import InputError
from tautomo.processing.land.options import LandOptions
from tautomo.processing.marine.options import MarineOptions
from tautomo.survey.options import GeometryOptions


@dataclass(frozen=True, kw_only=True)
class SurveyOptions(LandOptions, MarineOptions, GeometryOptions):
    """Whatever is None comes from the data. Lengths are in the line's own unit."""

    doff: Annotated[float | None, "Full-offset step; the receiver interval if omitted"] = None
    edit: Annotated[bool, "Remove spiky and noisy traces"] = True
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
