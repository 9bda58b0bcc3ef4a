"""The choices in importing a line. Programs load this to print a manual, so it stays light."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from tautomo.core.errors import InputError
from tautomo.survey.options import GeometryOptions, Switch

Component = Literal[
    "pressure", "vertical", "inline", "crossline", "radial", "transverse", "1", "2", "3", "4"
]

# What gathers may hold across each and along the line.
LAYOUTS = (("offset", "shot"), ("offset", "midpoint"), ("offset", "receiver"), ("receiver", "shot"))


@dataclass(frozen=True, kw_only=True)
class RecordOptions:
    """Which traces are used, and what is done to them as they are read."""

    edits: Annotated[Path | None, "Tables that kill, flip or shift traces, joined by commas"] = None
    records: Annotated[str | None, "The field records to use, as in 101-180,200"] = None
    offsets: Annotated[list[float] | None, "Least and greatest offset to use, on both sides"] = None
    corridor: Annotated[
        list[float] | None, "A strip of the map to use: X,Y of each of its corners, then its width"
    ] = None
    tmax: Annotated[float | None, "Time (s) at which the traces are cut"] = None
    vstack: Annotated[Switch, "Sum repeated blows; auto aligns them, and sums those alike"] = "auto"
    correlate: Annotated[Switch, "Correlate with a vibrator's sweep; auto if they need it"] = "auto"
    sweep: Annotated[
        str | None, "A file, or F1,F2,SECONDS[,TAPER[,PHASE]]; from the records if omitted"
    ] = None
    pilot: Annotated[int | None, "The channel that holds the sweep; sought if omitted"] = None


@dataclass(frozen=True, kw_only=True)
class FileOptions(RecordOptions):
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
        self._require_positive("dt", "stagger", "tmax")
        self._check_records()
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

    def _check_records(self) -> None:
        if self.records is not None:
            record_ranges(self.records)
        offsets, corridor = self.offsets, self.corridor
        if offsets is not None and not (len(offsets) == 2 and 0 <= offsets[0] < offsets[1]):
            raise InputError("offsets= takes a distance and a greater one, as in offsets=0,3000")
        if corridor is not None:
            if len(corridor) < 5 or len(corridor) % 2 == 0 or corridor[-1] <= 0:
                raise InputError("corridor= takes X1,Y1,X2,Y2, any further corners, and a width")
            if self.reverse:
                raise InputError("reverse= needs whole records, which corridor= cuts; drop one")
        given = [name for name in ("sweep", "pilot") if getattr(self, name) is not None]
        if len(given) + (self.correlate == "n") > 1:
            raise InputError("sweep=, pilot= and correlate=n contradict each other; give only one")


def record_ranges(text: str) -> list[tuple[float, float]]:
    """The first and the last record of each part of a list such as -40,45,101-180,200-."""
    ranges = []
    for part in str(text).replace(" ", "").split(","):
        ends = re.fullmatch(r"(\d{1,18})?(-(\d{1,18})?)?", part)
        if not ends or not (ends[1] or ends[3]):
            raise InputError(f"records={text} is not valid; give numbers and ranges, as in 1-40,45")
        first = float(ends[1] or -math.inf)
        last = float(ends[3] or math.inf) if ends[2] else first
        ranges.append((min(first, last), max(first, last)))
    return ranges
