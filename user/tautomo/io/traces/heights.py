"""What the trace headers say of elevations, depths and the statics that are applied already."""

import re
from dataclasses import replace

import numpy as np

from tautomo.core.remarks import Remarks
from tautomo.core.units import metres_per
from tautomo.io.traces import segy
from tautomo.io.traces.options import ReadingOptions
from tautomo.io.traces.segy import Headers
from tautomo.survey.arrivals import direct_velocity
from tautomo.survey.onsets import pick_onsets
from tautomo.survey.traces import Heights, Traces

_DEEPEST_TOW = 60.0  # m; slanted streamers reach 50
_HIGHEST_TIDE = 3.0  # m above sea level, in the open sea: guns are towed deeper than that
_WATER = (1400.0, 1600.0)  # m/s: from cold fresh water to warm brine, with the error of the fit
_MARINE = re.compile(r"(?i)marine|streamer|air.?gun|hydrophone|vessel|offshore|sparker|boomer")
_ROUNDING = 0.0015  # s: what whole milliseconds can leave between two statics and their sum


def with_heights(
    traces: Traces, headers: Headers, text: str, options: ReadingOptions, remarks: Remarks
) -> Traces:
    """The traces with their heights, water depth and datum (m), from headers in `remarks.unit`."""
    metres = metres_per(remarks.unit)
    length = {
        key: headers[key] * segy.factor(headers["scalel"]) * metres for key in segy.ELEVATIONS
    }
    source, receiver = np.abs(length["swdep"]), np.abs(length["gwdep"])
    water = (source + receiver) / np.maximum(np.sign(source) + np.sign(receiver), 1)
    traces = replace(traces, water_depth=water if water.any() else None)
    if length["sdepth"].min() < 0:
        remarks.notes.append("Negative source depths are taken as below the surface.")
    uphole = segy.seconds(headers, "sut")
    heights = Heights(length["selev"], length["gelev"], np.abs(length["sdepth"]), uphole)
    if headers["tstat"].any():
        given = None if options.datum is None else options.datum * metres
        return _after_statics(traces, heights, length, headers, given, remarks)
    if headers["sstat"].any() or headers["gstat"].any():
        remarks.notes.append(
            "The statics in bytes 99-102 are not applied (103-104), and are unused."
        )
    if not (heights.source.any() or heights.receiver.any() or heights.depth.any()):
        return traces
    if options.towed is not False and _are_sea_floor(traces, heights):
        return _over_sea_floor(traces, heights, options.towed, remarks)
    if options.towed or (options.towed is None and _is_towed(traces, heights, text)):
        heights = _below_water(heights, bool(options.towed), remarks)
    return replace(traces, heights=heights)


def _are_sea_floor(traces: Traces, heights: Heights) -> bool:
    """Whether the receivers' elevations, of either sign, are the depth of the water."""
    if (water := traces.water_depth) is not None:
        return bool(
            np.median(np.abs(np.abs(heights.receiver) - water) / np.maximum(water, 1)) < 0.05
        )
    return bool(np.median(heights.receiver) < -_DEEPEST_TOW) and _in_water(traces)


def _over_sea_floor(
    traces: Traces, heights: Heights, towed: bool | None, remarks: Remarks
) -> Traces:
    """Receivers that hear the shot before sound could reach the floor are not lying on it."""
    floor = np.abs(heights.receiver)
    sunk = np.median(np.abs(heights.source)) > np.median(floor) * 0.8  # as no gun is
    depth = np.where((heights.depth > 0) | sunk, heights.depth, np.abs(heights.source))
    if towed is None:
        onsets = pick_onsets(traces)
        lead = (np.hypot(traces.offset, floor) / _WATER[1])[onsets.numbers] - onsets.arrivals(
            traces
        )
        near = traces.offset[onsets.numbers] < np.median(floor)
        heard = lead[near & np.isfinite(lead)]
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
    return _WATER[0] < (direct_velocity(traces) or 0) < _WATER[1]


def _is_towed(traces: Traces, heights: Heights, text: str) -> bool:
    """Whether small elevations are really depths of tow. A flat coast has such elevations too."""
    source, receiver = heights.source, heights.receiver
    if max(np.abs(source).max(), np.abs(receiver).max()) > _DEEPEST_TOW or heights.uphole.any():
        return False
    if not source.any() and receiver.max() <= 0:
        return False  # they need no correction
    if traces.water_depth is not None and np.mean(traces.water_depth > 0) > 0.9:
        return True
    # On land, sources and receivers stand on one surface.
    order = np.argsort(traces.receiver)
    inside = (traces.source >= traces.receiver.min()) & (traces.source <= traces.receiver.max())
    surface = np.interp(traces.source[inside], traces.receiver[order], receiver[order])
    apart = source.any() and receiver.any() and inside.any()
    apart = apart and np.quantile(np.abs(source[inside] - surface), 0.1) >= 0.5
    if not (apart or _MARINE.search(text) or (receiver.max() < 0 and not heights.depth.any())):
        return False
    return _in_water(traces)


def _below_water(heights: Heights, sure: bool, remarks: Remarks) -> Heights:
    """Heights as a towed spread has them: the sea at 0, and the guns and the cable below it."""
    tide = (heights.depth > 0) & (np.abs(heights.source) < _HIGHEST_TIDE)
    depth = np.where(heights.depth > 0, heights.depth, np.abs(heights.source))
    towed = Heights(heights.source * tide, -np.abs(heights.receiver), depth, heights.uphole)
    positive = (heights.source * ~tide).max() > 0 or heights.receiver.max() > 0
    (remarks.warnings if positive and not sure else remarks.notes).append(
        f"The line is marine, so its {'positive ' * bool(positive)}elevations are taken as depths: "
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
    computed = segy.seconds(headers, "sstat") + segy.seconds(headers, "gstat")
    pending = (headers["tstat"] == 0) & (np.abs(computed) > _ROUNDING)
    shifted = Heights(source, receiver, zeros, zeros)
    pairs = zip(vars(heights).values(), vars(shifted).values(), strict=True)
    heights = Heights(*(np.where(pending, before, after) for before, after in pairs))
    flat = not pending.any() and np.ptp([source, receiver]) == 0
    where = f"a datum of {remarks.rough_length(source[0])}" if flat else "the datum of bytes 53-60"
    which = f"{np.sum(~pending)} of the traces" if pending.any() else "the traces"
    remarks.notes.append(f"Statics to {where} are applied already to {which} (ignore=tstat).")
    return replace(traces, heights=heights, datum=float(source[0]) if flat else None)
