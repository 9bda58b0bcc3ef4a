"""What the land steps find out and hand on to one another."""

from dataclasses import dataclass

from tautomo.core.field import Array
from tautomo.earth.near_surface import NearSurface
from tautomo.processing.land.refraction.inversion import Arrivals, Refraction
from tautomo.processing.land.source import FirstArrival
from tautomo.signal.first_breaks import Breaks
from tautomo.signal.layers import Layers
from tautomo.survey.stations import Stations


@dataclass(frozen=True)
class Land:
    """In m and s. Times are those of the recording, before any statics."""

    stations: Stations
    interval: float  # between receivers
    elevation: Array  # of the ground at each station
    hole: Array  # the depth of each station below that
    onsets: Breaks
    arrival: FirstArrival
    causal: bool
    arrivals: Arrivals  # the traveltimes that the onsets stand for, and uphole times
    layers: Layers
    signs: tuple[str, ...]  # of real ground: relief, weathering, ground roll and the like
    refraction: Refraction | None = None
    top: NearSurface | None = None
    datum_statics: Array | float = 0.0  # the delay that is applied at each station
    residual_statics: Array | float = 0.0

    @property
    def period(self) -> float:
        """That of the first arrivals."""
        return self.onsets.period

    def behind_breaks(self, offsets: Array, times: Array) -> Array:
        """Whether each of `times` [trace, sample] is clear of the usual first arrival."""
        return times > self.layers.times(offsets)[:, None] + 2 * self.period
