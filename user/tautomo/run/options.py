"""The choices of a run. Programs load this to print a manual, so it stays light."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from tautomo.core.errors import InputError
from tautomo.io.options import HorizonDomain
from tautomo.mva.options import AnisotropyChoice
from tautomo.picking.options import MoveoutChoice


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The files and choices of a run that belong to no single step."""

    data: Annotated[Path, "The line: SEG-Y, SU, SEG-2, SEG-D or RSF; a file, folder or pattern"]
    vel: Annotated[
        Path | None, "Starting velocity: RSF, SEG-Y, SU, a table or cards; from the data if omitted"
    ] = None
    dir: Annotated[Path, "Folder for the results"]
    niter: Annotated[int, "Most updates; the loop stops sooner if it converges"] = 10
    zmax: Annotated[
        float | None, "Depth at which the model and the image end; the start's if omitted"
    ] = None
    horizons: Annotated[
        Path | None, "Reflectors to follow, as they lie in the start's image; found if omitted"
    ] = None
    htype: HorizonDomain = None
    picks: Annotated[Path | None, "Edited picks made with vel, for the first update"] = None
    reject: Annotated[
        Path | None, "Polygons in the start's image, whose picks are left out of every update"
    ] = None
    screen: Annotated[bool, "Leave out faint multiples, and picks with too short a spread"] = True
    draft: Annotated[
        bool, "Migrate on coarser grids for the updates; n migrates all as sfpspi does"
    ] = True
    moveout: MoveoutChoice = "auto"
    anisotropy: AnisotropyChoice = "auto"
    q: Annotated[
        str, "Q, to undo absorption: a number, a file in depth, none, or auto to measure it"
    ] = "auto"
    segy: Annotated[bool, "Write the velocity, image and gathers as SEG-Y too"] = True

    def __post_init__(self) -> None:
        if self.niter < 0:
            raise InputError(f"niter={self.niter} is negative; give 0 to migrate without updating")
        if self.zmax is not None and self.zmax <= 0:
            raise InputError(f"zmax={self.zmax:g} must be positive")
        if self.picks and not self.vel:
            raise InputError("picks= needs vel=, the velocity that they were picked with")
