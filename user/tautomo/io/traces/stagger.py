"""CMP gathers whose offsets alternate from one to the next, as Madagascar's sfshot2cmp leaves them.

With shots `period` half-offset steps apart, gather i lies (i mod period) / period of an offset step
beyond the axis. Madagascar calls the period CDPtype, and otherwise infers it from the axes.
"""

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Field
from tautomo.core.remarks import Remarks
from tautomo.signal.filters import envelope

_LONGEST_PERIOD = 32  # gathers: shots 16 receivers apart
_GATHERS, _OFFSETS = 48, 48  # compared, from the middle of the line
# The share of their correlation that neighbours lack, beside gathers a period apart. Without a
# stagger it is negative, or under 0.05 where every other trace was interpolated.
_STAGGERED, _DOUBTFUL = 0.2, 0.08
_LEAST_CORRELATION = 0.05  # some five times what noise leaves in that many traces


def find_stagger(
    cmps: Field, ratio: float, half: bool | None, given: int | None, remarks: Remarks
) -> tuple[Array | None, bool | None]:
    """Each gather's shift in steps of axis 2, if any, and whether that axis is half-offset.

    `ratio` is the step of axis 2 over the midpoints'. `half` is None if only a plain label says so.
    """
    possible = {
        round(period): halved
        for halved, period in ((False, ratio / 2), (True, ratio))
        if half in (None, halved) and abs(period - round(period)) < 0.01 * period
    }
    marked = cmps.attrs.get("CDPtype", "")
    if given is not None:
        period, why = given, "as stagger= says"
    elif marked.isdecimal() and int(marked) in possible:
        period, why = int(marked), "as CDPtype= says"
    else:
        period, why = _period_in_data(cmps.data, list(possible), remarks), "as the data show"
    if half is None and possible.get(period) and (period > 1 or (marked == "1" and not given)):
        half = True
        remarks.warnings.append(
            "Axis 2 is half-offset by its steps, as sfshot2cmp leaves it (half=)."
        )
    if period == 1:
        return None, half
    if period > min(_LONGEST_PERIOD, len(cmps.data)):
        raise InputError(f"offsets cannot be staggered over {period} gathers; correct stagger=")
    remarks.notes.append(f"Offsets are staggered over {period} gathers, {why} (stagger=).")
    return (np.arange(len(cmps.data)) - _first_unshifted(cmps.data, period)) % period / period, half


def _period_in_data(data: Array, periods: list[int], remarks: Remarks) -> int:
    """Neighbours are the best correlated gathers, unless their offsets differ."""
    periods = [each for each in periods if 1 < each <= min(_LONGEST_PERIOD, len(data) // 2)]
    if not periods:
        return 1
    _, part = _middle(data, 2 * max(periods))
    correlation = {each: _mean(_correlation(part[each:], part[:-each])) for each in (1, *periods)}
    best = max(periods, key=lambda n: correlation[n] * (1 - _DOUBTFUL * periods.index(n)))
    if not correlation[best] > _LEAST_CORRELATION:
        return 1
    lack = 1 - correlation[1] / correlation[best]
    if _DOUBTFUL < lack <= _STAGGERED:
        remarks.warnings.append(
            f"The gathers may be staggered, as sfshot2cmp leaves them; if so, give stagger={best}."
        )
    return best if lack > _STAGGERED else 1


def _first_unshifted(data: Array, period: int) -> int:
    """Gather 0, unless the line was windowed. Before it, offsets fall back by almost a step."""
    first, part = _middle(data, 2 * period)
    level = envelope(part, 5)
    level -= level.mean(axis=2, keepdims=True) * (level > 0)
    falls = _correlation(level[:-1, :-1], level[1:, 1:])
    falls -= _correlation(level[:-1, 1:], level[1:, :-1])
    phase = (first + 1 + np.arange(len(falls))) % period
    score = np.nan_to_num([_mean(falls[phase == each]) for each in range(period)])
    return int(score.argmax()) if score.max() > max(score[0], 0) + _LEAST_CORRELATION else 0


def _middle(data: Array, fewest: int) -> tuple[int, Array]:
    """The number of the first of the line's middle gathers, and those gathers."""
    count = max(_GATHERS, fewest + 1)
    first, near = max(len(data) - count, 0) // 2, max(data.shape[1] - _OFFSETS, 0) // 2
    part = np.nan_to_num(data[first : first + count, near : near + _OFFSETS].astype(np.float32))
    return first, part / np.maximum(np.abs(part).max(axis=2, keepdims=True), 1e-30)


def _mean(values: Array) -> float:
    """Of those that are known; NaN if none is."""
    return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan


def _correlation(one: Array, other: Array) -> Array:
    """For each pair of gathers, the mean correlation of the traces that both have; else NaN."""
    sizes = np.linalg.norm(one, axis=2) * np.linalg.norm(other, axis=2)
    total = ((one * other).sum(axis=2) / np.maximum(sizes, 1e-30)).sum(axis=1)
    count = np.count_nonzero(sizes, axis=1)
    return np.divide(total, count, out=np.full(len(count), np.nan), where=count > 0)
