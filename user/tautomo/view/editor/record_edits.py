"""The edits that act on the field records, before any processing. All is in m and s."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.units import formatted, formatted_range
from tautomo.io.tables.trace_edits import TraceEdit

_VERBS = {"kill": "Killed", "flip": "Flipped", "shift": "Shifted"}
_SUMS = {"auto": "where they are alike", "y": "as they are", "n": "nowhere"}
_MALFORMED = "the edit is malformed; reload the page"


class Limits(NamedTuple):
    """sfmva's parameters of these names. None leaves one as the run had it."""

    offsets: tuple[float, float] | None = None
    tmax: float | None = None
    zmax: float | None = None
    vstack: str | None = None


def trace_edits(rows: Array, edit: Mapping[str, Any], metres: float) -> tuple[list[TraceEdit], str]:
    """The rows of a table, and what they do in words.

    `rows` hold a first and a last record, a channel, a source and a receiver, with NaN for any.
    """
    action = str(edit.get("action"))
    if action not in _VERBS or np.isnan(rows).all(axis=1).any():
        raise InputError(_MALFORMED)
    shift = (_number(edit, "shift") or 0.0) / 1000 if action == "shift" else 0.0
    if action == "shift" and not shift:
        raise InputError("give the shift in ms; a positive one makes the traces later")
    edits = []
    for first, last, channel, source, receiver in rows.tolist():
        keys = {
            "record": (np.fmin(first, last), np.fmax(first, last)),
            "channel": (channel, channel),
            "source": (source * metres,) * 2,
            "receiver": (receiver * metres,) * 2,
        }
        stated = {name: ends for name, ends in keys.items() if np.isfinite(ends[0])}
        edits.append(TraceEdit(stated, action, shift))
    by = f" by {1000 * shift:g} ms" if shift else ""
    return edits, f"{_VERBS[action]} {_named(edits)}{by}"


def new_limits(old: Limits, edit: Mapping[str, Any], metres: float) -> tuple[Limits, str]:
    """The limits with those that an edit states, and these in words."""
    least, greatest, tmax, zmax = (_number(edit, n) for n in ("least", "greatest", "tmax", "zmax"))
    if any(value is not None and value <= 0 for value in (greatest, tmax, zmax)):
        raise InputError("a limit must be positive")
    new, said = old, []
    if least is not None or greatest is not None:
        if greatest is None or not 0 <= (least or 0) < greatest:
            raise InputError("give the greatest offset, and no negative or greater least one")
        offsets = (least or 0) * metres, greatest * metres
        new = new._replace(offsets=offsets)
        said.append(f"offsets of {formatted_range(*offsets, digits=6)}")
    if tmax is not None:
        new = new._replace(tmax=tmax)
        said.append(f"traces to {tmax:g} s")
    if zmax is not None:
        new = new._replace(zmax=zmax * metres)
        said.append(f"a model to {formatted(zmax * metres, digits=6)}")
    if (vstack := str(edit.get("vstack"))) in _SUMS:
        new = new._replace(vstack=vstack)
        said.append(f"repeated blows summed {_SUMS[vstack]}")
    if not said:
        raise InputError("fill in a limit first")
    return new, f"Chose {', and '.join(said)}"


def _number(edit: Mapping[str, Any], name: str) -> float | None:
    value = edit.get(name)
    if not (value is None or isinstance(value, int | float)):
        raise InputError(_MALFORMED)
    return value


def _named(edits: list[TraceEdit]) -> str:
    """As in "channels 3 to 7 of record 12"."""
    parts = []
    for name in ("receiver" if "receiver" in edits[0].keys else "channel", "record"):
        values = [end for edit in edits for end in edit.keys.get(name, ())]
        if not values:
            continue
        least, greatest = min(values), max(values)
        if name == "receiver" and least == greatest:
            parts.append(f"the station at x = {formatted(least, digits=6)}")
        elif name == "receiver":
            parts.append(f"the stations at x = {formatted_range(least, greatest, digits=6)}")
        elif least == greatest:
            parts.append(f"{name} {least:.12g}")
        else:
            parts.append(f"{name}s {least:.12g} to {greatest:.12g}")
    return " of ".join(parts)
