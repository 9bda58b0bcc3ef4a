"""Thomsen's delta, the anellipticity eta or the quality factor Q, as a number or on a grid."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from tautomo.core.checks import increasing, length_axis, require_finite, with_rank
from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import metres_per, symbol, to_si
from tautomo.earth.absorption import as_q
from tautomo.earth.vti import POSSIBLE
from tautomo.io import rsf
from tautomo.io.names import is_rsf, is_segy
from tautomo.io.options import ThomsenOptions
from tautomo.io.tables import lateral
from tautomo.io.traces.sections import read_section
from tautomo.survey.frame import Frame

_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*%?"
_LABELS = r"\b(delta|eta|epsilon|gamma|velocity|q)\b"
_CONTRARY = r"\b(in|domain|axis|units?)\W+((two.way )?time|twt|%|per ?cent)|\btime.domain"


def read_thomsen(options: ThomsenOptions, frame: Frame, unit: str) -> list[float | Field | None]:
    """δ and η as `read_anisotropy` gives them, or None."""
    given = {"delta": options.delta, "eta": options.eta}
    return [
        read_anisotropy(name, text, frame, unit) if text else None for name, text in given.items()
    ]


def read_anisotropy(
    name: str, given: str | float | Path, frame: Frame | None = None, unit: str | None = None
) -> float | Field:
    """What `delta=` or `eta=` gives: a number, or a field[distance, depth] from RSF, SEG-Y or SU.

    The field's axes increase, in m along the line and below its datum. Lengths that state no unit
    are in `unit`, by default the line's.
    """
    text = str(given).strip()
    if re.fullmatch(_NUMBER, text) and not Path(text).exists():
        with naming(f"{name}={text}"):
            _require_possible(name, np.array(float(text.rstrip("%"))), percent=text.endswith("%"))
        return float(text)
    with naming(Path(text)):
        field = _gridded(name, Path(text), frame, unit, "a number, such as 0.05,")
        percent = bool(re.search("%|percent", field.unit.lower()))
        _require_possible(name, field.data, percent=percent)
    return replace(field, unit="")


def read_q(given: str, frame: Frame | None = None, unit: str | None = None) -> float | Field | None:
    """What `q=` gives, as in `read_anisotropy`. It is None for the word none."""
    text = given.strip()
    if text.lower() in ("none", "n", "no"):
        return None
    if re.fullmatch(_NUMBER, text) and "%" not in text and not Path(text).exists():
        with naming(f"q={text}"):
            return as_q(float(text)).data.item()
    with naming(Path(text)):
        return as_q(_gridded("q", Path(text), frame, unit, "none, a number, such as 80,"))


def _gridded(name: str, path: Path, frame: Frame | None, unit: str | None, others: str) -> Field:
    """The field in a file. `others` names what else the parameter may be."""
    unit = unit or (frame or Frame()).unit
    if not path.is_file() or not (is_rsf(path) or is_segy(path)):
        fault = "not RSF, SEG-Y or SU" if path.is_file() else "no such file"
        raise InputError(f"{fault}; give {name}= {others} or a gridded file")
    field = _from_rsf(name, path, frame, unit) if is_rsf(path) else _from_segy(path, frame, unit)
    require_finite(field, name)
    depth, distance = field.axes
    if frame and "datum" in field.attrs:
        depth = replace(depth, o=depth.o + frame.datum - Frame.of(field.attrs).datum)
    return Field(np.array(field.data, np.float32), (depth, distance), name.title(), field.unit)


def _from_rsf(name: str, path: Path, frame: Frame | None, unit: str) -> Field:
    field = with_rank(rsf.read(path), 2, f"{name} has the axes depth and distance")
    depth, distance = field.axes
    labels = re.findall(_LABELS, field.label.lower())
    if (labels and name not in labels) or symbol(field.unit).endswith("/s"):
        raise InputError(f"it holds {field.label or field.unit}; give {name}, which has no unit")
    if symbol(depth.unit) in ("s", "ms") or re.search("time|twt", depth.label, re.IGNORECASE):
        raise InputError(f"its axis 1 is time; give {name} in depth, with unit1= m, km or ft")
    if "depth" in distance.label.lower() and distance.n > 1:
        raise InputError("it has depth on axis 2; transpose it so that depth is axis 1")
    depth = length_axis(depth, "Depth", unit)
    distance = lateral.along_line(distance, depth.unit, frame) if frame else distance
    distance = length_axis(distance, "Distance", depth.unit)
    return increasing(to_si(replace(field, axes=(depth, distance))))


def _from_segy(path: Path, frame: Frame | None, unit: str) -> Field:
    section = read_section(path)
    if section.domain == "time":
        raise InputError("its samples are in time; give it in depth")
    if not section.domain and (hit := re.search(_CONTRARY, section.text, re.IGNORECASE)):
        raise InputError(
            f"its text header says {hit[0]!r}; give fractions in depth, in a file that does not"
        )
    unit = section.file.unit or unit
    vertical, metres = section.vertical(in_depth=True), metres_per(unit)
    depth = Axis(vertical.n, vertical.o * metres, vertical.d * metres, "Depth", "m")
    where, values = section.placed(frame, unit)
    order = np.argsort(where)
    even = np.linspace(where.min(), where.max(), len(where))
    data = np.column_stack([np.interp(even, where[order], level[order]) for level in values.T])
    step = float(even[1] - even[0]) if len(even) > 1 else 1.0
    distance = Axis(len(even), float(even[0]), step, "Distance", "m")
    return Field(data, (depth, distance), attrs=section.entries)


def _require_possible(name: str, values: Array, *, percent: bool) -> None:
    low, high = POSSIBLE
    worst = float(values.flat[np.abs(values).argmax()])
    if percent or high < abs(worst) <= 100 * high:
        raise InputError(f"{worst:g} is a percentage; give {name} as a fraction, {worst / 100:g}")
    if not (low <= values.min() and values.max() <= high):
        worst = float(values.min()) if values.min() < low else worst
        raise InputError(f"no rock has a {name} of {worst:g}; give {low:g} to {high:g}")
