"""The near surface from the first breaks, and the statics to a floating and then a flat datum."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array
from tautomo.earth.materials import GROUND
from tautomo.earth.near_surface import FloatingDatum, NearSurface
from tautomo.processing.direct_wave import with_statics
from tautomo.processing.land.first_breaks import FirstBreaks, by_station
from tautomo.processing.land.refraction import datum as datums
from tautomo.processing.land.refraction.inversion import Arrivals, Refraction, from_upholes, invert
from tautomo.processing.statics import Datum, elevation_statics
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.signal.rough_breaks import PICK_ERROR
from tautomo.signal.significance import critical_z

_PER_STATION = 24  # picks; more cost time and change a station's delay by little
_SMOOTHING = 0.7  # wavelengths: the Gaussian width of the floating datum
_UNSEEN = 0.1  # of the weathering's time, which first breaks trade against its thickness
_DRAWN = 3000  # picks


class _Fit(NamedTuple):
    """A `model` from some `arrivals`, and the `share` of them that it fits."""

    share: float
    arrivals: Arrivals
    model: Refraction
    upholes: Refraction | None = None  # a model from uphole times, if that is to be used instead


@dataclass(frozen=True)
class RefractionTomography(Step[_Fit]):
    """It finds a `Refraction`."""

    name = "refraction"

    always: bool = False  # even on flat ground, and however poor the fit
    detail: float = 1.0  # as for `invert`

    def estimate(self, data: Dataset) -> _Fit | Skip:
        breaks = data.get(FirstBreaks)
        if data.traces.datum is not None:
            return Skip("No refraction tomography (statics are applied already).")
        if not (self.always or breaks.needs_statics):
            why = "the ground is flat and not weathered"
            return Skip(f"No refraction tomography: {why} (refraction=).")
        arrivals = _thinned(breaks.arrivals.first(breaks.period), len(breaks.stations.x))
        stations = breaks.stations.x, breaks.elevation, breaks.interval
        model = invert(arrivals, *stations, breaks.period, self.detail)
        # A pick that misses by more than a quarter of a period is on another lobe.
        fitted = np.abs(model.misfit) < 2 * PICK_ERROR * breaks.period
        fit = _Fit(float(fitted.mean()), arrivals, model)
        possible = GROUND.admits(model.rock)
        if possible and (self.always or model.error < PICK_ERROR * breaks.period):
            return fit
        if upholes := from_upholes(breaks.arrivals, *stations, breaks.period):
            return fit._replace(upholes=upholes)
        if possible and fit.share > 0.5:
            return fit
        fault = _describe(data, fit) if possible else "has a velocity that no rock has"
        data.remarks.warnings.append(
            f"The near surface is unknown: the best model {fault}. Check the geometry, or edit "
            "first-breaks.csv and give it as breaks=."
        )
        return Skip(f"No refraction model is used: the best {fault}.")

    def apply(self, data: Dataset, fit: _Fit) -> Dataset:
        breaks = data.get(FirstBreaks)
        model = fit.upholes or fit.model
        model = replace(model, delay=model.delay + breaks.time_zero.lag / 2)
        data = data.with_finding(model)
        exhibits = _fit_exhibit(breaks, fit), _model_exhibit(data, breaks, model)
        fits = _describe(data, fit)
        if fit.upholes:
            text = f"The weathering is taken from the uphole times, as tomography only {fits}."
            return self.applied(data, text, exhibits=exhibits, reach=model.reach)
        length = data.remarks.rough_length
        return self.applied(
            data,
            f"Refraction tomography finds {length(1 / np.median(model.slowness[:, 0]))}/s at the "
            f"ground and {length(model.rock)}/s beneath, and sees {length(model.reach)} down. It "
            f"{fits}, typically to {1e3 * model.error:.2g} ms (refraction=).",
            exhibits=exhibits,
            timing_error=_stray_error(model),
            error=model.error,
            fitted=fit.share,
            reach=model.reach,
        )


class FloatingStatics(NamedTuple):
    """The delays (s) that move each trace, and each station, to the `datum` by way of the `top`."""

    datum: Datum
    top: NearSurface
    by_trace: Array
    by_station: Array


@dataclass(frozen=True)
class RefractionStatics(Step[FloatingStatics]):
    """Flat ground with no refraction model is left to `ElevationStatics`."""

    name = "statics"
    effect = Effect.SHIFTS

    elevation: float | None = None  # of the flat datum
    velocity: float | None = None
    floating: bool = True

    def estimate(self, data: Dataset) -> FloatingStatics | Skip:
        breaks = data.get(FirstBreaks)
        model = data.find(Refraction)
        if not (model or breaks.has_relief):
            return Skip("")
        stations = breaks.stations
        elevation = self._flat_datum(breaks, data.remarks.metres)
        rock = model.rock if model else 1 / np.median(breaks.layers.slowness)
        velocity = self.velocity or float(f"{rock:.3g}")
        datum = Datum(elevation, velocity)
        ground = elevation - breaks.elevation
        if abs(ground).max() / velocity > data.traces.record_time.last / 2:
            raise InputError(
                f"statics to a datum at {data.remarks.rough_length(elevation)} would be longer "
                "than the record; correct datum= or the elevations and their scalar, or give "
                "statics=n"
            )
        level = breaks.elevation if self.floating else np.full(len(stations.x), elevation)
        width = max(_SMOOTHING * velocity * breaks.period, breaks.interval)
        floating = datums.floating_datum(stations.x, level, elevation, velocity, width)
        if model:
            top = datums.smoothed(model, floating)
            each = datums.station_statics(model, top, stations.x, ground, breaks.hole)
            return FloatingStatics(datum, top, stations.of_traces(each), each)
        statics = elevation_statics(data.traces, datum)
        at_source = (ground + breaks.hole)[stations.source] / velocity
        each = stations.means(at_source, statics - at_source)
        return FloatingStatics(datum, NearSurface(floating), statics, each)

    def apply(self, data: Dataset, statics: FloatingStatics) -> Dataset:
        datum, top, delays, each = statics
        breaks = data.get(FirstBreaks)
        longer = max(int(np.median(delays) / data.time.d), 0)
        data = replace(with_statics(data, delays), time=replace(data.time, n=data.time.n + longer))
        origin = "a floating datum that follows the ground" if self.floating else "the flat datum"
        weathering = float(np.median(top.time.data[:, round(top.time.axes[0].index(top.base))]))
        graphs = (
            _ground(breaks, datum.elevation, top.datum),
            by_station(breaks.stations, each, "Static", "s"),
        )
        return self.applied(
            data.with_finding(datum).with_finding(top).with_finding(statics),
            f"{datum.describe(delays, data.remarks)}, and migration starts from {origin} "
            "(floating=).",
            exhibits=(Exhibit("Datums and statics", "A positive static is a delay.", graphs),),
            timing_error=_UNSEEN * weathering,
            datum=datum.elevation,
            velocity=datum.velocity,
        )

    def _flat_datum(self, breaks: FirstBreaks, metres: float) -> float:
        """By default, the first elevation (m) above the ground that is round in the line's unit."""
        if self.elevation is not None:
            return self.elevation
        if not self.floating:
            return float(breaks.elevation.mean())
        step = metres * 10 ** np.floor(np.log10(breaks.interval / metres))
        return float(step * np.ceil(breaks.elevation.max() / step - 1e-6))


def _stray_error(model: Refraction) -> float:
    """The mean (s) of what the picks miss by beyond their usual scatter. Such picks are of other
    events, and the model may have followed the wrong ones.
    """
    return float(np.maximum(np.abs(model.misfit) - critical_z() * model.error, 0).mean())


def _describe(data: Dataset, fit: _Fit) -> str:
    longest = data.remarks.rough_length(fit.arrivals.pairs.offset.max())
    return (
        f"fits {fit.share:.0%} of the first breaks, out to {longest}, within a quarter of a period"
    )


def _thinned(arrivals: Arrivals, stations: int) -> Arrivals:
    """Every pick near the source, where the weathering shows, and ever fewer further out."""
    if len(arrivals.time) <= (most := _PER_STATION * stations):
        return arrivals
    pairs = arrivals.pairs
    order = np.lexsort((pairs.receiver, pairs.source))
    even = np.arange(len(order)) * (np.sqrt(5) - 1) / 2 % 1  # spread evenly by the golden ratio
    return arrivals.select(order[np.sort(np.argsort(even * pairs.offset[order] ** 0.5)[:most])])


def _ground(breaks: FirstBreaks, datum: float, floating: FloatingDatum) -> Graph:
    order = np.argsort(breaks.stations.x)
    x = floating.depth.axes[0].values
    series = (
        Series("Ground", breaks.stations.x[order], breaks.elevation[order]),
        Series("Floating datum", x, datum - floating.depth.data),
        Series("Flat datum", x, np.full(len(x), datum)),
    )
    return Graph("Distance", "m", "Elevation", "m", series)


def _fit_exhibit(breaks: FirstBreaks, fit: _Fit) -> Exhibit:
    arrivals, found = fit.arrivals, fit.model
    drawn = slice(None, None, len(arrivals.time) // _DRAWN + 1)
    offset, time, misfit = arrivals.pairs.offset[drawn], arrivals.time[drawn], found.misfit[drawn]

    def graph(label: str, **values: Array) -> Graph:
        series = tuple(Series(name, offset, y, points=True) for name, y in values.items())
        return Graph("Offset", "m", label, "s", series, down=True)

    graphs = (
        graph("Time", Picked=time, Modeled=time - misfit),
        graph("Misfit", Misfit=misfit.clip(-breaks.period, breaks.period)),
    )
    return Exhibit("Fit of the first breaks", "Misfits beyond a period are drawn at one.", graphs)


def _model_exhibit(data: Dataset, breaks: FirstBreaks, found: Refraction) -> Exhibit:
    highest = float(breaks.elevation.max())
    mesh = found.mesh
    ground = (Series("Ground", mesh.distance.values, highest - mesh.ground),)
    section = datums.section(found, highest)
    air = section.axes[0].values < highest - mesh.ground[:, None] - section.axes[0].d
    section = section.with_data(np.where(air, np.nan, section.data))
    model = Graph("Distance", "m", "Depth", "m", ground, down=True, under=section)
    caption = f"Depth 0 is the highest ground, at {data.remarks.rough_length(highest)}."
    return Exhibit("Near surface", caption, (model,))
