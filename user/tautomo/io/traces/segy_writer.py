"""The one writer of SEG-Y: big-endian IEEE floats, with the header words that it is given."""

import re
import struct
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import segyio
from segyio import su

from tautomo import __version__
from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.io.atomic import atomic
from tautomo.io.names import Name
from tautomo.io.traces.headers import WORDS, Headers, factor
from tautomo.io.traces.segy_layout import IEEE, IN_ORDER
from tautomo.survey.frame import Frame

CARD = 75  # characters of text to a line of the text header

_CARDS = 38  # the last two of the forty are the standard's
_UNSIGNED = ("ns", "dt")


def export_frame(frame: Frame) -> Frame:
    """The frame in the unit of an export. SEG-Y has one for all lengths: m or ft, as on the map."""
    return replace(frame, unit="ft" if frame.map_unit == "ft" else "m")


def write_file(
    path: Name,
    words: Headers,
    blocks: Iterable[Array],
    frame: Frame,
    text: Sequence[str],
    *,
    samples: int,
    interval: float,
    per_gather: int = 0,
    sorting: int = 0,
) -> None:
    """Write `blocks` of samples[trace, time], with a value of each word for every trace.

    The `interval` is in microseconds, or thousandths of a length. `sorting` is SEG-Y's code.
    """
    count = len(words["trid"])
    words = words | {"ns": np.full(count, samples), "dt": np.full(count, interval)}
    types = {name: ">u2" if name in _UNSIGNED else f">{kind}" for name, (_, kind) in WORDS.items()}
    record = np.dtype([*types.items(), ("samples", ">f4", (samples,))])
    for name, values in words.items():
        limits = np.iinfo(types[name])
        if not limits.min <= values.min() <= values.max() <= limits.max:
            raise InputError(
                f"{np.abs(values).max():g} does not fit SEG-Y's trace header at byte "
                f"{WORDS[name][0]}; check the axes and the line's place on the map"
            )
    whole = abs(interval - round(interval)) < 1e-3
    revision = 1 if whole else 2  # only revision 2 has room for a fraction
    head = bytearray(_text_header(text, revision) + bytes(400))
    binary = {su.hdt: round(interval), su.dto: round(interval), su.hns: samples, su.nso: samples}
    binary |= {su.format: IEEE, su.ntrpr: per_gather, su.tsort: sorting, su.trflag: 1}
    binary |= {su.mfeet: 2 if frame.unit == "ft" else 1, su.polyt: frame.polarity}
    binary[su.rev] = revision << 8
    for byte, value in binary.items():
        struct.pack_into(">H", head, byte - 1, value)
    if revision == 2:
        struct.pack_into(">d", head, 3272, interval)
        struct.pack_into(">I", head, 3296, IN_ORDER)
    with atomic(path) as temporary, temporary.open("wb") as stream:
        stream.write(head)
        first = 0
        for block in blocks:
            records = np.zeros(len(block), record)
            records["samples"] = block
            for name, values in words.items():
                records[name] = np.rint(values[first : first + len(block)])
            stream.write(records.tobytes())
            first += len(block)


def scaled(values: Headers, name: str, scalar: Array | None = None) -> Headers:
    """Words that hold `values` under the scalar `name`.

    That stays `scalar` if it holds them all. Otherwise it is the finest that does, to hundredths.
    """
    true = np.array(list(values.values()))
    largest = min(np.iinfo(WORDS[key][1]).max for key in values)
    if scalar is not None:
        stored = true / factor(scalar)
        if np.abs(stored - np.rint(stored)).max() < 1e-3 and np.abs(stored).max() < largest:
            return dict(zip(values, stored, strict=True)) | {name: scalar}
    divisor = next((each for each in (100, 10) if each * np.abs(true).max() < largest), 1)
    return dict(zip(values, true * divisor, strict=True)) | {name: np.full(len(true[0]), -divisor)}


def coordinate_words(source: Array, receiver: Array, midpoint: Array, frame: Frame) -> Headers:
    """For map points X + iY (m), in the unit of the frame's map."""
    values = {}
    for end, points in (("s", source), ("g", receiver), ("cdp", midpoint)):
        values[f"{end}x"] = points.real / frame.map_metres()
        values[f"{end}y"] = points.imag / frame.map_metres()
    return scaled(values, "scalco") | {"counit": np.ones(len(source))}


def number_words(distance: Array, frame: Frame, *, shots: bool) -> Headers:
    """The record or CDP, and the shotpoint, at distances (m): the line's own, or else from 1."""
    own, along = frame.shots if shots else frame.cdps, frame.shotpoints or frame.shots
    numbers = own.number(distance) if own else None
    if numbers is None or not np.diff(np.rint(numbers)).all():  # as on a finer grid than theirs
        numbers = 1.0 + np.arange(len(distance))
    shotpoints = along.number(distance) if along else None
    if shotpoints is None:
        shotpoints = np.rint(numbers)
    words = {"fldr" if shots else "cdp": np.rint(numbers), "ep": np.rint(shotpoints)}
    return words | scaled({"sp": shotpoints}, "scalsp")


def _text_header(lines: Sequence[str], revision: int) -> bytes:
    lines = [f"Written by tautomo {__version__}", *lines][:_CARDS]
    cards = {number: re.sub("[^ -~]", "?", line)[:CARD] for number, line in enumerate(lines, 1)}
    cards |= {39: "SEG Y REV1" if revision == 1 else "SEG-Y_REV2.0", 40: "END TEXTUAL HEADER"}
    return segyio.tools.create_text_header(cards).encode("cp037")
