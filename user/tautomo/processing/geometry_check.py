"""A line's geometry, checked against its own first arrivals and moveout.

Earths differ too much for a misfit alone to prove anything. So a line is refused only when another
geometry, one that a known mistake would have hidden, explains the arrivals far better.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from tautomo.core.errors import InputError
from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.earth.materials import GROUND, WATER
from tautomo.processing.moveout_check import FASTEST, stacking_slownesses
from tautomo.signal.filters import loudness
from tautomo.signal.onsets import Onsets, normalized, pick_onsets
from tautomo.survey.traces import Traces, mirror_order

_FAR_BETTER = 3.0  # times smaller a misfit; on right geometries no other does better than 1.2
_TIGHT = 0.15  # of the range of a shot's arrivals: beyond it a geometry explains nothing
_FEW = 0.2  # of the shots: more cannot be spared
_CLEAR_TREND, _NO_TREND = 0.6, 0.2  # Kendall's tau; 24 picks in random order give 0 +- 0.15
_FLAT_SHARE, _DOUBTFUL_SHARE = 0.5, 0.2  # of the events; raw lines have under 0.05
_FEWEST_EVENTS, _FEWEST_PICKS, _FEWEST_PAIRS = 8, 6, 50  # fewer could agree by chance
_HARD_ROCK = 4500.0  # m/s: a stacking velocity that needs fast first arrivals to be believed
_AGC_RANGE = 2.0  # the loudest over the quietest part of a trace; raw ones have tens or more
_SHOWN = 3000  # picks in the figure
_OVERRULE = "or give check=n if the geometry is right"
# By the number of times that a shot's distance must be added to its offsets to explain them.
_DRIFTS = {
    1: "the spread rolls with the shots, but is given as fixed; give each trace its own receiver",
    -1: "the spread is fixed, but is given as rolling with the shots; give receiver positions "
    "in place of offsets (geometry=, or axes= for RSF)",
    2: "the channels, or the shots, are in reverse order; give reverse=y if it is the channels",
    -2: "the spread rolls the other way; correct the receivers with geometry=",
}


def check_geometry(traces: Traces, remarks: Remarks) -> tuple[Traces, tuple[Exhibit, ...]]:
    """Refuse a geometry that the data contradict. A few shots that do so are marked as dead."""
    onsets = pick_onsets(traces)
    if _has_agc(traces, onsets):
        _refuse_flat_events(traces, onsets, remarks)
        remarks.notes.append(
            "The traces are equally loud at all times, as after AGC. Their first arrivals cannot "
            "confirm the geometry, and their amplitudes are not those of the earth."
        )
        return traces, ()
    earliest, span = _extent(onsets.times)
    # These gathers' arrivals owe more to offset than a dipping sea floor could explain.
    judged = (span > onsets.period) & (span > 0.3 * earliest)
    judged &= np.isfinite(onsets.times).sum(axis=1) >= _FEWEST_PICKS
    warned = len(remarks.warnings)
    rejected = np.zeros(len(judged), bool)
    if judged.mean() > _FEW:
        _refuse_other_spreads(traces, onsets, float(np.median(span[judged])), remarks)
        rejected = _reversed_shots(traces, onsets, judged) | _stray_shots(traces, onsets, judged)
        _refuse_mirror_image(traces, onsets)
    _refuse_flat_events(traces, onsets, remarks)
    if judged.mean() > _FEW:
        _check_trend(onsets, judged, remarks)
        _check_direct_wave(onsets, remarks)
        misfit = max(onsets.misfit(onsets.offset), traces.time.d)  # picks are whole samples
        verdict = (
            f"In {judged.sum()} gathers, three first arrivals in four lie within "
            f"{1e3 * misfit:.3g} ms of one curve of offset"
        )
    else:
        verdict = "No first arrivals with moveout stand out, so they cannot confirm the geometry"
    if rejected.any():
        shots = np.unique(traces.shot[onsets.numbers[rejected]])
        lost = np.isin(traces.shot, shots)
        remarks.warnings.append(
            f"{len(shots)} shot(s) are left out, as their first arrivals contradict their channel "
            f"order, place or timing. The first is at x = "
            f"{remarks.rough_length(traces.source[lost].min())} (check=)."
        )
        traces = replace(traces, dead=traces.dead | lost)
    remarks.notes.append(f"{verdict} (check=).")
    caption = " ".join([f"{verdict}.", *remarks.warnings[warned:]])
    return traces, _exhibits(onsets, rejected, caption)


def _has_agc(traces: Traces, onsets: Onsets) -> bool:
    """Whether the nearest traces, which a source makes loudest at first, hardly fade at all."""
    nearest = np.take_along_axis(onsets.numbers, onsets.offset.argmin(axis=1)[:, None], 1)[:, 0]
    samples = normalized(traces, nearest[:: 1 + len(nearest) // 100], onsets.period)
    level = loudness(samples, 3 * onsets.period / traces.time.d)
    quiet, loud = np.quantile(level, [0.1, 1], axis=1)
    return bool(np.median(quiet * _AGC_RANGE - loud) > 0)


def _extent(arrivals: Array) -> tuple[Array, Array]:
    """Each gather's earliest time and range of times (s), but for one stray pick at each end."""
    ranked = np.sort(arrivals, axis=1)
    count = np.isfinite(arrivals).sum(axis=1)
    latest = np.take_along_axis(ranked, np.maximum(count - 2, 0)[:, None], 1)[:, 0]
    return ranked[:, 1], latest - ranked[:, 1]


def _refuse_other_spreads(traces: Traces, onsets: Onsets, span: float, remarks: Remarks) -> None:
    """Try drifting spreads and displaced shots. A gather's arrivals range over `span` (s)."""
    misfit = onsets.misfit(onsets.offset)
    signed = onsets.signed
    if misfit < onsets.period / 4:
        return
    good = min(misfit / _FAR_BETTER, _TIGHT * span)
    either_side = onsets.misfit(signed)
    for times, fault in _DRIFTS.items():
        other = onsets.misfit(signed + times * traces.source[onsets.numbers])
        if other < min(good, either_side / _FAR_BETTER):
            raise InputError(f"the first arrivals contradict the geometry: {fault}, {_OVERRULE}")
    offset, time = onsets.curve(signed)
    apex = int(time.argmin())
    if 0 < apex < len(time) - 1 and time[apex] < 0.3 * span:  # or it may be a dipping reflection's
        shifts = np.linspace(offset[apex - 1], offset[apex + 1], 17)
        misfits = [onsets.misfit(np.abs(signed - shift)) for shift in shifts]
        shift = remarks.rough_length(shifts[np.argmin(misfits)])
        if min(misfits) < good:
            raise InputError(
                f"the first arrivals contradict the geometry: they start at an offset of {shift}, "
                f"not at the sources; correct the shots' positions with geometry=, {_OVERRULE}"
            )
        if min(misfits) < misfit / 2:
            remarks.warnings.append(
                f"The first arrivals start at an offset of {shift}; check the shots' positions."
            )


def _reversed_shots(traces: Traces, onsets: Onsets, judged: Array) -> Array:
    given = onsets.trend(onsets.offset)
    turned = onsets.trend(traces.offset[mirror_order(traces)[onsets.numbers]])
    backward = judged & (turned > _CLEAR_TREND) & (turned - given > _CLEAR_TREND)
    if backward.sum() > _FEW * judged.sum():
        every = not (judged & (given - turned > _CLEAR_TREND)).any()
        raise InputError(
            f"the first arrivals of {backward.sum()} of {judged.sum()} gathers get earlier with "
            "offset, so their channel order is reversed; "
            f"{'give reverse=y' if every else 'correct them with geometry='}, {_OVERRULE}"
        )
    return backward


def _stray_shots(traces: Traces, onsets: Onsets, judged: Array) -> Array:
    """Shots far from the line's curve, between neighbours that are not: geology changes slowly."""
    stray = np.zeros(len(judged), bool)
    gathers = np.flatnonzero(judged & (np.ptp(traces.shot[onsets.numbers], axis=1) == 0))
    gathers = gathers[np.argsort(traces.source[onsets.numbers[gathers, 0]], kind="stable")]
    if len(gathers):
        away = np.nanmedian(np.abs(onsets.residuals(onsets.offset)[gathers]), axis=1)
        usual = median_filter(away, 7, mode="mirror")
        stray[gathers] = away > 2 * onsets.period + 2 * _FAR_BETTER * usual
    return stray


def _refuse_mirror_image(traces: Traces, onsets: Onsets) -> None:
    """A split spread that is reversed keeps its offsets, but its times are no longer reciprocal."""
    signed = onsets.signed
    source = traces.source[onsets.numbers]
    residual = onsets.residuals(onsets.offset)
    if signed.min() >= 0 or signed.max() <= 0 or np.ptp(source, axis=1).max() > 0:
        return
    order = np.argsort(source[:, 0])
    source, signed, residual = source[order, 0], signed[order], residual[order]

    def mismatch(side: int) -> Array:
        """Each pick less the one from the shot at its receiver; NaN if there is none."""
        wanted = source[:, None] + side * signed
        other = np.rint(np.interp(wanted, source, np.arange(len(source)))).astype(int)
        back = np.abs(signed[other] + signed[..., None]).argmin(axis=2)
        step = np.ptp(signed) / signed.shape[1]
        paired = (np.abs(source[other] - wanted) < step) & (signed > 2 * step)
        paired &= np.abs(signed[other, back] + signed) < step
        return np.where(paired, np.abs(residual - residual[other, back]), np.nan)

    both = np.array([mismatch(1), mismatch(-1)])
    both = both[:, np.isfinite(both).all(axis=0)]
    if both.shape[1] < _FEWEST_PAIRS:
        return
    given, mirrored = np.quantile(both, 0.75, axis=1)
    if given > max(onsets.period / 2, 2 * traces.time.d) and mirrored < given / 2:
        raise InputError(
            "the first arrivals are reciprocal only if each spread is mirrored about its shot, so "
            f"the channel order is reversed; give reverse=y, {_OVERRULE}"
        )


def _refuse_flat_events(traces: Traces, onsets: Onsets, remarks: Remarks) -> None:
    """Rock that is fast from the top down would also carry fast first arrivals."""
    slowness = stacking_slownesses(traces, onsets.period)
    if len(slowness) < _FEWEST_EVENTS:
        return
    first, _ = onsets.line(far=True)
    fastest = np.clip(2 / first, _HARD_ROCK, FASTEST) if first > 0 else FASTEST
    share = np.mean(slowness < 1 / fastest)
    fault = (
        f"{share:.0%} of the reflections are flat, or stack faster than "
        f"{remarks.rough_length(fastest)}/s"
    )
    if share > _FLAT_SHARE:
        raise InputError(
            f"{fault}, so NMO is applied already or the offsets are too large; give gathers with "
            "their moveout, correct unit= or scalco=, or give check=n"
        )
    if share > _DOUBTFUL_SHARE and share * len(slowness) >= _FEWEST_EVENTS:
        remarks.warnings.append(f"{fault}. If NMO is applied, the velocities will be far too high.")


def _check_trend(onsets: Onsets, judged: Array, remarks: Remarks) -> None:
    if np.median(onsets.trend(onsets.offset)[judged]) > _NO_TREND:
        return
    earliest, span = (np.median(each[judged]) for each in _extent(onsets.times))
    # Picks that hop between weak reflections are late; those of a direct wave start near zero.
    if np.isfinite(onsets.times).mean() > 0.9 and earliest < span / 3:
        raise InputError(
            "the first arrivals do not follow offset, so the headers belong to other traces; "
            f"correct them with geometry=, {_OVERRULE}"
        )
    remarks.warnings.append("The first arrivals do not follow offset; check the geometry.")


def _check_direct_wave(onsets: Onsets, remarks: Remarks) -> None:
    slowness, start = onsets.line()
    far, _ = onsets.line(far=True)
    if min(slowness, far) > 0 and max(slowness, far) < 1 / GROUND.fastest:
        raise InputError(
            f"the first arrivals travel at {remarks.rough_length(1 / slowness)}/s, faster than in "
            f"any rock; correct unit=, scalco= or dt=, {_OVERRULE}"
        )
    in_water = slowness > 0 and WATER.admits(1 / slowness)
    if start < -onsets.period or (in_water and start > 3 * onsets.period):
        remarks.warnings.append(
            f"The first arrivals reach zero offset at {1e3 * start:.0f} ms, not at the time of the "
            "shot. Check the near offset, and the time of the first sample (t0=)."
        )
    if slowness > 1 / (2 * GROUND.slowest):
        remarks.warnings.append(
            f"The first arrivals travel at only {remarks.rough_length(1 / slowness)}/s. Check the "
            "coordinates' unit and scalar (unit=, counit=, scalco=) and the sample interval (dt=)."
        )


def _exhibits(onsets: Onsets, rejected: Array, caption: str) -> tuple[Exhibit, ...]:
    known = np.isfinite(onsets.times)
    if not known.any():
        return ()
    series = []
    for name, gathers in (("Picked", ~rejected), ("Left out", rejected)):
        if (chosen := known & gathers[:, None]).any():
            shown = np.random.default_rng(0).permutation(np.flatnonzero(chosen))[:_SHOWN]
            points = onsets.signed.take(shown), onsets.times.take(shown)
            series.append(Series(name, *points, points=True))
    series.append(Series("Median", *onsets.curve(onsets.signed)))
    graph = Graph("Offset", "m", "First arrival", "s", tuple(series), down=True)
    return (Exhibit("Geometry check", caption, (graph,)),)
