"""The choices in processing a raw marine line."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated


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
