"""Which of a file's traces are the line's: one component, and no auxiliary channel."""

from collections.abc import Callable

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.io.traces.headers import DEAD, Headers

# The codes of bytes 29-30, the better first. Those from 43 are Seismic Unix's.
_COMPONENTS = {
    "pressure": (11,),
    "vertical": (15, 12, 43),
    "radial": (17, 46),
    "transverse": (16, 47),
    "inline": (14, 44),
    "crossline": (13, 45),
}
_P_WAVES = ("pressure", "vertical")
_PLAIN = (0, 1)  # unknown, and seismic
_NOT_IN_TIME = (22, 23, 24, 25, *range(109, 124), 130)  # velocities, depths, spectra and the like
_SUBSTITUTES = 0.1  # of the traces: so few of a lesser component only fill in for dead ones
_COMPARED = 60  # pairs of traces
_LEAST_CORRELATION = 0.5  # repeated blows have more, and components at right angles less


def choose_component(headers: Headers, wanted: str | None, remarks: Remarks) -> Array:
    """A mask of the traces to use: at each receiver the `wanted` one, or the best for P waves."""
    code = headers["trid"]
    held = [name for name, codes in _COMPONENTS.items() if np.isin(code, codes).any()]
    plain = np.isin(code, _PLAIN).any()
    if not (held or plain):
        if np.isin(code, _NOT_IN_TIME).any():
            raise InputError(
                f"its trace code, {code.max()} in bytes 29-30, is not that of records in time; "
                "give the shots, or ignore=trid"
            )
        return np.ones(len(code), bool)
    if wanted in _COMPONENTS and wanted not in held:
        raise InputError(
            f"no trace is marked as {wanted} in bytes 29-30 (found: {', '.join(held) or 'none'}); "
            "choose another with component="
        )
    names = [wanted] if wanted in _COMPONENTS else [name for name in held if name in _P_WAVES]
    if not names and not plain:
        if len(held) > 1:
            raise InputError(
                f"it has only horizontal components ({', '.join(held)}); choose with component="
            )
        names = held
    codes = [each for name in names for each in _COMPONENTS[name]]
    rank = np.full(len(code), np.inf)
    for place, each in enumerate(codes):
        rank[code == each] = place
    if wanted not in _COMPONENTS:
        rank[np.isin(code, _PLAIN)] = len(codes)
    best = np.full(len(code), np.inf)
    receiver = _receivers(headers)
    np.minimum.at(best, receiver, rank)
    used = np.isfinite(rank) & (rank == best[receiver])
    if np.mean(rank[used] > rank.min()) < _SUBSTITUTES:
        used &= (rank == rank.min()) | np.isin(code, _PLAIN)
    _report(code, used, remarks)
    return used | (code == DEAD)


def choose_unmarked(
    headers: Headers, read: Callable[[Array], Array], wanted: str | None, check: bool
) -> Array:
    """A mask of the `wanted` trace, counted from "1", where each receiver of a record has several.

    Without one, such traces must be alike, as components that no header tells apart are not.
    """
    receiver = _receivers(headers)
    order = np.lexsort((headers["tracf"], receiver))
    place = np.arange(len(order)) - np.searchsorted(receiver[order], receiver[order])
    if wanted and wanted.isdigit():
        if not (place == int(wanted) - 1).any():
            raise InputError(f"no receiver has {wanted} traces in a record; lower component=")
        return (place == int(wanted) - 1)[np.argsort(order)]
    seconds = np.flatnonzero(place == 1)
    if check and len(seconds) > 0.8 * (place == 0).sum() and place.max() < 4:
        seconds = seconds[:: 1 + len(seconds) // _COMPARED]
        one, other = (
            np.nan_to_num(read(order[each]).astype(float)) for each in (seconds - 1, seconds)
        )
        sizes = np.linalg.norm(one, axis=1) * np.linalg.norm(other, axis=1)
        correlation = (one * other).sum(axis=1)[sizes > 0] / sizes[sizes > 0]
        if correlation.size and np.median(correlation) < _LEAST_CORRELATION:
            raise InputError(
                f"each receiver has {place.max() + 1} unlike traces in a record, as components "
                "would, but bytes 29-30 do not say which is which; choose one by its order, "
                "as in component=1, or give check=n"
            )
    return np.ones(len(order), bool)


def is_auxiliary(code: Array) -> Array:
    """Whether trace codes are those of something other than a receiver."""
    components = (each for codes in _COMPONENTS.values() for each in codes)
    return ~np.isin(code, [DEAD, *_PLAIN, *components])


def _receivers(headers: Headers) -> Array:
    """A number for each record and place, as far as the headers tell them."""
    keys = [headers[key] for key in ("fldr", "offset", "cdp", "sx", "sy", "gx", "gy")]
    order = np.lexsort(keys)
    new = np.any([np.diff(key[order], prepend=key[order[0]]) != 0 for key in keys], axis=0)
    numbers = np.empty(len(order), int)
    numbers[order] = np.cumsum(new)
    return numbers


def _report(code: Array, used: Array, remarks: Remarks) -> None:
    names = [name for name, codes in _COMPONENTS.items() if np.isin(code[used], codes).any()]
    if others := np.sum(~is_auxiliary(code) & (code != DEAD) & ~used):
        remarks.notes.append(
            f"The {' and '.join(names) or 'unmarked'} traces are used, and {others} of other "
            "components are left out (component=)."
        )
    if auxiliary := np.sum(is_auxiliary(code)):
        remarks.notes.append(f"{auxiliary} auxiliary traces are left out.")
    if len(names) > 1:
        remarks.warnings.append(
            "Some receivers measure pressure and others vertical motion, whose wavelets differ. "
            "Both are used; component= chooses one."
        )
    elif names and names[0] not in _P_WAVES:
        remarks.warnings.append(
            f"The traces are of the {names[0]} component, so the velocities will be those of "
            "shear waves. Converted waves cannot be imaged."
        )
