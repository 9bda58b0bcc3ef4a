"""Vertical stacking: the records of repeated blows at one place are summed into one."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.io.traces.recording import Recording
from tautomo.runtime.jit import thread_map
from tautomo.signal.filters import sinc_delayed
from tautomo.signal.onsets import normalized
from tautomo.signal.significance import is_gain
from tautomo.survey.traces import Traces

_COMPARED = 48  # receivers
_NAMED = 8  # records in a message


class Match(NamedTuple):
    """A record is `sign` times another, `late` s later. The sign is 0 if they are unlike."""

    sign: float
    late: float = 0.0


def sum_blows(recording: Recording, remarks: Remarks, *, as_they_are: bool) -> Recording:
    """The mean of the records that share a source's place, at each receiver.

    Unless they are summed `as_they_are`, each is first given the others' time and polarity, and one
    that is no repeat of theirs is left apart.
    """
    traces, record = recording.traces, recording.labels["record"]
    place = np.unique(traces.shot + 1j * traces.receiver.round(2), return_inverse=True)[1]
    stations = _repeated(traces, record, place)
    if not stations:
        return recording
    order = np.argsort(record, kind="stable")
    visit = np.empty(len(order), int)  # counts the moves of the source
    visit[order] = np.cumsum(np.diff(traces.shot[order], prepend=0) != 0)

    def measure(blows: list[Array]) -> list[Match]:
        if as_they_are:
            return [Match(1)] * len(blows)
        return _matches(traces, blows, place, visit[[blow[0] for blow in blows]])

    sign, late = np.ones(len(place), np.float32), np.zeros(len(place))
    summed, apart = np.zeros((2, len(place)), bool)
    for blows, matches in zip(stations, thread_map(measure, stations), strict=True):
        for blow, match in zip(blows, matches, strict=True):
            if match.sign:
                summed[blow], sign[blow], late[blow] = True, match.sign, match.late
            else:
                apart[blow] = True
    _report(traces, record, summed, apart, sign, late, remarks)
    if not summed.any():
        return recording
    # A dead trace is dropped if a live one has its place.
    joins = summed | (traces.dead & np.isin(place, place[summed]))
    group = np.where(joins, place, -1 - np.arange(len(place)))
    return _means(recording.with_traces(delay=traces.delay - late), group, sign)


def _repeated(traces: Traces, record: Array, place: Array) -> list[list[Array]]:
    """For each source's place, the live traces of each record whose receivers are repeated."""
    if np.bincount(place).max() < 2:
        return []
    order = np.lexsort((traces.offset, record, traces.shot))
    order = order[~traces.dead[order]]
    blow = (traces.shot + 1j * record)[order]
    stations: dict[int, list[Array]] = {}
    for own in np.split(order, 1 + np.flatnonzero(np.diff(blow))):
        # A lone trace, or one of several at its place, is no part of a plain shot record.
        if 1 < len(own) == len(np.unique(place[own])):
            stations.setdefault(traces.shot[own[0]], []).append(own)
    counts = np.bincount(place[[n for blows in stations.values() for own in blows for n in own]])
    shared = ([own for own in blows if counts[place[own]].max() > 1] for blows in stations.values())
    return [blows for blows in shared if blows]


def _matches(traces: Traces, blows: list[Array], place: Array, visits: Array) -> list[Match]:
    """Each blow against the most typical, with the first one's sign and the median time."""
    samples = _side_by_side(traces, blows, place)
    flat = samples.reshape(len(blows), -1)
    typical = int(np.abs(flat @ flat.T).sum(axis=1).argmax())
    size = fft.next_fast_len(2 * traces.time.n, real=True)
    reference = fft.rfft(samples[typical], size).conj()
    matches = []
    for own, visit in zip(samples, visits, strict=True):
        match = _match(fft.irfft(fft.rfft(own, size) * reference, size), traces.time.d)
        # Two lines may share their distances and their direct waves, but were not shot in turn.
        matches.append(match if visit == visits[typical] or match.sign < 0 else Match(0))
    matches[typical] = Match(1)
    alike = [match for match in matches if match.sign]
    if len(alike) < 2:
        return [Match(0)] * len(blows)
    usual = np.median([match.late for match in alike])
    # Of two blows that disagree, one is right. Their mean would be wrong for certain.
    late = min((match.late for match in alike), key=lambda time: round(abs(time - usual), 9))
    return [Match(match.sign * alike[0].sign, match.late - late) for match in matches]


def _side_by_side(traces: Traces, blows: list[Array], place: Array) -> Array:
    """Samples[blow, receiver, time] of some repeated receivers, with unit energy or none."""
    every = np.concatenate(blows)
    places, counts = np.unique(place[every], return_counts=True)
    places = places[counts > 1]
    places = places[:: 1 + (len(places) - 1) // _COMPARED]
    samples = np.zeros((len(blows), len(places), traces.time.n), np.float32)
    for own, blow in zip(samples, blows, strict=True):
        _, rows, held = np.intersect1d(places, place[blow], return_indices=True)
        lags = (traces.delay[blow[held]] - np.median(traces.delay[every])) / traces.time.d
        own[rows] = sinc_delayed(normalized(traces, blow[held]), lags, traces.time.n)
    return samples / np.maximum(np.linalg.norm(samples, axis=2, keepdims=True), 1e-30)


def _match(correlations: Array, step: float) -> Match:
    """From the correlations [receiver, lag] of two records, whose samples are `step` (s) apart.

    The triggers are believed unless a shift halves the difference. Opposite blows share only a
    part of their waves, and their best lag is often a period off.
    """
    correlations = correlations[correlations.any(axis=1)]
    if not len(correlations):
        return Match(0)
    # Receivers that hold only noise count for little.
    mean = np.average(correlations, axis=0, weights=np.abs(correlations).max(axis=1) ** 2)
    lag, late = int(np.abs(mean).argmax()), 0.0
    if 1 - abs(mean[lag]) < (1 - abs(mean[0])) / 2 and lag:
        before, peak, after = mean.take([lag - 1, lag, lag + 1], mode="wrap")
        between = (before - after) / (2 * (before - 2 * peak + after) or 1)
        late = step * (between + (lag + len(mean) // 2) % len(mean) - len(mean) // 2)
    else:
        lag = 0
    sign = np.sign(correlations[:, lag].sum())
    return Match(sign, late) if is_gain(sign * correlations[:, lag]) else Match(0)


def _means(recording: Recording, group: Array, sign: Array) -> Recording:
    """One trace for each group: the mean of its usable ones, on the samples of the first."""
    traces = recording.traces
    order = np.lexsort((traces.dead, group))
    _, starts, counts = np.unique(group[order], return_index=True, return_counts=True)
    in_order = np.argsort(order[starts])
    starts, counts = starts[in_order], counts[in_order]
    heads = order[starts]

    def read(numbers: Array) -> Array:
        total = traces.read(heads[numbers]) * sign[heads[numbers], None]
        several = counts[numbers] > 1
        total[several & ~np.isfinite(total).all(axis=1)] = 0
        fold = np.asarray(total.any(axis=1), np.float32)
        for rank in range(1, counts[numbers].max(initial=0)):
            rows = np.flatnonzero(counts[numbers] > rank)
            members = order[starts[numbers[rows]] + rank]
            samples = traces.read(members) * sign[members, None]
            samples[traces.dead[members] | ~np.isfinite(samples).all(axis=1)] = 0
            lags = (traces.delay[members] - traces.delay[heads[numbers[rows]]]) / traces.time.d
            total[rows] += sinc_delayed(samples, lags, traces.time.n)
            fold[rows] += samples.any(axis=1)
        return total / np.maximum(fold, 1)[:, None]

    return recording.only(heads).with_traces(read=read)


def _report(
    traces: Traces,
    record: Array,
    summed: Array,
    apart: Array,
    sign: Array,
    late: Array,
    remarks: Remarks,
) -> None:
    def named(chosen: Array) -> str:
        numbers = np.unique(record[chosen])
        listed = ", ".join(f"{number:.12g}" for number in numbers[:_NAMED])
        return f"{listed} and {len(numbers) - _NAMED} more" if len(numbers) > _NAMED else listed

    if summed.any():
        count = len(np.unique((traces.shot + 1j * record)[summed]))
        places = len(np.unique(traces.shot[summed]))
        text = f"{count} records are repeated blows at {places} places, and are summed"
        if (largest := np.abs(late).max()) > 0:
            text += f" after shifts of up to {1e3 * largest:.2g} ms, in record "
            text += named(np.abs(late) == largest)
        remarks.notes.append(f"{text} (vstack=).")
    if (sign < 0).any():
        remarks.warnings.append(
            f"Record(s) {named(sign < 0)} have the opposite polarity, as blows for shear waves do, "
            "and are subtracted. The first blow at each place sets the sign; if those were not "
            "all struck one way, flip them with edits= (vstack=)."
        )
    if apart.any():
        remarks.warnings.append(
            f"Record(s) {named(apart)} share a source's place with others, but are unlike them or "
            "were shot at another time. They are not summed; check that place, kill them with "
            "edits=, or give vstack=y."
        )
