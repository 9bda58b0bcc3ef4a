"""Geometry from another file, in place of that in the trace headers."""

from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.core.units import metres_per
from tautomo.io.names import geometry_files
from tautomo.io.navigation.cards import first_cards
from tautomo.io.navigation.geometry_table import Geometry, from_table
from tautomo.io.navigation.matching import from_p190, from_sps
from tautomo.io.navigation.p190 import is_p190
from tautomo.io.navigation.sps import is_sps, read_sps
from tautomo.io.tables.table import read_table
from tautomo.io.traces.headers import (
    COORDINATES,
    ELEVATIONS,
    TIMES,
    Headers,
    factor,
    first_trace,
    points,
    seconds,
    take,
)

_MOST_UNLISTED = 0.2  # of the traces: auxiliary channels and test shots are fewer
_DEGREES = 3  # SEG-Y's code for the unit of coordinates


def apply_geometry(
    headers: Headers, name: Path, unit: str, remarks: Remarks
) -> tuple[Headers, str]:
    """The listed traces' headers with new positions, unscaled, in `unit` or else the file's."""
    geometry = _read(name, headers, unit)
    with naming(name):
        stated = [each for _, each in geometry.lengths.values() if each]
        unit = unit or next(iter(stated), "")
        # A Y without a unit shares that of its X.
        units = {key: each for key, (_, each) in geometry.lengths.items()}
        units |= {key: units.get("sx", "") for key in ("sy", "gx", "gy") if not units.get(key)}
        new = geometry.others | {
            key: values * (metres_per(units[key]) / metres_per(unit) if units[key] else 1)
            for key, (values, _) in geometry.lengths.items()
        }
        listed = np.isfinite(new["sx"])
        if not listed.all():
            _pass_over(~listed, headers, remarks)
    zeros, ones = np.zeros(len(listed)), np.ones(len(listed), int)
    plain = dict.fromkeys(COORDINATES, zeros)
    plain |= {key: headers[key] * factor(headers["scalel"]) for key in ELEVATIONS}
    plain |= {key: 1000 * seconds(headers, key) for key in TIMES}
    plain |= dict.fromkeys(("scalel", "scalco", "scalti"), ones)
    plain["counit"] = ones * (_DEGREES if geometry.degrees else 1)
    if "gx" in new:
        if not geometry.degrees:
            _compare_offsets(plain | new, headers, remarks)
        plain["offset"] = zeros  # or stale offsets would overrule what was given to replace them
    elif "offset" not in new:
        remarks.notes.append(f"{name.name} places no receivers, so the headers' offsets do.")
    if geometry.unused:
        titles = ", ".join(map(repr, geometry.unused))[:200]
        remarks.warnings.append(f"These columns of {name.name} are not used: {titles}.")
    remarks.notes.append(f"Positions come from {name.name}: {geometry.how} (geometry=).")
    return take(headers | plain | new, listed), unit


def _read(name: Path, headers: Headers, unit: str) -> Geometry:
    paths = geometry_files(name)
    cards = first_cards(paths[0])
    survey = read_sps(paths) if is_sps(cards) and not is_p190(cards) else None
    with naming(name if survey else paths[0]):
        if survey:
            return from_sps(survey, headers)
        if cards and cards[0].text.startswith("OGP,"):
            raise InputError("IOGP P1/11 is not read; export it as P1/90, or as a table")
        if is_p190(cards):
            return from_p190(paths[0], headers)
        return from_table(read_table(paths[0]), headers, unit)


def _pass_over(unlisted: Array, headers: Headers, remarks: Remarks) -> None:
    first = first_trace(headers, unlisted)
    if unlisted.mean() > _MOST_UNLISTED:
        raise InputError(
            f"{unlisted.sum()} of {len(unlisted)} traces are not in it, first {first}; give this "
            "line's geometry, or bytes= with the place of the numbers that it uses (fldr, tracf)"
        )
    remarks.warnings.append(
        f"{unlisted.sum()} traces are not in geometry= and are left out. The first is {first}."
    )


def _compare_offsets(new: Headers, old: Headers, remarks: Remarks) -> None:
    offset = np.abs(old["offset"].astype(float))
    distance = np.abs(points(new, "g") - points(new, "s"))
    differs = (np.abs(distance - offset) > 0.1 * offset + 1) & (offset > 0) & np.isfinite(new["sx"])
    if differs.mean() > _MOST_UNLISTED:
        remarks.warnings.append(
            f"geometry= contradicts the offset header of {differs.sum()} traces, and is used."
        )
