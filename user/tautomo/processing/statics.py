"""Datum statics: vertical time shifts that put sources and receivers on one flat level."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.processing.direct_wave import DirectWave, with_statics
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.signal.nmo import VelocityRange
from tautomo.survey.sea import Sea
from tautomo.survey.traces import Heights, Traces

_WATER = 1500 / 1200  # of the scans' slowest velocity; nothing below the weathering is slower
_LONG = 0.1  # s: rays are then far from vertical


class Datum(NamedTuple):
    """The `elevation` (m) of depth 0, and the replacement `velocity` (m/s) up to it."""

    elevation: float
    velocity: float

    def describe(self, statics: Array, remarks: Remarks) -> str:
        """The words of a record, without a full stop."""
        length = remarks.rough_length
        return (
            f"Depth 0 is a flat datum {length(self.elevation)} above sea level (datum=). Statics "
            f"of {1e3 * statics.min():.0f} to {1e3 * statics.max():.0f} ms move sources and "
            f"receivers to it at {length(self.velocity)}/s (vrepl=, statics=)"
        )


@dataclass(frozen=True)
class ElevationStatics(Step[Datum]):
    name = "statics"
    effect = Effect.SHIFTS

    elevation: float | None = None  # of the datum
    velocity: float | None = None

    def estimate(self, data: Dataset) -> Datum | Skip:
        if data.find(Datum):  # Refraction statics have moved the traces to one already.
            return Skip("")
        if data.traces.heights is None:
            why = "no elevations or source depths are given"
            return Skip(f"No statics ({why}): depth 0 is the level of the spread.")
        heights = complete_heights(data.traces)
        if (elevation := self.elevation) is None:
            elevation = 0.0 if heights.towed else float(heights.receiver.mean())
        velocity = _WATER * data.get(VelocityRange).slowest
        if direct := data.find(DirectWave):
            velocity = max(direct.mute.velocity, velocity)
        return Datum(elevation, self.velocity or velocity)

    def apply(self, data: Dataset, datum: Datum) -> Dataset:
        statics = elevation_statics(data.traces, datum)
        if (longest := np.abs(statics).max()) > data.traces.record_time.last:
            raise InputError(
                f"statics to a datum at {data.remarks.rough_length(datum.elevation)} would reach "
                f"{longest:.1f} s; correct datum= or the elevations and their scalar, or give "
                "statics=n"
            )
        if longest > _LONG:
            data.remarks.warnings.append(
                f"Statics exceed {_LONG:g} s. They are vertical shifts, so shallow velocities "
                "will be biased."
            )
        data = data.with_finding(datum)
        if longest == 0 and data.find(Sea):
            why = "the traces are at sea level, which is depth 0"
            return self.skipped(data, f"No statics: {why} (datum=).")
        return self.applied(
            with_statics(data, statics),
            f"{datum.describe(statics, data.remarks)}.",
            datum=datum.elevation,
            velocity=datum.velocity,
        )


def complete_heights(traces: Traces) -> Heights:
    """On land, elevations given only for sources or only for receivers serve for both."""
    heights = traces.heights or Heights(*np.zeros((4, len(traces.offset))))

    def surface(known: Array, elevation: Array, wanted: Array) -> Array:
        order = np.argsort(known)
        return np.interp(wanted, known[order], elevation[order])

    if not heights.source.any() and heights.receiver.min() > 0:
        return replace(heights, source=surface(traces.receiver, heights.receiver, traces.source))
    if not heights.receiver.any() and heights.source.min() > 0:
        return replace(heights, receiver=surface(traces.source, heights.source, traces.receiver))
    return heights


def elevation_statics(traces: Traces, datum: Datum) -> Array:
    """The delay (s) of each trace when rock of the datum's velocity fills up to it.

    Shots are taken to lie below the weathering. Under a receiver, the weathering is as
    thick as the nearby holes are deep and takes their uphole time to cross.
    """
    heights = complete_heights(traces)
    elevation, velocity = datum
    source = (elevation - heights.source + heights.depth) / velocity
    receiver = (elevation - heights.receiver) / velocity
    timed = (heights.uphole > 0) & (heights.depth > 0)
    if timed.any():
        holes, first = np.unique(traces.source[timed], return_index=True)
        weathering = (heights.uphole - heights.depth / velocity)[timed][first]
        receiver -= np.interp(traces.receiver, holes, weathering)
    return source + receiver
