"""The choices in importing a line. Programs load this to print a manual, so it stays light."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from tautomo.core.errors import InputError
from tautomo.survey.options import GeometryOptions

Component = Literal[
    "pressure", "vertical", "inline", "crossline", "radial", "transverse", "1", "2", "3", "4"
]

# What gathers may hold across each and along the line.
LAYOUTS = (("offset", "shot"), ("offset", "midpoint"), ("offset", "receiver"), ("receiver", "shot"))


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """What overrides the files' headers."""

    unit: Annotated[Literal["m", "km", "ft"] | None, "The line's unit of length"] = None
    scalco: Annotated[int | None, "Coordinate scalar, as in SEG-Y: -10 divides by ten"] = None
    x0: Annotated[float | None, "Distance of the westernmost source or receiver"] = None
    dt: Annotated[float | None, "Sample interval (s)"] = None
    t0: Annotated[float | None, "Time of the first sample after the shot (s)"] = None
    floats: Annotated[Literal["ibm", "ieee"] | None, "The kind of SEG-Y's 4-byte floats"] = None
    counit: Annotated[
        int | None, "Coordinates are 1: lengths, 2: seconds of arc, 3: degrees, 4: DDDMMSS"
    ] = None
    crs: Annotated[str | None, "Projection for angles, as in EPSG:23031; UTM if omitted"] = None
    component: Annotated[
        Component | None, "The one to use, by its order if unmarked; that of P waves if omitted"
    ] = None
    towed: Annotated[bool | None, "Elevations are depths of tow; from the data if omitted"] = None
    bytes: Annotated[list[str] | None, "Trace headers in other bytes, as in sx@181:gx@185"] = None
    ignore: Annotated[list[str] | None, "Trace headers to take as zero, as in laga:tstat"] = None
    geometry: Annotated[Path | None, "Positions in a text table, SPS files or UKOOA P1/90"] = None
    tfile: Annotated[Path | None, "Trace headers of RSF, from sfsegyread; head= if omitted"] = None
    half: Annotated[bool | None, "Axis 2 of RSF is half-offset; from its label if omitted"] = None
    axes: Annotated[
        list[str] | None, "What RSF's axes hold, as in receiver:time:shot; from labels if omitted"
    ] = None
    stagger: Annotated[
        int | None, "RSF CMPs over which offsets alternate, 1 for none; from the data if omitted"
    ] = None
    reverse: Annotated[bool, "Each shot's traces run against their headers"] = False
    check: Annotated[bool, "Check the geometry and time zero against the traces"] = True


@dataclass(frozen=True, kw_only=True)
class ReadingOptions(GeometryOptions, FileOptions):
    """All that bears on reading a line's files."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("dt", "stagger")
        if self.counit not in (None, 1, 2, 3, 4):
            raise InputError(f"counit={self.counit} is none of SEG-Y's codes; give 1, 2, 3 or 4")
        for name in ("axes", "ignore"):  # no name has a comma, so one may part them too
            if (entries := getattr(self, name)) is not None:
                object.__setattr__(self, name, ",".join(entries).lower().split(","))
        if self.axes and sorted(self.axes) not in [sorted([*each, "time"]) for each in LAYOUTS]:
            raise InputError(
                "axes= takes time and either offset with shot, midpoint or receiver, or "
                "receiver with shot, in the file's order, as in axes=time:offset:shot"
            )
