"""The near surface from the first breaks, and the statics to a floating and then a flat datum."""

from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array
from tautomo.earth.near_surface import FloatingDatum, NearSurface
from tautomo.processing.land.first_breaks import by_station
from tautomo.processing.land.refraction import datum as datums
from tautomo.processing.land.refraction.inversion import Arrivals, Refraction, from_upholes, invert
from tautomo.processing.land.state import Land
from tautomo.processing.statics import complete_heights, datum_statics
from tautomo.processing.step import Flow

_PER_STATION = 24  # picks; more cost time and change a station's delay by little
_FIT = 0.25  # periods; a pick that misses by more is on another lobe
_FITTED, _WELL_FITTED = 0.6, 0.8  # shares of the picks; chance alone fits a third
# Beyond the few that always stray, picks that miss are on other events, and bias the model.
_ALL_FITTED, _SKIPPED = 0.9, 2.0  # share, and periods; chosen on the vibroseis tuning earths
_SHORTEST = 6  # stations in a spread
_SPREADS = np.array([1, 0.5, 0.25])  # of the longest offset, tried in turn
_IN_ROCK = 0.8  # of the usual refractor's velocity: a spread must reach such rock
_SMOOTHING = 0.7  # wavelengths: the Gaussian width of the floating datum
_UNSEEN = 0.1  # of the weathering's time, which first breaks trade against its thickness
_DRAWN = 3000  # picks


def refraction(flow: Flow) -> Flow:
    if (land := flow.land) is None:
        return flow
    choice = flow.options.refraction if flow.options.statics else "n"
    if choice == "n" or flow.traces.datum is not None:
        why = "statics are applied already" if choice != "n" else "refraction=n or statics=n"
        return flow.skipped("refraction", f"No refraction tomography ({why}).")
    if choice == "auto" and not {"relief", "buried shots", "weathering"} & set(land.signs):
        text = "No refraction tomography: the ground is flat and not weathered (refraction=)."
        return flow.skipped("refraction", text)
    share, arrivals, found = _best_fit(land)
    fit = (
        f"fits {share:.0%} of the first breaks, out to "
        f"{flow.remarks.rough_length(arrivals.pairs.offset.max())}, within a quarter of a period"
    )
    stations = (land.stations.x, land.elevation, land.interval, land.period)
    doubted = choice == "auto" and share < _WELL_FITTED
    if doubted and (holes := from_upholes(land.arrivals, *stations)):
        text = f"The weathering is taken from the uphole times, as tomography only {fit}."
        exhibits = _fit(land, arrivals, found), _model(flow, land, holes)
        flow = replace(flow, land=replace(land, refraction=holes))
        return flow.applied("refraction", text, exhibits=exhibits, reach=holes.reach)
    if doubted and share < _FITTED:
        flow.remarks.warnings.append(
            f"The near surface is unknown: the best model {fit}. Check the geometry, or edit "
            "first-breaks.csv and give it as breaks=."
        )
        return flow.skipped("refraction", f"No refraction model is used: the best {fit}.")
    length = flow.remarks.rough_length
    ground, rock = 1 / np.median(found.slowness[:, 0]), found.rock
    text = (
        f"Refraction tomography finds {length(ground)}/s at the ground and {length(rock)}/s "
        f"beneath, and sees {length(found.reach)} down. It {fit}, typically to "
        f"{1e3 * found.error:.2g} ms (refraction=)."
    )
    return replace(flow, land=replace(land, refraction=found)).applied(
        "refraction",
        text,
        exhibits=(_fit(land, arrivals, found), _model(flow, land, found)),
        timing_error=_SKIPPED * land.period * max(_ALL_FITTED - share, 0),
        error=found.error,
        fitted=share,
        reach=found.reach,
    )


def to_floating_datum(flow: Flow) -> Flow:
    """The statics join the traces' delays. Lines that need none are left to `statics.to_datum`."""
    land, traces, options = flow.land, flow.traces, flow.options
    if land is None or not options.statics or not (land.refraction or "relief" in land.signs):
        return flow
    stations, found, length = land.stations, land.refraction, flow.remarks.rough_length
    datum = _flat_datum(flow, land) if options.datum is None else options.datum
    rock = found.rock if found else 1 / np.median(land.layers.slowness)
    velocity = options.vrepl or float(f"{rock:.3g}")
    if abs(datum - land.elevation).max() / velocity > traces.record_time.last / 2:
        raise InputError(
            f"statics to a datum at {length(datum)} would be longer than the record; "
            "correct datum= or the elevations and their scalar, or give statics=n"
        )
    level = land.elevation if options.floating else np.full(len(stations.x), datum)
    width = max(_SMOOTHING * velocity * land.period, land.interval)
    floating = datums.floating_datum(stations.x, level, datum, velocity, width)
    if found:
        top = datums.smoothed(found, floating)
        each = datums.station_statics(found, top, stations.x, datum - land.elevation, land.hole)
        statics = stations.of_traces(each)
    else:
        assert traces.heights is not None  # there is relief
        top = NearSurface(floating)
        statics = datum_statics(traces, complete_heights(traces, traces.heights), datum, velocity)
        at_source = (datum - land.elevation + land.hole)[stations.source] / velocity
        each = stations.means(at_source, statics - at_source)
    direct = flow.direct and replace(
        flow.direct, start=flow.direct.start + float(np.median(statics[flow.sorting.sample]))
    )
    traces = replace(traces, delay=traces.delay + statics)
    time = replace(flow.time, n=flow.time.n + max(int(np.median(statics) / flow.time.d), 0))
    origin = "a floating datum that follows the ground" if options.floating else "the flat datum"
    text = (
        f"Depth 0 is a flat datum {length(datum)} above sea level (datum=). Statics of "
        f"{1e3 * statics.min():.0f} to {1e3 * statics.max():.0f} ms move sources and receivers to "
        f"it at {length(velocity)}/s (vrepl=, statics=), and migration starts from {origin} "
        "(floating=)."
    )
    weathering = float(np.median(top.time.data[:, round(top.time.axes[0].index(top.base))]))
    graphs = (_ground(land, datum, floating), by_station(stations, each, "Static", "s"))
    flow = replace(flow, traces=traces, time=time, datum=datum, direct=direct)
    return replace(flow, land=replace(land, top=top, datum_statics=each)).applied(
        "statics",
        text,
        exhibits=(Exhibit("Datums and statics", "A positive static is a delay.", graphs),),
        timing_error=_UNSEEN * weathering,
        datum=datum,
        velocity=velocity,
    )


def _best_fit(land: Land) -> tuple[float, Arrivals, Refraction]:
    """The model of the longest offsets that one fits well, and the share of them that it fits.

    Far from the source the first arrival fades, and the picks slip to later ones.
    """
    offset = land.arrivals.pairs.offset
    tried: list[tuple[float, Arrivals, Refraction]] = []
    rock = 1 / land.layers.slowness_at(float(np.median(offset)))
    for longest in offset.max() * _SPREADS:
        if tried and longest < _SHORTEST * land.interval:
            break
        arrivals = _thinned(land.arrivals.first(longest, land.period), len(land.stations.x))
        found = invert(arrivals, land.stations.x, land.elevation, land.interval, land.period)
        if tried and found.rock < _IN_ROCK * rock:
            break
        tried.append((float(np.mean(np.abs(found.misfit) < _FIT * land.period)), arrivals, found))
        if tried[-1][0] >= _WELL_FITTED:
            break
    return max(tried, key=lambda attempt: attempt[0])


def _flat_datum(flow: Flow, land: Land) -> float:
    """The first round elevation (m), in the line's unit, that no ground rises above."""
    if not flow.options.floating:
        return float(land.elevation.mean())
    metres = flow.remarks.metres
    step = metres * 10 ** np.floor(np.log10(land.interval / metres))
    return float(step * np.ceil(land.elevation.max() / step - 1e-6))


def _thinned(arrivals: Arrivals, stations: int) -> Arrivals:
    """Every pick near the source, where the weathering shows, and ever fewer further out."""
    if len(arrivals.time) <= (most := _PER_STATION * stations):
        return arrivals
    pairs = arrivals.pairs
    order = np.lexsort((pairs.receiver, pairs.source))
    even = np.arange(len(order)) * (np.sqrt(5) - 1) / 2 % 1  # spread evenly by the golden ratio
    return arrivals.select(order[np.sort(np.argsort(even * pairs.offset[order] ** 0.5)[:most])])


def _ground(land: Land, datum: float, floating: FloatingDatum) -> Graph:
    order, x = np.argsort(land.stations.x), floating.depth.axes[0].values
    series = (
        Series("Ground", land.stations.x[order], land.elevation[order]),
        Series("Floating datum", x, datum - floating.depth.data),
        Series("Flat datum", x, np.full(len(x), datum)),
    )
    return Graph("Distance", "m", "Elevation", "m", series)


def _fit(land: Land, arrivals: Arrivals, found: Refraction) -> Exhibit:
    drawn = slice(None, None, len(arrivals.time) // _DRAWN + 1)
    offset, time, misfit = arrivals.pairs.offset[drawn], arrivals.time[drawn], found.misfit[drawn]

    def graph(label: str, **values: Array) -> Graph:
        series = tuple(Series(name, offset, y, points=True) for name, y in values.items())
        return Graph("Offset", "m", label, "s", series, down=True)

    fit = (
        graph("Time", Picked=time, Modeled=time - misfit),
        graph("Misfit", Misfit=misfit.clip(-land.period, land.period)),
    )
    return Exhibit("Fit of the first breaks", "Misfits beyond a period are drawn at one.", fit)


def _model(flow: Flow, land: Land, found: Refraction) -> Exhibit:
    highest, mesh = float(land.elevation.max()), found.mesh
    ground = (Series("Ground", mesh.distance.values, highest - mesh.ground),)
    section = datums.section(found, highest)
    air = section.axes[0].values < highest - mesh.ground[:, None] - section.axes[0].d
    section = section.with_data(np.where(air, np.nan, section.data))
    model = Graph("Distance", "m", "Depth", "m", ground, down=True, under=section)
    caption = f"Depth 0 is the highest ground, at {flow.remarks.rough_length(highest)}."
    return Exhibit("Near surface", caption, (model,))
