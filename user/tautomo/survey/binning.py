"""The grid of midpoints and offsets, and the share of each trace in each of its cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis
from tautomo.survey.traces import FEWEST_SAMPLES, Traces

MOST_CMP_SAMPLES = 50_000_000_000  # 200 GB of scratch
_MOST_CELLS_PER_TRACE = 100  # a sparser grid comes from stray coordinates
_SAMPLE_TRACES = 1500  # medians over so many are good to a few percent
_LONGEST_GAP = 8  # offset cells, unless the line is shot more sparsely than that
_FIRST_STRETCH = 16  # steps, over which an error of 3% in the step adds up to half of one
_ON_CENTRE = 0.02  # of the way to the next trace: closer than this, a trace stands alone


@dataclass(frozen=True)
class Bins:
    """The grid (m), and where each trace falls on it."""

    midpoint: Axis
    offset: Axis
    cmp: Array  # each trace's midpoint number
    slot: Array  # equal for the traces of a CMP that are averaged
    nearest: float  # the smallest recorded offset
    reach: float  # the longest stretch of offsets that is interpolated


@dataclass(frozen=True)
class Sorting:
    """A line's `live` traces by CMP, worked out when first asked for."""

    traces: Traces
    live: Array
    steps: tuple[float | None, float | None]  # m, of midpoint and offset, where given

    @cached_property
    def bins(self) -> Bins:
        """Offsets one receiver interval apart and midpoints half of it, unless steps (m) are given.

        The grid spans the `live` traces and is laid so that they fall on its nodes if they can.
        """
        traces, live, (midpoint_step, offset_step) = self.traces, self.live, self.steps
        midpoints = traces.midpoint
        if midpoint_step is None:
            interval = _receiver_interval(traces)
            origin, midpoint_step, parts = _fit_lattice(midpoints, interval / 2)
            offset_step = offset_step or 2 * parts * midpoint_step
        else:
            origin = midpoints.min() + _lattice_phase(midpoints - midpoints.min(), midpoint_step)
            offset_step = offset_step or max(_receiver_interval(traces), 2 * midpoint_step)
        cmp = _nearest(midpoints - origin, midpoint_step)
        first = int(cmp[live].min())
        last = int(cmp[live].max())
        slot = _nearest(traces.offset - _lattice_phase(traces.offset, offset_step), offset_step)
        offsets = traces.offset[live]
        gaps = _gaps(slot[live], cmp[live])
        origin = round(float(origin + first * midpoint_step), 3)
        return Bins(
            Axis(last - first + 1, origin, midpoint_step, "Midpoint", "m"),
            Axis(int(offsets.max() / offset_step + 0.25) + 1, 0.0, offset_step, "Offset", "m"),
            cmp - first,
            slot,
            nearest=float(offsets.min()),
            reach=(0.5 + max(_LONGEST_GAP, 3 * np.median(gaps) if len(gaps) else 0)) * offset_step,
        )

    @cached_property
    def members(self) -> list[Array]:
        """The traces of each CMP, in an order that owes nothing to the file's."""
        traces, bins, live = self.traces, self.bins, self.live
        time, offset, midpoint = traces.record_time, bins.offset, bins.midpoint
        cells = offset.n * midpoint.n
        if cells > _MOST_CELLS_PER_TRACE * live.sum() or cells * time.n > MOST_CMP_SAMPLES:
            raise InputError(
                f"{live.sum()} traces would spread over {midpoint.n} midpoints {midpoint.d:g} m "
                f"apart and {offset.n} offsets of {time.n} samples; correct stray coordinates, or "
                "give a larger dmid= and doff="
            )
        if offset.n < 2 or midpoint.n < 2 or time.n < FEWEST_SAMPLES:
            raise InputError(
                f"the traces fill {midpoint.n} midpoint(s), {offset.n} offset(s) and {time.n} "
                "time(s); migration needs a prestack line with many of each"
            )
        numbers = np.flatnonzero(live)
        keys = (np.sign(traces.receiver - traces.source), bins.slot, bins.cmp)
        numbers = numbers[np.lexsort([key[numbers] for key in keys])]
        return np.split(numbers, np.searchsorted(bins.cmp[numbers], np.arange(1, midpoint.n)))

    @cached_property
    def shots(self) -> list[Array]:
        """The traces of each shot on each side of it, nearest first; shots run along the line."""
        traces = self.traces
        numbers = np.flatnonzero(self.live)
        side = traces.receiver >= traces.source
        place = _nearest(traces.source, self.bins.offset.d / 8)
        numbers = numbers[np.lexsort([key[numbers] for key in (traces.offset, side, place)])]
        starts = (np.diff(place[numbers]) != 0) | np.diff(side[numbers])
        return np.split(numbers, 1 + np.flatnonzero(starts))

    @property
    def nearest(self) -> Array:
        """The nearest trace of each of those `shots`."""
        return np.array([shot[0] for shot in self.shots])

    @cached_property
    def sample_gathers(self) -> list[Array]:
        """Gathers from all along the line. An odd stride meets both halves of a checkerboard."""
        gathers = [numbers for numbers in self.members if len(numbers)]
        stride = min(sum(map(len, gathers)) // _SAMPLE_TRACES, len(gathers) // 8) | 1
        return gathers[stride // 2 :: stride]

    @property
    def sample(self) -> Array:
        """Their traces, from which the settings of most steps are estimated."""
        return np.concatenate(self.sample_gathers)

    def sample_of(self, nearest: float, farthest: float) -> Array:
        """Those of them between two quantiles of offset."""
        slots = self.bins.slot[self.sample]
        low, high = np.quantile(slots, [nearest, farthest])
        return self.sample[(slots >= low) & (slots <= high)]


def cell_weights(bins: Bins, slot: Array, offset: Array) -> Array:
    """Weights[cell, trace] that make one regular gather of a CMP's traces.

    Traces in one slot are averaged, and a cell is interpolated between the slots on either side.
    The gap at near offsets repeats the first slot. Cells beyond the spread get nothing.
    """
    _, member, count = np.unique(slot, return_inverse=True, return_counts=True)
    nodes = np.bincount(member, offset) / count
    cells = bins.offset.values
    position = np.interp(cells, nodes, np.arange(len(nodes)))
    position = np.where(abs(position - position.round()) < _ON_CENTRE, position.round(), position)
    below = nodes[np.floor(position).astype(int)]
    above = nodes[np.ceil(position).astype(int)]
    margin = 0.51 * bins.offset.d
    start = 0.0 if nodes[0] < bins.nearest + bins.reach / 2 else nodes[0] - margin
    inside = (cells >= start) & (cells <= nodes[-1] + margin) & (above - below <= bins.reach)
    beside = np.abs(cells[:, None] - nodes) <= margin
    weights = np.where(
        inside[:, None], np.maximum(1 - abs(position[:, None] - np.arange(len(nodes))), 0), beside
    )
    return (weights / count)[:, member]


def _receiver_interval(traces: Traces) -> float:
    steps = _gaps(traces.receiver, traces.shot)
    if len(steps) == 0:
        raise InputError(
            "no shot has two receivers, so the bin sizes are unknown; give dmid= and doff="
        )
    typical = np.quantile(steps, 0.5, method="lower")
    return float(steps[_nearest(steps, typical) == 1].mean())


def _fit_lattice(midpoints: Array, step: float) -> tuple[float, float, int]:
    """Origin and step of the midpoints' lattice, and how many of its steps make one `step`."""
    start = midpoints.min()
    distance = np.unique((midpoints - start).round(3))
    # Rounded coordinates blur the step, so it is refined over ever longer stretches.
    stretches = [distance[distance <= span] for span in _FIRST_STRETCH * step * 3.0 ** np.arange(9)]
    for parts in (1, 2, 3, 4):
        fitted = step / parts
        origin = _lattice_phase(stretches[0], fitted)
        for near in stretches:
            number = _nearest(near - origin, fitted)
            if np.ptp(number) > 0:
                fitted, origin = np.polyfit(number, near, 1)
        # The midpoints lie on the lattice if they miss its nodes by an eighth of a step or less.
        if np.cos(2 * np.pi * (midpoints - start - origin) / fitted).mean() > 0.7:
            return start + origin, round(float(fitted), 4), parts
    return start + _lattice_phase(midpoints - start, step), round(step, 4), 1


def _lattice_phase(values: Array, step: float) -> float:
    """The shift, within half a step, of the lattice that lies closest to the values."""
    return float(np.angle(np.exp(2j * np.pi * values / step).sum()) * step / (2 * np.pi))


def _nearest(distance: Array, step: float) -> Array:
    return np.floor(distance / step + 0.501).astype(np.int64)  # rounding noise settles no tie


def _gaps(values: Array, group: Array) -> Array:
    """The distances between neighbouring values of each group, where they differ."""
    order = np.lexsort((values, group))
    gaps = np.diff(values[order])[np.diff(group[order]) == 0]
    return gaps[gaps > 0.01]  # No survey places a receiver better than to a centimetre.
