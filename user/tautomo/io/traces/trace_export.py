"""Prestack traces, as a processing step leaves them, to RSF shot gathers or to SEG-Y."""

import math
from pathlib import Path

import numpy as np
import segyio
from segyio import su

from tautomo import __version__
from tautomo.core import mapped
from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.io.atomic import atomic
from tautomo.survey.frame import Frame
from tautomo.survey.placement import Placement
from tautomo.survey.traces import Traces

_ON_GRID = 0.1  # of a step, by which a position may miss its cell
_MOST_IN_MEMORY = 1 << 24  # samples: 64 MB
_IEEE = 5  # SEG-Y's code for the samples' format


def as_shot_gathers(traces: Traces, live: Array, frame: Frame) -> Field:
    """Gathers[shot, receiver minus source, time] in m and s, with zeros for the other traces."""
    numbers, heights = np.flatnonzero(live), traces.heights
    shots, shot = _grid(traces.source[numbers], "Shot")
    offsets, channel = _grid((traces.receiver - traces.source)[numbers], "Offset")
    if np.ptp(traces.delay[numbers]) > 0 or (heights is not None and not heights.towed):
        raise InputError("RSF shots hold no elevations or delays; write SEG-Y with segy=FILE")
    shape = shots.n, offsets.n, traces.time.n
    data = mapped.zeros(shape, np.float32, on_disk=math.prod(shape) > _MOST_IN_MEMORY)
    for block in traces.blocks(np.arange(len(numbers))):
        data[shot[block], channel[block]] = traces.read(numbers[block])
        mapped.release(data)
    attrs = frame.attrs()
    if heights is not None:
        depths = np.median([heights.depth - heights.source, -heights.receiver], axis=1)
        attrs |= Placement(*depths).attrs()
    start = traces.time.o + float(traces.delay[numbers[0]])
    time = Axis(traces.time.n, start, traces.time.d, "Time", "s")
    return Field(data, (time, offsets, shots), "Amplitude", attrs=attrs)


def write_traces(path: Path, traces: Traces, live: Array, frame: Frame, notes: list[str]) -> None:
    """Write the `live` traces as IEEE SEG-Y, with their geometry and `notes` in the text header."""
    numbers, unit = np.flatnonzero(live), "ft" if frame.unit == "ft" else "m"
    headers = _headers(traces, frame, frame.metres if unit == "ft" else 1.0)
    spec = segyio.spec()
    spec.format, spec.tracecount = _IEEE, len(numbers)
    spec.samples = 1e3 * traces.time.d * np.arange(traces.time.n)
    lines = [f"Written by tautomo {__version__}. Lengths are in {unit}.", *notes]
    cards = [line[start : start + 75] for line in lines for start in range(0, len(line), 75)]
    cards = [card.encode("ascii", "replace").decode() for card in cards[:38]]
    with atomic(path) as temporary, segyio.create(str(temporary), spec) as file:
        file.text[0] = segyio.tools.create_text_header(dict(enumerate(cards, 1)))
        file.bin.update(
            hdt=round(1e6 * traces.time.d), mfeet=2 if unit == "ft" else 1, ntrpr=0, nart=0
        )
        for block in traces.blocks(np.arange(len(numbers))):
            for place, samples in zip(block, traces.read(numbers[block]), strict=True):
                file.trace[place] = np.ascontiguousarray(samples, np.float32)
                file.header[place] = {
                    key: int(all_[numbers[place]]) for key, all_ in headers.items()
                }


def _headers(traces: Traces, frame: Frame, metres: float) -> dict[int, Array]:
    ends = {
        su.sx: frame.on_map(traces.source) if traces.source_point is None else traces.source_point,
        su.gx: frame.on_map(traces.receiver)
        if traces.receiver_point is None
        else traces.receiver_point,
    }
    divisor = 100 if 100 * np.abs(list(ends.values())).max() / metres < 2**31 else 1
    headers = {
        su.fldr: 1 + np.unique(traces.shot, return_inverse=True)[1],
        su.offset: np.copysign(traces.offset, traces.receiver - traces.source) / metres,
        su.delrt: 1e3 * (traces.time.o + traces.delay),
    }
    constants = {su.trid: 1, su.scalco: -divisor, su.scalel: -100, su.counit: 1}
    constants |= {su.ns: traces.time.n, su.dt: round(1e6 * traces.time.d)}
    headers |= {key: np.full(len(traces.offset), value) for key, value in constants.items()}
    for x, points in ends.items():
        headers |= {x: points.real * divisor / metres, x + 4: points.imag * divisor / metres}
    if (heights := traces.heights) is not None:
        lengths = {su.selev: heights.source, su.gelev: heights.receiver, su.sdepth: heights.depth}
        headers |= {key: 100 * length / metres for key, length in lengths.items()}
        headers[su.sut] = 1e3 * heights.uphole
    return {key: np.rint(values) for key, values in headers.items()}


def _grid(positions: Array, label: str) -> tuple[Axis, Array]:
    """An even axis through positions (m), and the cell of each."""
    steps = np.diff(np.unique(positions.round(2)))
    usual = np.quantile(steps, 0.5, method="lower") if len(steps) else 1.0
    last = round(np.ptp(positions) / usual)
    axis = Axis(
        last + 1,
        float(positions.min()),
        float(np.ptp(positions) / last if last else usual),
        label,
        "m",
    )
    cells = np.rint(axis.index(positions)).astype(int)
    if abs(axis.index(positions) - cells).max() > _ON_GRID or axis.n > 10 * (len(steps) + 1):
        raise InputError(
            f"the {label.lower()}s are not evenly spaced, as RSF needs; write SEG-Y with segy=FILE"
        )
    return axis, cells
