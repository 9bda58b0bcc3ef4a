"""Source and receiver positions from trace headers, in the file's own unit of length."""

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.io.traces import headers as words
from tautomo.io.traces.headers import AGREED, Headers, factor, points, take
from tautomo.io.traces.options import ReadingOptions

_ELSEWHERE = "give bytes= if the geometry is in other header bytes, or geometry= with a table"
_LONGEST_OFFSET = 66_000.0  # beyond any reflection spread, even in feet
_MOST_RATIO = 4.0  # offsets in another unit, or halved, are within it; angles are not
_SHORTEST_LINE = 0.05  # of the spread; in seconds of arc, a line measures a thirtieth of its length


def with_positions(
    headers: Headers, options: ReadingOptions, remarks: Remarks
) -> tuple[Headers, float | None]:
    """The traces that have a place, with the map points X + iY of their `source` and `receiver`.

    These come from coordinates if there are both kinds, and otherwise with the offsets' help. The
    step of the CDPs is given too if only their numbers place the traces, and so on no map.
    """
    source, receiver = points(headers, "s"), points(headers, "g")
    if source.any() and receiver.any() and np.ptp(abs(receiver - source)) > 0:
        if _within_shots(headers, source).any() and not _within_shots(headers, receiver).any():
            remarks.warnings.append(
                "In each field record the source moves and the receiver does not. Unless they are "
                "receiver gathers, exchange the two with bytes=sx@81:sy@85:gx@73:gy@77."
            )
        return _from_coordinates(headers, source, receiver, options.scalco is None, remarks), None
    offset = headers["offset"].astype(float)
    if np.ptp(offset) == 0:
        raise InputError(_without_offsets(headers))
    for end, name, lag in (("cdp", "CDP", 0.5), ("s", "source", 0), ("g", "group", 1)):
        known = points(headers, end) * factor(headers["scalco"])
        if (extent := np.abs(known - known[0]).max()) == 0:
            continue
        short = extent < _SHORTEST_LINE * np.quantile(np.abs(offset), 0.9)
        if short and options.scalco is None and known.imag.any():
            raise InputError(
                f"the {name} coordinates span only {extent:.3g}, far less than the offsets; "
                "give scalco=, or counit= if they are longitudes and latitudes"
            )
        remarks.notes.append(f"Positions come from the {name} coordinates and the offsets.")
        if end == "cdp":
            along = offset * _heading(known, headers["cdp"])
            along *= _offset_sense(headers, known, along)
        else:
            along = offset * _positive_side(headers, known, 0.5 - lag, remarks)
        source = known - lag * along
        return headers | {"source": source, "receiver": source + along}, None
    cmp_step = _cmp_step(headers, options.dmid)
    remarks.notes.append(f"Positions come from CDP numbers {cmp_step:g} apart and the offsets.")
    midpoint = headers["cdp"] * cmp_step + 0j
    offset *= _offset_sense(headers, midpoint, offset)
    return headers | {"source": midpoint - offset / 2, "receiver": midpoint + offset / 2}, cmp_step


def _from_coordinates(
    headers: Headers, source: Array, receiver: Array, may_rescale: bool, remarks: Remarks
) -> Headers:
    """The offset header confirms the coordinates, or gives their scalar, or refuses them."""
    # A point at (0, 0) is real only if it belongs to a spread of plausible length.
    distance = abs(receiver - source)
    placed = ((source != 0) & (receiver != 0)) | (distance < 20 * np.median(distance))
    placed &= (source != 0) | ((source == 0) & (receiver != 0) & placed).any()
    if not placed.all():
        remarks.warnings.append(f"{np.sum(~placed)} traces have no coordinates and are left out.")
    offset = np.abs(headers["offset"].astype(float))
    scale = factor(headers["scalco"])
    known = placed & (offset > 0)

    def agreed(scale: Array) -> float:
        scale = np.broadcast_to(scale, len(known))[known]
        return words.agreement(distance[known] * scale, offset[known], scale) if known.any() else 1

    best = max(words.SCALARS, key=lambda scalar: agreed(factor(scalar)))
    plausible = np.quantile(offset[placed], 0.99) <= _LONGEST_OFFSET
    if may_rescale and plausible and agreed(factor(best)) > max(agreed(scale), AGREED):
        values = " or ".join(map(str, np.unique(headers["scalco"])[:3]))
        remarks.warnings.append(
            f"The coordinate scalar ({values}) contradicts the offset header, "
            f"which fits scalco={best}; that is used."
        )
        scale = factor(best)
    misfit = abs(distance * scale - offset)
    stray = known & (misfit > 0.1 * offset + 0.05 * np.quantile(offset, 0.99))
    if agreed(scale) < AGREED:
        ratio = np.median((distance * scale)[known] / offset[known])
        fault = f"coordinates give offsets of typically {ratio:.4g} times the offset header"
        if plausible and not 1 / _MOST_RATIO < ratio < _MOST_RATIO:
            raise InputError(f"the {fault}; correct scalco= or counit=, or give ignore=offset")
        remarks.warnings.append(f"The {fault}. The coordinates are used; check scalco= and unit=.")
    elif stray.any():
        remarks.warnings.append(
            f"{stray.sum()} traces are left out, as their coordinates contradict their offsets. "
            f"The first is {words.first_trace(headers, stray)}."
        )
        placed &= ~stray
    return take(headers | {"source": source * scale, "receiver": receiver * scale}, placed)


def _without_offsets(headers: Headers) -> str:
    count = len(headers["offset"])
    if count == 1:
        return "it holds one trace; give a prestack line of many shots"
    if np.ptp(headers["iline"]) > 0 and np.ptp(headers["xline"]) > 0:
        return "it is a post-stack 3-D volume (inlines and crosslines, one offset); give 2-D shots"
    if np.ptp(headers["tracf"]) > 0 and len(np.unique(headers["fldr"])) < count / 2:
        return f"its shot records have neither coordinates nor offsets; {_ELSEWHERE}"
    return (
        "every trace has the same offset, so it is post-stack and holds no moveout; "
        f"give the prestack line, or {_ELSEWHERE.removeprefix('give ')}"
    )


def _heading(places: Array, rising: Array) -> complex:
    """The unit vector along the line in which `rising` grows, or eastward if it is constant."""
    centred = places - places.mean()
    heading = complex(np.exp(0.5j * np.angle((centred**2).sum())))
    return -heading if np.dot((centred / heading).real, rising - rising.mean()) < 0 else heading


def _positive_side(headers: Headers, places: Array, to_middle: float, remarks: Remarks) -> complex:
    """The direction of positive offsets, when `places` lie `to_middle` offsets before midpoints."""
    offset, east = headers["offset"], _heading(places, places.real)
    if np.ptp(cdp := headers["cdp"]) > 0:  # on the right side, midpoints follow their numbers
        scatter = [
            np.std(middle - np.polyval(np.polyfit(cdp, middle, 1), cdp))
            for middle in ((places / east).real + side * to_middle * offset for side in (1, -1))
        ]
        if min(scatter) < 0.2 * max(scatter):
            return east if scatter[0] < scatter[1] else -east
    shooting = _heading(places, headers["fldr"])
    if offset.min() >= 0:
        assumption = "No offset is negative, so every receiver is put east of its source."
        side = east
    elif (shooting / east).real < 0 < np.ptp(headers["fldr"]):
        assumption = "The line was shot westward, so positive offsets are put west."
        side = shooting
    else:
        return east
    remarks.warnings.append(
        f"{assumption} If that is wrong, give the receivers too with geometry=."
    )
    return side


def _offset_sense(headers: Headers, midpoint: Array, offset: Array) -> int:
    """1 if offsets point from source to receiver along the line, -1 if against it."""
    moves = [_within_shots(headers, values) for values in (midpoint, offset)]
    return -1 if np.vdot(*moves).real < 0 else 1


def _cmp_step(headers: Headers, given: float | None) -> float:
    """Within a shot, the midpoint moves half as far as the receiver. `given` is the last resort."""
    cmps = abs(_within_shots(headers, headers["cdp"].astype(float)))
    offsets = abs(_within_shots(headers, np.abs(headers["offset"].astype(float))))
    if np.ptp(headers["cdp"]) == 0:
        raise InputError(
            f"it has offsets but neither coordinates nor a range of CDPs; {_ELSEWHERE}"
        )
    moved = cmps > 0
    if np.ptp(headers["fldr"]) == 0 or not moved.any():
        if given:
            return given
        raise InputError(
            "it has only CDP numbers and offsets, which do not tell the CDP spacing; "
            "give it with dmid="
        )
    steps = offsets[moved] / cmps[moved] / 2
    usual = abs(steps - np.median(steps)) <= 0.2 * np.median(steps)
    return round(float(steps[usual].mean() if usual.any() else np.median(steps)), 2)


def _within_shots(headers: Headers, values: Array) -> Array:
    """The change in a value from each trace to the next of its field record."""
    order = np.lexsort((headers["offset"], headers["cdp"], headers["fldr"]))
    return np.diff(values[order])[np.diff(headers["fldr"][order]) == 0]
