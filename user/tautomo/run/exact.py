"""exact.npz: an iterate's numbers as the loop had them, in m and s.

The readable files of an iteration are rounded, and the loop amplifies rounding. A run goes on from
these numbers instead, so that it ends with the same model whether or not it was interrupted.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tautomo.core.field import Field
from tautomo.earth.picks import Picks
from tautomo.earth.salt import Salt
from tautomo.mva.iterate import Iterate
from tautomo.run.identity import digest_of

_NAME = "exact.npz"


def write_exact(folder: Path, iterate: Iterate) -> None:
    """Write it beside the iteration's readable files, which must all be there."""
    arrays: dict[str, Any] = {"digest": _digest(folder, iterate)}
    for name, field in _fields(iterate).items():
        arrays[name] = field.data
        arrays[f"{name}.axes"] = [(axis.o, axis.d) for axis in field.axes]
    arrays |= {f"picks.{name}": column for name, column in vars(iterate.picks).items()}
    if iterate.model.datum is not None:
        arrays["datum"] = iterate.model.datum
    np.savez(folder / _NAME, **arrays)


def made_exact(folder: Path, iterate: Iterate) -> Iterate:
    """An iterate from the readable files, unrounded. If those have been edited, they count."""
    if not (folder / _NAME).is_file():
        return iterate
    with np.load(folder / _NAME) as stored:
        arrays = dict(stored)
    if arrays["digest"] != _digest(folder, iterate):
        return iterate

    def exact(name: str, field: Field) -> Field:
        pairs = zip(field.axes, arrays[f"{name}.axes"].tolist(), strict=True)
        axes = tuple(replace(axis, o=first, d=step) for axis, (first, step) in pairs)
        return replace(field, data=arrays[name], axes=axes)

    fields = {name: exact(name, field) for name, field in _fields(iterate).items()}
    model = iterate.model.with_parts({name: fields[name] for name in iterate.model.parts()})
    if "datum" in arrays:
        model = replace(model, datum=float(arrays["datum"]))
    picks = Picks(**{name: arrays[f"picks.{name}"] for name in vars(iterate.picks)})
    body = Salt.of(fields["outline"], iterate.body.velocity) if iterate.body else None
    return replace(iterate, model=model, horizons=fields["horizons"], picks=picks, body=body)


def _fields(iterate: Iterate) -> dict[str, Field]:
    fields = {name: part for name, (_, part) in iterate.model.parts().items()}
    fields["horizons"] = iterate.horizons
    if body := iterate.body:
        fields["outline"] = body.outline.with_data(np.array([body.top, body.base]))
    return fields


def _digest(folder: Path, iterate: Iterate) -> str:
    """Of the readable files that hold the same numbers."""
    names = [declaration.file for declaration, _ in iterate.model.parts().values()]
    names += ["horizons", "outline"] if iterate.body else ["horizons"]
    return digest_of([*(folder / f"{name}.rsf" for name in names), folder / "picks.csv"])
