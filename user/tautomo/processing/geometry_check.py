"""A line's geometry, checked against its own first arrivals and moveout.

Earths differ too much for a misfit alone to prove anything. So a line is refused only when another
geometry, one that a known mistake would have hidden, explains most of the misfit in most gathers.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import generic_filter

from tautomo.core.errors import InputError
from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.earth.materials import GROUND
from tautomo.processing.moveout_check import lacks_moveout
from tautomo.signal.nmo import VelocityRange
from tautomo.signal.onsets import FEWEST_PICKS, IN_PHASE, Onsets, has_agc, pick_onsets
from tautomo.signal.robust import robust_deviation
from tautomo.signal.significance import critical_z, is_gain
from tautomo.survey.traces import Traces, mirror_order

_FEW = 0.2  # of the shots: more cannot be spared
_HARD_ROCK = 4500.0  # m/s: a stacking velocity that needs fast first arrivals to be believed
_NEIGHBOURS = 7  # shots, whose median outvotes three that are wrong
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
    if has_agc(traces, onsets.nearest, onsets.period):
        _refuse_flat_events(traces, onsets, remarks)
        remarks.notes.append(
            "The traces are equally loud at all times, as after AGC. Their first arrivals cannot "
            "confirm the geometry, and their amplitudes are not those of the earth."
        )
        return traces, ()
    judged = _have_moveout(onsets)
    rejected = np.zeros(len(judged), bool)
    warned = len(remarks.warnings)
    if judged.mean() > _FEW:
        clear = onsets.of_gathers(judged)
        _refuse_other_spreads(traces, clear, remarks)
        rejected[judged] = _reversed_shots(traces, clear) | _stray_shots(traces, clear)
        _refuse_mirror_image(traces, clear)
        _refuse_flat_events(traces, onsets, remarks)
        _check_trend(clear, remarks)
        _check_direct_wave(onsets, remarks)
        usual = float(np.nanquantile(abs(onsets.residuals(onsets.offset)), 0.75))
        misfit = max(usual, traces.time.d)  # Picks are whole samples.
        verdict = (
            f"In {judged.sum()} gathers, three first arrivals in four lie within "
            f"{1e3 * misfit:.3g} ms of one curve of offset"
        )
    else:
        _refuse_flat_events(traces, onsets, remarks)
        verdict = "No first arrivals with moveout stand out, so they cannot confirm the geometry"
    if rejected.any():
        shots = np.unique(traces.shot[onsets.numbers[rejected]])
        lost = np.isin(traces.shot, shots)
        remarks.warnings.append(
            f"{len(shots)} shot(s) are left out, as their first arrivals contradict their channel "
            "order or place. The first is at x = "
            f"{remarks.rough_length(traces.source[lost].min())} (check=)."
        )
        traces = replace(traces, dead=traces.dead | lost)
    remarks.notes.append(f"{verdict} (check=).")
    caption = " ".join([f"{verdict}.", *remarks.warnings[warned:]])
    return traces, _exhibits(onsets, rejected, caption)


def _have_moveout(onsets: Onsets) -> Array:
    """The gathers whose arrivals owe more of their time to offset than to the depth of a reflector.

    One stray pick at each end of a gather's times does not count.
    """
    ranked = np.sort(onsets.times, axis=1)
    count = np.isfinite(ranked).sum(axis=1)
    earliest = ranked[:, 1]
    latest = np.take_along_axis(ranked, np.maximum(count - 2, 0)[:, None], 1)[:, 0]
    return (count >= FEWEST_PICKS) & (latest - earliest > np.maximum(earliest, onsets.period))


def _best_rival(given: Array, rivals: list[Array], period: float) -> int | None:
    """Which other geometry, if any, surely halves the square of the `given` misfits (s).

    Arrivals within a quarter of a period (s) still stack, so all such misfits count the same.
    """
    least = IN_PHASE * period
    gains = 2 * np.log(np.maximum(given, least) / np.maximum(rivals, least))
    best = int(gains.mean(axis=1).argmax())
    wins = is_gain(gains[best]) and np.median(gains[best]) > np.log(2)
    return best if wins else None


def _refuse_other_spreads(traces: Traces, onsets: Onsets, remarks: Remarks) -> None:
    """Try drifting spreads and displaced shots."""
    signed, source = onsets.signed, traces.source[onsets.numbers]
    drifted = [onsets.misfits(signed + times * source) for times in _DRIFTS]
    if (best := _best_rival(onsets.misfits(signed), drifted, onsets.period)) is not None:
        fault = list(_DRIFTS.values())[best]
        raise InputError(f"the first arrivals contradict the geometry: {fault}, {_OVERRULE}")
    offset, time = onsets.curve(signed)
    apex = int(time.argmin())
    if not 0 < apex < len(time) - 1:
        return
    shifts = np.linspace(offset[apex - 1], offset[apex + 1], 17)
    displaced = [onsets.misfits(np.abs(signed - shift)) for shift in shifts]
    if _best_rival(onsets.misfits(onsets.offset), displaced, onsets.period) is not None:
        shift = remarks.rough_length(shifts[np.mean(displaced, axis=1).argmin()])
        raise InputError(
            f"the first arrivals contradict the geometry: they start at an offset of {shift}, "
            f"not at the sources; correct the shots' positions with geometry=, {_OVERRULE}"
        )


def _reversed_shots(traces: Traces, onsets: Onsets) -> Array:
    given = onsets.trend(onsets.offset)
    turned = onsets.trend(traces.offset[mirror_order(traces)[onsets.numbers]])
    gain = (turned - given) / np.sqrt(2)  # a z-score too
    backward = np.minimum(turned, gain) > critical_z()
    if backward.mean() > _FEW:
        every = gain.min() > -critical_z()
        raise InputError(
            f"the first arrivals of {backward.sum()} of {len(backward)} gathers get earlier with "
            "offset, so their channel order is reversed; "
            f"{'give reverse=y' if every else 'correct them with geometry='}, {_OVERRULE}"
        )
    return backward


def _stray_shots(traces: Traces, onsets: Onsets) -> Array:
    """Shots that miss the line's curve, between neighbours that do not: geology changes slowly.

    A shot that is only early or late is mended later. A pick may be a period off, on another lobe.
    """
    stray = np.zeros(len(onsets.numbers), bool)
    shots = np.flatnonzero(np.ptp(traces.shot[onsets.numbers], axis=1) == 0)
    shots = shots[np.argsort(traces.source[onsets.numbers[shots, 0]], kind="stable")]
    if len(shots):
        residuals = onsets.residuals(onsets.offset)[shots]
        away = np.nanmedian(abs(residuals - np.nanmedian(residuals, axis=1)[:, None]), axis=1)
        deviation = generic_filter(away, robust_deviation, _NEIGHBOURS, mode="mirror")
        stray[shots] = away > onsets.period + critical_z(len(shots)) * deviation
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
        paired = (np.abs(source[other] - wanted) < step) & (abs(signed) > 2 * step)
        paired &= np.abs(signed[other, back] + signed) < step
        return np.where(paired, np.abs(residual - residual[other, back]), np.nan)

    both = np.array([mismatch(1), mismatch(-1)])
    both[:, np.isnan(both).any(axis=0)] = np.nan
    paired = np.isfinite(both[0]).any(axis=1)
    if not paired.any():
        return
    given, mirrored = np.nanmean(both[:, paired], axis=2)
    if _best_rival(given, [mirrored], onsets.period) is not None:
        raise InputError(
            "the first arrivals are reciprocal only if each spread is mirrored about its shot, so "
            f"the channel order is reversed; give reverse=y, {_OVERRULE}"
        )


def _refuse_flat_events(traces: Traces, onsets: Onsets, remarks: Remarks) -> None:
    """Rock that is fast from the top down would also carry fast first arrivals."""
    fastest = VelocityRange().fastest
    if (first := onsets.line(far=True)[0]) > 0:
        fastest = float(np.clip(2 / first, _HARD_ROCK, fastest))
    if lacks_moveout(traces, onsets.period, fastest):
        raise InputError(
            f"the reflections are flat, or stack faster than {remarks.rough_length(fastest)}/s, "
            "so NMO is applied already or the offsets are too large; give gathers with their "
            "moveout, correct unit= or scalco=, or give check=n"
        )


def _check_trend(onsets: Onsets, remarks: Remarks) -> None:
    scores = onsets.trend(onsets.offset)
    if scores.sum() > critical_z() * np.sqrt(len(scores)):
        return
    # Picks that hop between weak reflections have gaps; a direct wave is on every trace.
    if np.median(np.isnan(onsets.times).sum(axis=1)) <= 1:
        raise InputError(
            "the first arrivals do not follow offset, so the headers belong to other traces; "
            f"correct them with geometry=, {_OVERRULE}"
        )
    remarks.warnings.append("The first arrivals do not follow offset; check the geometry.")


def _check_direct_wave(onsets: Onsets, remarks: Remarks) -> None:
    slowness, _ = onsets.line()
    far, _ = onsets.line(far=True)
    if min(slowness, far) > 0 and max(slowness, far) < 1 / GROUND.fastest:
        raise InputError(
            f"the first arrivals travel at {remarks.rough_length(1 / slowness)}/s, faster than in "
            f"any rock; correct unit=, scalco= or dt=, {_OVERRULE}"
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
    kept = onsets.of_gathers(~rejected)
    series.append(Series("Median", *kept.curve(kept.signed)))
    graph = Graph("Offset", "m", "First arrival", "s", tuple(series), down=True)
    return (Exhibit("Geometry check", caption, (graph,)),)
