"""The part of a field that a panel shows."""

from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.core.resample import resample
from tautomo.core.units import METRES, from_si, symbol, to_si

Bounds = tuple[float | None, float | None]


def squeezed(field: Field) -> Field:
    """The field without its axes of one sample."""
    axes = tuple(axis for axis in field.axes if axis.n > 1) or field.axes[:1]
    return replace(field, data=field.data.reshape([axis.n for axis in axes[::-1]]), axes=axes)


def as_plottable(field: Field) -> Field:
    """Real samples on one to three axes, each with a step."""
    field = squeezed(field)
    if len(field.axes) > 3 or np.iscomplexobj(field.data):
        raise InputError("only real samples on up to three axes can be plotted; take a part")
    if any(axis.d == 0 for axis in field.axes):
        raise InputError("an axis has d=0; give it a non-zero step")
    return field


def length_unit(field: Field) -> str | None:
    """The first of m, km and ft that the field's axes or samples are in."""
    units = (unit.removesuffix("/s") for unit in _units(field))
    return next((unit for unit in units if unit in METRES), None)


def in_unit(field: Field, length: str | None) -> Field:
    """The field with its lengths in m, km or ft; as it is if `length` is None."""
    return from_si(to_si(field), length) if length else field


def gather_at(cube: Field, x: float) -> Field:
    """The panel of a 3-D field that is nearest to `x` on axis 3. `attrs["x"]` is its place."""
    vertical, across, line = cube.axes
    number = round(line.index(x))
    if not 0 <= number < line.n:
        raise InputError(
            f"x={x:g} is off the line; choose from {line.o:g} to {line.last:g} {line.unit}"
        )
    attrs = {**cube.attrs, "x": str(line.values[number])}
    return replace(cube, data=cube.data[number], axes=(vertical, across), attrs=attrs)


def section(cube: Field, at: float = 0.0) -> Field:
    """The section of a 3-D field nearest to `at` on axis 2: by default p = 0, or near offset."""
    vertical, across, line = cube.axes
    number = np.abs(across.values - at).argmin()
    return replace(cube, data=cube.data[:, number], axes=(vertical, line))


def window(field: Field, *bounds: Bounds) -> Field:
    """The samples between a least and a greatest coordinate, given from axis 1 up."""
    data, axes = field.data, list(field.axes)
    for number, (axis, (low, high)) in enumerate(zip(field.axes, bounds, strict=False)):
        slack = 1e-3 * abs(axis.d)
        low, high = -np.inf if low is None else low, np.inf if high is None else high
        inside = np.flatnonzero((axis.values >= low - slack) & (axis.values <= high + slack))
        if not inside.size:
            raise InputError(
                f"the window misses axis {number + 1}, which spans {axis.o:g} to {axis.last:g} "
                f"{axis.unit}; correct min{number + 1}= or max{number + 1}="
            )
        data = data.swapaxes(-1 - number, 0)[inside[0] : inside[-1] + 1].swapaxes(-1 - number, 0)
        axes[number] = replace(axis, n=inside.size, o=float(axis.values[inside[0]]))
    return replace(field, data=data, axes=tuple(axes))


def trimmed(field: Field) -> Field:
    """A 2-D field without the ends of axis 1 where it is all zero."""
    live = field.axes[0].values[field.data.any(axis=0)]
    return window(field, (live.min(), live.max())) if live.size else field


def difference(field: Field, other: Field) -> Field:
    """`field` less `other`, on the grid of `field`. Both must be in the same units."""
    if len(field.axes) == len(other.axes) + 1:  # a v(z) holds at every distance
        lateral = Axis(1, unit=field.axes[-1].unit)
        other = replace(other, data=other.data[None], axes=(*other.axes, lateral))
    if _units(field) != _units(other):
        raise InputError(
            f"a field in {_units(other)} cannot be taken from one in {_units(field)}; "
            "give two of the same kind"
        )
    change = field.data.astype(np.float32) - resample(other, *field.axes).data
    return replace(field, data=change, label=f"{field.label} difference".strip())


def _units(field: Field) -> list[str]:
    return [*(symbol(axis.unit) for axis in field.axes), symbol(field.unit)]
