"""What the trace headers say of elevations, depths and the statics that are applied already."""

from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.earth.materials import WATER
from tautomo.io.traces.headers import ELEVATIONS, KEYS, Headers, factor, first_trace, seconds
from tautomo.io.traces.options import ReadingOptions
from tautomo.signal.direct_wave import direct_velocity
from tautomo.signal.onsets import pick_onsets
from tautomo.survey.traces import DEEPEST_SOURCE, DEEPEST_TOW, GREATEST_HEIGHT, Heights, Traces

_HIGHEST_TIDE = 3.0  # m above sea level, in the open sea: guns are towed deeper than that
_ROUNDING = 0.0015  # s: what whole milliseconds can leave between two statics and their sum
_LONGEST_UPHOLE = 1.0  # s: a hole of 300 m in dry sand
# What writers put for an elevation that was not surveyed, with either sign, scaled or not.
_NULLS = (0, 999, 999.25, 999.9, 999.99, 9999, 9999.9, 9999.99, 32767, 32768, 99999, 999999)
_LEAST_JUMP, _JUMP_IN_STEPS = 3.0, 5.0  # m, and a line's usual steps: a null is further off
_CLIFF, _STEEPEST = 50.0, 3.0  # m, and a slope of 72 degrees: no spread is laid over more


def with_heights(
    traces: Traces, headers: Headers, options: ReadingOptions, remarks: Remarks
) -> Traces:
    """The traces with their heights, water depth and datum (m), from headers in `remarks.unit`."""
    length = {key: headers[key] * factor(headers["scalel"]) * remarks.metres for key in ELEVATIONS}
    uphole = seconds(headers, "sut")
    for key, place in (("selev", traces.source), ("gelev", traces.receiver)):
        length[key] = _without_nulls(headers, key, place, remarks)
    for key in ("selev", "gelev", "sdel", "gdel") if headers["tstat"].any() else ("selev", "gelev"):
        _require_within(GREATEST_HEIGHT, length[key], "m", "an elevation", key, headers)
    _require_within(DEEPEST_SOURCE, length["sdepth"], "m", "a source depth", "sdepth", headers)
    _require_within(_LONGEST_UPHOLE, uphole, "s", "an uphole time", "sut", headers)
    depths = np.abs([length["swdep"], length["gwdep"]])
    known = (depths > 0) & (depths < GREATEST_HEIGHT)  # writers mark an unknown one by 0 or 99999
    if known.any():
        water = np.where(known, depths, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        traces = replace(traces, water_depth=water)
    if length["sdepth"].min() < 0:
        remarks.notes.append("Negative source depths are taken as below the surface.")
    heights = Heights(length["selev"], length["gelev"], np.abs(length["sdepth"]), uphole)
    if headers["tstat"].any():
        given = None if options.datum is None else options.datum * remarks.metres
        return _after_statics(traces, heights, length, headers, given, remarks)
    if headers["sstat"].any() or headers["gstat"].any():
        remarks.notes.append(
            "The statics in bytes 99-102 are not applied (103-104), and are unused."
        )
    if not (heights.source.any() or heights.receiver.any() or heights.depth.any()):
        return traces
    if options.towed is not False and _are_sea_floor(traces, heights):
        return _over_sea_floor(traces, heights, options.towed, remarks)
    if options.towed or (options.towed is None and _is_towed(traces, heights)):
        return replace(traces, heights=_below_water(heights, bool(options.towed), remarks))
    if options.check:
        _require_ground(traces.source, heights.source, "selev", headers)
        _require_ground(traces.receiver, heights.receiver, "gelev", headers)
    return replace(traces, heights=heights)


def _require_within(
    limit: float, values: Array, unit: str, what: str, key: str, headers: Headers
) -> None:
    """Such values would size the grids and the statics of later steps."""
    beyond = ~(np.abs(values) <= limit)
    if beyond.any():
        raise InputError(
            f"{first_trace(headers, beyond)} has {what} of {values[beyond][0]:g} {unit} (byte "
            f"{KEYS[key][0]}); correct it or its scalar, or give ignore={key}"
        )


def _without_nulls(headers: Headers, key: str, place: Array, remarks: Remarks) -> Array:
    """Elevations (m), with their neighbours' in place of nulls, or 0 if there are no others."""
    value = headers[key] * factor(headers["scalel"])
    elevation = value * remarks.metres
    suspect = np.isin(np.abs(headers[key]), _NULLS) | np.isin(np.abs(value).round(2), _NULLS)
    stations, first = np.unique(place[~suspect], return_index=True)
    if len(stations):
        ground = elevation[~suspect][first]
        around = np.interp(place, stations, ground)
        usual = np.quantile(np.abs(np.diff(ground, prepend=ground[0])), 0.9)
        null = suspect & (np.abs(elevation - around) > max(_LEAST_JUMP, _JUMP_IN_STEPS * usual))
    else:
        around = np.zeros(len(place))
        null = np.abs(elevation) > DEEPEST_TOW
    if null.any():
        what = "sources" if key == "selev" else "receivers"
        remarks.warnings.append(
            f"{len(np.unique(place[null]))} {what} have an elevation such as {value[null][0]:g}, "
            "which stands for none. Their neighbours' is used; geometry= can give their own."
        )
    return np.where(null, around, elevation)


def _require_ground(place: Array, elevation: Array, key: str, headers: Headers) -> None:
    order = np.argsort(place)
    rise = np.abs(np.diff(elevation[order]))
    cliffs = rise > _CLIFF + _STEEPEST * np.diff(place[order])
    if cliffs.any():
        raise InputError(
            f"the elevation (byte {KEYS[key][0]}) jumps by {rise[cliffs][0]:g} m at "
            f"{first_trace(headers, place == place[order][1:][cliffs][0])}; correct it or its "
            f"scalar, or give ignore={key} or check=n"
        )


def _are_sea_floor(traces: Traces, heights: Heights) -> bool:
    """Whether the receivers' elevations, of either sign, are the depth of the water."""
    if (water := traces.water_depth) is not None:
        misfit = np.abs(np.abs(heights.receiver) - water) / np.maximum(water, 1)
        return bool(np.median(misfit) < 0.05)
    return bool(np.median(heights.receiver) < -DEEPEST_TOW) and _in_water(traces)


def _over_sea_floor(
    traces: Traces, heights: Heights, towed: bool | None, remarks: Remarks
) -> Traces:
    """Receivers that hear the shot before sound could reach the floor are not lying on it."""
    floor = np.abs(heights.receiver)
    sunk = np.median(np.abs(heights.source)) > np.median(floor) * 0.8  # as no gun is
    depth = np.where((heights.depth > 0) | sunk, heights.depth, np.abs(heights.source))
    if towed is None:
        onsets = pick_onsets(traces)
        at_floor = np.hypot(traces.offset, floor)[onsets.numbers] / WATER.fastest
        lead = at_floor - onsets.times
        heard = lead[(onsets.offset < np.median(floor)) & np.isfinite(lead)]
        towed = bool(np.median(heard) > 0 if len(heard) else sunk)
    remarks.warnings.append(
        "The elevations are those of the sea floor, and the spread is taken to be towed (towed=)."
        if towed
        else "The receivers lie on the sea floor. Vertical statics bring them to the datum, which "
        "is accurate only in shallow water (towed=)."
    )
    water = floor if traces.water_depth is None else traces.water_depth
    found = Heights(0 * floor, 0 * floor if towed else -floor, depth, heights.uphole)
    return replace(traces, heights=found, water_depth=water)


def _in_water(traces: Traces) -> bool:
    return WATER.admits(direct_velocity(traces) or 0)


def _is_towed(traces: Traces, heights: Heights) -> bool:
    """Whether small elevations are really depths of tow. A flat coast has such elevations too."""
    source, receiver = heights.source, heights.receiver
    if max(np.abs(source).max(), np.abs(receiver).max()) > DEEPEST_TOW or heights.uphole.any():
        return False
    if not source.any() and receiver.max() <= 0:
        return False  # they need no correction
    if traces.water_depth is not None and np.mean(traces.water_depth > 0) > 0.9:
        return True
    if not _in_water(traces):
        return False
    if receiver.max() < 0 and not heights.depth.any():
        return True
    # On land, sources and receivers stand on one surface, which is seldom quite level.
    inside = (traces.source >= traces.receiver.min()) & (traces.source <= traces.receiver.max())
    if source.any() and receiver.any() and inside.any():
        order = np.argsort(traces.receiver)
        surface = np.interp(traces.source[inside], traces.receiver[order], receiver[order])
        if np.quantile(np.abs(source[inside] - surface), 0.1) >= 0.5:
            return True
        if np.ptp(receiver) > 0:
            return False
    raise InputError(
        "its first arrivals travel as in water, and its small elevations may be those of low land "
        "or depths of tow; say which with towed=n or towed=y"
    )


def _below_water(heights: Heights, sure: bool, remarks: Remarks) -> Heights:
    """Heights as a towed spread has them: the sea at 0, and the guns and the cable below it."""
    tide = (heights.depth > 0) & (np.abs(heights.source) < _HIGHEST_TIDE)
    depth = np.where(heights.depth > 0, heights.depth, np.abs(heights.source))
    towed = Heights(heights.source * tide, -np.abs(heights.receiver), depth, heights.uphole)
    positive = (heights.source * ~tide).max() > 0 or heights.receiver.max() > 0
    said = remarks.warnings if positive and not sure else remarks.notes
    said.append(
        "The line is marine, so its elevations are taken as depths: "
        f"sources {remarks.rough_length(np.median(depth))} and receivers "
        f"{remarks.rough_length(-np.median(towed.receiver))} below sea level (towed=)."
    )
    return towed


def _after_statics(
    traces: Traces,
    heights: Heights,
    length: Headers,
    headers: Headers,
    given: float | None,
    remarks: Remarks,
) -> Traces:
    """Traces that were shifted are as if shot and recorded on their datum, flat or floating."""
    source, receiver, zeros = length["sdel"], length["gdel"], np.zeros(len(traces.offset))
    if not (source.any() or receiver.any()):
        if given is None:
            remarks.warnings.append(
                "Statics are applied already (bytes 103-104), to a datum that bytes 53-60 leave at "
                "0. Depth 0 is that datum, and elevations are unused. datum= names its elevation, "
                "and ignore=tstat applies statics anew."
            )
            return replace(traces, datum=0.0)
        source = receiver = zeros + given
    source, receiver = (a if a.any() else b for a, b in ((source, receiver), (receiver, source)))
    computed = seconds(headers, "sstat") + seconds(headers, "gstat")
    pending = (headers["tstat"] == 0) & (np.abs(computed) > _ROUNDING)
    shifted = Heights(source, receiver, zeros, zeros)
    pairs = zip(vars(heights).values(), vars(shifted).values(), strict=True)
    heights = Heights(*(np.where(pending, before, after) for before, after in pairs))
    flat = not pending.any() and np.ptp([source, receiver]) == 0
    where = f"a datum of {remarks.rough_length(source[0])}" if flat else "the datum of bytes 53-60"
    which = f"{np.sum(~pending)} of the traces" if pending.any() else "the traces"
    remarks.notes.append(f"Statics to {where} are applied already to {which} (ignore=tstat).")
    return replace(traces, heights=heights, datum=float(source[0]) if flat else None)
