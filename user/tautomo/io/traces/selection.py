"""The part of a recording that the user chooses: by record, corridor, offset and time."""

from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.io.traces.options import record_ranges
from tautomo.io.traces.recording import Recording
from tautomo.survey.traces import FEWEST_SAMPLES

_ROUNDING = 1e-3  # m, or samples: a trace that is just at a limit is within it


def in_records(record: Array, wanted: str, remarks: Remarks) -> Array:
    """A mask of the traces whose record is among those that are `wanted`, as in 1-40,45."""
    chosen = np.zeros(len(record), bool)
    for first, last in record_ranges(wanted):
        chosen |= (first <= record) & (record <= last)
    held = f"the records are {record.min():.12g} to {record.max():.12g}"
    return _reported(chosen, "records", held, remarks)


def in_corridor(source: Array, receiver: Array, corridor: list[float], remarks: Remarks) -> Array:
    """A mask of the traces with both ends in a strip. The points X + iY are in its unit.

    The strip is X and Y of the corners of its centre line, and then its whole width.
    """
    corners = np.array(corridor[:-1:2]) + 1j * np.array(corridor[1:-1:2])
    reach = corridor[-1] / 2 + _ROUNDING
    points = np.array([source, receiver])
    inside = np.zeros(points.shape, bool)
    for start, step in zip(corners, np.diff(corners), strict=False):
        local = (points - start) / np.exp(1j * np.angle(step))
        along = np.abs(local.real - abs(step) / 2) <= abs(step) / 2 + _ROUNDING
        inside |= along & (np.abs(local.imag) <= reach)
    for corner in corners[1:-1]:
        inside |= np.abs(points - corner) <= reach
    held = (
        f"the stations span X = {points.real.min():.0f} to {points.real.max():.0f} and "
        f"Y = {points.imag.min():.0f} to {points.imag.max():.0f}"
    )
    return _reported(inside[0] & inside[1], "corridor", held, remarks)


def in_offsets(offset: Array, limits: list[float], remarks: Remarks) -> Array:
    """A mask of the offsets (m) within `limits`, which are in the line's unit."""
    least, greatest = (limit * remarks.metres for limit in limits)
    chosen = (least - _ROUNDING <= offset) & (offset <= greatest + _ROUNDING)
    ends = map(remarks.rough_length, (offset.min(), offset.max()))
    return _reported(chosen, "offsets", "the offsets are {} to {}".format(*ends), remarks)


def until(recording: Recording, end: float, remarks: Remarks) -> Recording:
    """The samples up to a time (s) after the shot. Traces that start later end as much later."""
    traces = recording.traces
    count = int(traces.time.index(end - np.median(traces.delay)) + _ROUNDING) + 1
    if count < FEWEST_SAMPLES:
        raise InputError(f"tmax={end:g} leaves nothing of the traces; give a later time")
    if count >= traces.time.n:
        last = traces.record_time.last
        remarks.warnings.append(f"tmax= cuts nothing, as the traces end at {last:g} s.")
        return recording
    remarks.notes.append(f"The traces are cut at {end:g} s (tmax=).")
    return recording.with_traces(
        read=lambda numbers: np.ascontiguousarray(traces.read(numbers)[:, :count]),
        time=replace(traces.time, n=count),
    )


def _reported(chosen: Array, name: str, held: str, remarks: Remarks) -> Array:
    if not chosen.any():
        raise InputError(f"{name}= leaves no trace, as {held}; correct it")
    remarks.notes.append(f"{chosen.sum()} of {len(chosen)} traces are chosen ({name}=).")
    return chosen
