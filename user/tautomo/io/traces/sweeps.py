"""Vibroseis records: finding their sweep and correlating them, or else refusing them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array, Axis, Field
from tautomo.core.remarks import Remarks
from tautomo.io.names import is_segy
from tautomo.io.signature import read_signature
from tautomo.io.traces.components import is_auxiliary
from tautomo.io.traces.files import open_files, read_words, sample_reader
from tautomo.io.traces.headers import (
    KEYS,
    SWEEP,
    WORDS,
    Headers,
    TraceFile,
    stated_delay,
    take,
)
from tautomo.io.traces.options import ReadingOptions
from tautomo.io.traces.timing import sample_interval
from tautomo.signal import vibroseis
from tautomo.signal.onsets import normalized
from tautomo.signal.wavelets import as_signature
from tautomo.survey.traces import FEWEST_SAMPLES, Traces

UNCORRELATED, CORRELATED = 1, 2  # in bytes 125-126

_PILOT_CODES = (SWEEP, 21)  # a sweep, and a vibrator's reference
_LINEAR = (0, 1)  # in bytes 133-134; the other kinds do not say enough to be made again
_SWEEP_WORDS = ("sfs", "sfe", "slen", "styp", "stat", "stae")  # Hz, Hz, ms, kind, ms, ms
_COMPARED = 24  # traces: enough for a test of signs that a few bad ones fail
_GIVE = "give sweep= a file or F1,F2,SECONDS, or pilot= its channel"


class Sweep(NamedTuple):
    """`read` gives the sweeps [trace or 1, time] of some traces. They begin at `start` (s)."""

    read: Callable[[Array], Array]
    start: Array | float
    origin: str  # as a message names it
    doubt: str = ""


def without_pilots(headers: Headers, channel: int | None) -> tuple[Headers, Headers]:
    """The traces of the line, and those that may hold its sweep: all auxiliary ones, or a channel.

    Auxiliary channels may be numbered apart from the others, and are then the ones that are meant.
    """
    auxiliary = is_auxiliary(headers["trid"])
    if channel is None:
        return headers, take(headers, auxiliary)
    chosen = headers["channel"] == channel
    if (chosen & auxiliary).any():
        chosen &= auxiliary
    if chosen.all() or not chosen.any():
        raise InputError(f"pilot={channel} is no channel beside the others; correct it")
    return take(headers, ~chosen), take(headers, chosen)


def recorded_sweeps(
    files: list[TraceFile],
    headers: Headers,
    pilots: Headers,
    traces: Traces,
    options: ReadingOptions,
) -> Iterator[Sweep]:
    """What the files offer, the best first: marked pilots, other channels, the headers' numbers."""
    pilots = take(pilots, np.isin(pilots["dt"], headers["dt"]))
    unmarked = ~np.isin(pilots["trid"], _PILOT_CODES)
    numbers = pilots["channel"]
    for other, channel in sorted(set(zip(unmarked.tolist(), numbers.tolist(), strict=True))):
        own = take(pilots, (unmarked == other) & (numbers == channel))
        sweep = _from_pilots(files, headers, own, traces, f"the pilot in channel {channel:g}")
        # Beside correlated records, a pilot has often been correlated too.
        pilot = sweep.read(_nearest(traces))
        pilot = pilot[pilot.any(axis=1)][:1]
        if options.pilot is not None or (pilot.size and vibroseis.holds_sweep(pilot, np.zeros(1))):
            yield sweep
    if options.pilot is None and _holds_stated_sweep(headers, traces):
        words = read_words(files, KEYS | {key: WORDS[key] for key in _SWEEP_WORDS}, options)
        stated = np.array([words[key][headers["place"] - 1] for key in _SWEEP_WORDS], float)
        low, high, length, kind, *tapers = stated[:, 0]
        if kind in _LINEAR and low != high and not np.ptp(stated, axis=1).any():
            ends = tapers[0] / 1000, tapers[1] / 1000
            yield _from_numbers((low, high), length / 1000, ends, None, traces.time, "the headers'")


def correlate(
    traces: Traces, offered: Iterator[Sweep], options: ReadingOptions, remarks: Remarks
) -> Traces:
    """The traces after correlation, if they need it, and else the very same.

    A sweep that the user gives takes the place of those that the files have `offered`.
    """
    if options.correlate == "n":
        return traces
    if options.sweep is not None:
        offered = iter([_given(options.sweep, traces.time, options)])
    for sweep in offered:
        if options.correlate == "y":
            return _correlated(traces, sweep, remarks)
        near = _nearest(traces)
        if vibroseis.is_compressed_by(normalized(traces, near), sweep.read(near)):
            traces = _correlated(traces, sweep, remarks)
            if _holds_sweep(traces):
                raise InputError(f"{sweep.origin} is not the sweep of these records; {_GIVE}")
            return traces
    if options.sweep is not None or options.pilot is not None:
        name = "pilot" if options.sweep is None else "sweep"
        raise InputError(
            f"{name}= does not compress the records, so they are correlated already or had another "
            "sweep; correct it or leave it out, or insist with correlate=y"
        )
    if options.correlate == "y":
        raise InputError(f"correlate=y finds no sweep in the files; {_GIVE}")
    if _holds_sweep(traces):
        raise InputError(
            "its traces hold a sweep, so they are uncorrelated vibroseis, and no pilot or header "
            f"fits it; {_GIVE}, or correlate=n if they are not"
        )
    return traces


def warn_if_marked(headers: Headers, remarks: Remarks) -> None:
    """Of traces that stay as they are, though their headers call them uncorrelated."""
    if np.mean((headers["corr"] == UNCORRELATED) & (headers["slen"] > 0)) > 0.5:
        remarks.warnings.append(
            "Bytes 125-126 say that the vibrator's sweep is not correlated, but the traces show "
            f"none. If they are right, the result means nothing: {_GIVE} (ignore=corr)."
        )


def _correlated(traces: Traces, sweep: Sweep, remarks: Remarks) -> Traces:
    """Only the listening time is kept, as later lags have heard just a part of the sweep."""
    time, read = traces.time, traces.read
    lengths = [vibroseis.sweep_samples(each) for each in sweep.read(_nearest(traces))]
    length = round(np.median(lengths))
    if (count := time.n - length + 1) < FEWEST_SAMPLES:
        raise InputError(
            f"{sweep.origin} lasts {length * time.d:.3g} s, which leaves nothing of records of "
            f"{time.n * time.d:.3g} s; leave it out if they are correlated, or correct it"
        )
    remarks.notes.append(
        f"The records are correlated with {sweep.origin}, which lasts {length * time.d:.3g} s and "
        f"leaves {count * time.d:.3g} s (correlate=, sweep=, pilot=)."
    )
    if sweep.doubt:
        remarks.warnings.append(sweep.doubt)
    return replace(
        traces,
        read=lambda numbers: vibroseis.correlated(read(numbers), sweep.read(numbers), count),
        time=replace(time, n=count),
        delay=traces.delay - sweep.start,
    )


def _holds_sweep(traces: Traces) -> bool:
    near = _nearest(traces)
    samples = normalized(traces, near)
    live = samples.any(axis=1)
    return bool(live.any()) and vibroseis.holds_sweep(samples[live], traces.offset[near[live]])


def _nearest(traces: Traces) -> Array:
    """Some of the nearest quarter of the traces, where the source is loudest, by rising offset."""
    order = np.lexsort((traces.offset, traces.dead))
    quarter = order[: max(len(order) // 4, _COMPARED)]
    return quarter[:: max(len(quarter) // _COMPARED, 1)]


def _holds_stated_sweep(headers: Headers, traces: Traces) -> bool:
    length = np.median(headers["slen"]) / 1000
    return bool(0 < length < traces.time.n * traces.time.d)


def _from_pilots(
    files: list[TraceFile], headers: Headers, pilots: Headers, traces: Traces, origin: str
) -> Sweep:
    """Each trace has its own record's pilot or, if that has none, the one of the record before."""
    own, wanted = (each["file"] + 1j * each["fldr"] for each in (pilots, headers))
    order = np.argsort(own, kind="stable")
    row = order[np.maximum(np.searchsorted(own[order], wanted, side="right") - 1, 0)]
    read_pilots = sample_reader(files, pilots)

    def read(numbers: Array) -> Array:
        rows, member = np.unique(row[numbers], return_inverse=True)
        return np.nan_to_num(read_pilots(rows), posinf=0, neginf=0)[member]

    start = traces.delay + stated_delay(pilots)[row] - stated_delay(headers)
    return Sweep(read, start, origin)


def _from_numbers(
    band: tuple[float, float],
    length: float,
    tapers: tuple[float, float],
    phase: float | None,
    time: Axis,
    whose: str,
) -> Sweep:
    origin = f"{whose} linear sweep of {band[0]:g} to {band[1]:g} Hz"
    doubt = (
        "The sweep is taken to begin as a sine. If it did not, the wavelet's phase is turned and "
        "the depths are a little off; a pilot trace would settle it (sweep=, pilot=)."
    )
    samples = vibroseis.linear_sweep(band, length, tapers, phase or 0.0, time.d)
    return Sweep(lambda _: samples[None], 0.0, origin, doubt if phase is None else "")


def _given(value: str | Path, time: Axis, options: ReadingOptions) -> Sweep:
    """What sweep= says: a file, or two frequencies (Hz), a length and a taper (s), and a phase."""
    path = Path(value)
    if not path.is_file() and "," in str(value):
        return _given_numbers(str(value).split(","), time)
    with naming(path):
        sweep = _first_trace(path, options) if is_segy(path) else read_signature(path)
        (own,) = sweep.axes
        if not np.isclose(own.d, time.d, rtol=1e-4, atol=0):
            raise InputError(
                f"it is sampled at {1e3 * own.d:g} ms, and the records at {1e3 * time.d:g} ms; "
                "resample it"
            )
    return Sweep(lambda _: sweep.data[None], own.o, f"the sweep in {path.name}")


def _given_numbers(words: Sequence[str], time: Axis) -> Sweep:
    try:
        low, high, length, *more = numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    if not 3 <= len(numbers) <= 5 or not np.isfinite(numbers).all():
        raise InputError(
            "sweep= takes a file, or the first and last frequency (Hz) and the length (s), with "
            "any taper (s) and phase (degrees) after them, as in sweep=8,80,12,0.5"
        )
    taper = more[0] if more else 0.0
    nyquist, record = 0.5 / time.d, time.n * time.d
    if (
        not (0 < min(low, high) < max(low, high) <= nyquist and time.d < length < record)
        or taper < 0
    ):
        raise InputError(
            f"sweep= must lie within 0 to {nyquist:g} Hz and the records' {record:g} s; "
            "correct it, or leave it out if they are correlated"
        )
    phase = more[1] if more[1:] else None
    return _from_numbers((low, high), length, (taper, taper), phase, time, "a")


def _first_trace(path: Path, options: ReadingOptions) -> Field:
    files = open_files([path], ReadingOptions(floats=options.floats), Remarks())
    headers = take(files[0].headers(), np.arange(files[0].count) == 0)
    interval = sample_interval(files, headers | {"file": np.zeros(1, int)})
    time = Axis(files[0].samples, float(stated_delay(headers)[0]), interval, "Time", "s")
    return as_signature(Field(files[0].traces(np.zeros(1, int))[0], (time,)))
