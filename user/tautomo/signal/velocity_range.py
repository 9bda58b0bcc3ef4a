"""The stacking velocities that scans cover, from a hammer line on soil to shots in rock."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from tautomo.core.errors import InputError

_BELOW_DIRECT = 0.8  # a stacking velocity is seldom below the direct wave's, and never by more
_ABOVE_REFRACTED = 3.0  # nor so many times the mean velocity of the furthest first arrivals


class VelocityRange(NamedTuple):
    """The stacking velocities (m/s) that scans cover: by default from below water to basement."""

    slowest: float = 1200.0
    fastest: float = 7000.0

    @classmethod
    def around(cls, direct: float, furthest: float) -> Self:
        """For first arrivals with these velocities (m/s), near the source and on average."""
        rock = cls()
        slowest = min(float(f"{_BELOW_DIRECT * direct:.2g}"), rock.slowest)
        fastest = max(slowest * rock.ratio, float(f"{_ABOVE_REFRACTED * furthest:.2g}"))
        return cls(slowest, min(round(fastest, 6), rock.fastest))

    @classmethod
    def of(cls, attrs: Mapping[str, str]) -> Self:
        """Those in the header of CMP gathers."""
        if (entry := attrs.get("velocity_range")) is None:
            return cls()
        try:
            slowest, fastest = map(float, entry.split(","))
        except ValueError:
            slowest = fastest = 0.0
        if not 0 < 2 * slowest <= fastest < np.inf:
            raise InputError(f"velocity_range={entry} is no wide range; write it as 200,1200 (m/s)")
        return cls(slowest, fastest)

    def attrs(self) -> dict[str, str]:
        usual = self == VelocityRange()
        return {} if usual else {"velocity_range": f"{self.slowest:g},{self.fastest:g}"}

    @property
    def ratio(self) -> float:
        return self.fastest / self.slowest
