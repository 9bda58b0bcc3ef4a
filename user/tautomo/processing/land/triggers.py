"""Shots that fired early or late, found by reciprocity.

A wave takes as long from A to B as from B to A, whatever lies between. So the difference of two
such first breaks is that of the two shots' triggers. Where there are no such pairs, a shot should
be delayed as much as the receivers beside it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.ndimage import median_filter
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array
from tautomo.processing.land.arrivals import Picked, moved_earlier
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.signal.expected_breaks import neighbours
from tautomo.signal.filters import envelope
from tautomo.signal.layers import concave_curve
from tautomo.signal.robust import cauchy_weights, robust_deviation
from tautomo.signal.rough_breaks import PER_PERIOD, PICK_ERROR, windows
from tautomo.signal.significance import critical_z
from tautomo.survey.traces import group_medians

_NEIGHBOURS = 9  # shots, whose median outvotes four that are wrong
_REWEIGHTINGS = 8
_NAMED = 12  # shots, in one sentence


class Reciprocity(NamedTuple):
    """How `late` (s) each shot is, or NaN if it is in no reciprocal pair, and the `asymmetry` (s):
    how much longer all waves seem to take up the line than down it.
    """

    late: Array
    asymmetry: float


class Triggers(NamedTuple):
    """How `late` (s) each shot seems to be, and a mask of those for which that is no chance."""

    late: Array
    wrong: Array


@dataclass(frozen=True)
class AlignShots(Step[Triggers]):
    name = "triggers"
    effect = Effect.SHIFTS

    def estimate(self, data: Dataset) -> Triggers | Skip:
        picked = data.get(Picked)
        anomaly = time_anomalies(data)
        late, error = _beside_receivers(data, anomaly)
        paired = reciprocity(data, anomaly).late
        known = np.isfinite(paired)
        if known.mean() > 0.5:  # or a wrong shot could not be told from its partners
            late[known], error[known] = paired[known], 0
        # From shot to shot, since many in a row may be wrong.
        scatter = robust_deviation(np.diff(late)) / np.sqrt(2)
        error = np.hypot(error, max(scatter, PICK_ERROR * picked.period))
        wrong = np.abs(late) > critical_z(2 * len(late)) * error
        # A trigger moves the nearest traces too, which picks of another wave do not.
        nearest = _nearest_anomalies(data, anomaly)
        wrong &= ~(np.abs(nearest) < np.abs(nearest - late))
        for shot, numbers, others in _with_neighbours(data, wrong):
            wrong[shot] = _is_better_shifted(data, numbers, others, late[shot])
        return Triggers(late, wrong) if wrong.any() else Skip("")

    def apply(self, data: Dataset, found: Triggers) -> Dataset:
        stations = data.get(Picked).stations
        late, wrong = found
        shots, x = np.flatnonzero(wrong), stations.x[: stations.sources]
        named = ", ".join(
            f"the {_ordinal(shot + 1)} (x = {data.remarks.rough_length(x[shot])}) "
            f"{1e3 * abs(late[shot]):.0f} ms {'late' if late[shot] > 0 else 'early'}"
            for shot in shots[:_NAMED]
        )
        more = f", and {len(shots[_NAMED:])} more" if len(shots[_NAMED:]) else ""
        series = (
            Series("Left", x[~wrong], late[~wrong], points=True),
            Series("Corrected", x[wrong], late[wrong], points=True),
        )
        graph = Graph("Distance", "m", "Late by", "s", series)
        return self.applied(
            moved_earlier(data, (late * wrong)[stations.source]),
            f"Mistriggered shots are corrected (check=). Along the line they are {named}{more}.",
            exhibits=(Exhibit("Triggers", "Each shot against the others.", (graph,)),),
            shots=(shots + 1).tolist(),
            late=late[shots].tolist(),
        )


def time_anomalies(data: Dataset) -> Array:
    """Each trace's first break (s), as if shot at the ground, less the usual one at its offset."""
    picked, traces = data.get(Picked), data.traces
    time = picked.picks.time + (traces.heights.uphole if traces.heights else 0)
    known = np.isfinite(time)
    return time - concave_curve(traces.offset[known], time[known], picked.period / 4)(traces.offset)


def reciprocity(data: Dataset, anomaly: Array) -> Reciprocity:
    """From the `time_anomalies` of the pairs of traces whose ends are exchanged."""
    picked, traces = data.get(Picked), data.traces
    count, shot = picked.stations.sources, picked.stations.source
    # Near the source, the two of a pair differ too much in offset.
    usable = np.isfinite(anomaly) & (traces.offset > 2 * picked.interval)
    up, down = (np.flatnonzero(usable & (side * data.signed_offset > 0)) for side in (1, -1))
    ends = np.c_[traces.source, traces.receiver]
    apart, nearest = KDTree(ends[down, ::-1]).query(ends[up], distance_upper_bound=picked.interval)
    up, down = up[np.isfinite(apart)], down[nearest[np.isfinite(apart)]]
    paired = np.isin(np.arange(count), np.r_[shot[up], shot[down]])
    if not paired.any():
        return Reciprocity(np.full(count, np.nan), 0.0)
    unknowns = sparse.eye_array(count + 1, format="csr")
    system = unknowns[shot[up]] - unknowns[shot[down]] + unknowns[np.full(len(up), count)]
    difference = anomaly[up] - anomaly[down]
    weight = np.ones(len(up))
    for _ in range(_REWEIGHTINGS):
        adjoint = system.T @ sparse.diags_array(weight**2)
        # The damping settles only the time that all shots share.
        found = spsolve(adjoint @ system + 1e-6 * unknowns, adjoint @ difference)
        weight = cauchy_weights(difference - system @ found, PICK_ERROR * picked.period)
    late = np.where(paired, found[:count], np.nan)
    return Reciprocity(late - np.nanmedian(late), float(found[count]))


def _beside_receivers(data: Dataset, anomaly: Array) -> tuple[Array, Array]:
    """How much more (s) each shot is delayed than the receivers at its place, against its
    neighbours, and the error (s) of that for a shot that has no receiver beside it.
    """
    picked = data.get(Picked)
    stations = picked.stations
    known = np.flatnonzero(np.isfinite(anomaly))
    delay, _ = stations.decompose(anomaly[known], known, np.zeros(len(known)))
    shots, receivers = stations.kinds.values()
    x, pegs = stations.x[shots], stations.x[receivers]
    more = delay[shots] - np.interp(x, pegs, delay[receivers])
    is_alone = KDTree(pegs[:, None]).query(x[:, None])[0] > picked.interval
    late = more - median_filter(more, _NEIGHBOURS, mode="reflect")
    return late, is_alone * robust_deviation(delay[receivers])


def _nearest_anomalies(data: Dataset, anomaly: Array) -> Array:
    """Each shot's median over the line's two nearest channels, or NaN if it has no pick there."""
    picked, offset = data.get(Picked), data.traces.offset
    near = np.isfinite(anomaly) & (offset < offset.min() + 2 * picked.interval)
    shot = picked.stations.source[near]
    medians = np.full(picked.stations.sources, np.nan)
    medians[shot] = group_medians(anomaly[near], shot)
    return medians


def _with_neighbours(data: Dataset, suspect: Array) -> Iterator[tuple[int, Array, Array]]:
    """Each suspect shot, its picked traces, and the nearest such trace of the other shots."""
    picked = data.get(Picked)
    known, shot = np.isfinite(picked.picks.time), picked.stations.source
    numbers, trusted = (np.flatnonzero(known & (suspect[shot] == each)) for each in (True, False))
    if len(numbers) and len(trusted):
        others = neighbours(data.traces, trusted, numbers)[:, 0]
        for own in np.flatnonzero(suspect).tolist():
            yield own, numbers[shot[numbers] == own], others[shot[numbers] == own]


def _is_better_shifted(data: Dataset, numbers: Array, others: Array, late: float) -> bool:
    """Whether some traces are more like the `others` if they are taken to be so `late` (s).

    They are not if their picks are merely on another cycle.
    """
    picked = data.get(Picked)
    time = picked.picks.time

    def shapes(chosen: Array, shift: float) -> Array:
        cut = windows(data.traces, chosen, time[chosen] - shift, picked.period)
        cut = envelope(cut, PER_PERIOD / 2)
        return cut / (np.linalg.norm(cut, axis=1, keepdims=True) + 1e-30)

    return bool(np.sum((shapes(numbers, 0) - shapes(numbers, late)) * shapes(others, 0)) > 0)


def _ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
