"""The choices in migrating. Programs load this to print a manual, so it stays light."""

from dataclasses import dataclass
from typing import Annotated


@dataclass(frozen=True, kw_only=True)
class MigrationOptions:
    """Whatever is None comes from the data."""

    fmin: Annotated[float | None, "Lowest frequency (Hz); from the data if omitted"] = None
    fmax: Annotated[float | None, "Highest frequency (Hz); from the data if omitted"] = None
    nref: Annotated[int, "Reference velocities at each depth; more cost no more time"] = 16
    angle: Annotated[
        float, "Widest angle of a ray from the vertical (degrees), up to 75; beyond 60 costs more"
    ] = 60.0
    np: Annotated[int | None, "Ray parameters, from zero; 40, or as dp needs, if omitted"] = None
    dp: Annotated[
        float | None, "Their step (s per length unit of vel); from the geometry if omitted"
    ] = None
    memory: Annotated[str | None, "Most memory to use, such as 2GB or 500MB"] = None
    cluster: Annotated[str | None, "Address of a Dask scheduler; threads if omitted"] = None
