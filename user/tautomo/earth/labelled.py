"""Reading the fields of an earth model from an xarray Dataset."""

from dataclasses import replace
from typing import TYPE_CHECKING

from tautomo.core.errors import InputError
from tautomo.core.field import Field
from tautomo.core.units import metres_per, to_si
from tautomo.earth.lateral import LATERAL_LABELS

if TYPE_CHECKING:
    import xarray

_DIMENSIONS = ("depth", *(label.lower().replace(" ", "_") for label in LATERAL_LABELS))


def in_grid_order(dataset: "xarray.Dataset") -> "xarray.Dataset":
    """The dataset with its dimensions as [*lateral, depth]. It must have a velocity."""
    if "velocity" not in getattr(dataset, "data_vars", ()):
        raise InputError("a model is made from a Dataset with the variable velocity; add that")
    dimensions = _DIMENSIONS[: max(dataset["velocity"].ndim, 2)]
    if set(dataset["velocity"].dims) != set(dimensions):
        raise InputError("the velocity's dimensions must be distance and depth; rename them")
    return dataset.transpose(*reversed(dimensions), ...)


def variable_in_si(dataset: "xarray.Dataset", name: str, unit: str, *, surface: bool) -> Field:
    """A field or a surface of the dataset, in m. Lengths that have no unit are in `unit`."""
    field = Field.from_xarray(dataset[name])
    if len(field.axes) != dataset["velocity"].ndim - surface:
        wanted = "distance" if surface else "distance and depth"
        raise InputError(f"{name} must vary with {wanted}; broadcast or select it so")
    axes = tuple(replace(axis, unit=axis.unit or unit) for axis in field.axes)
    if surface:
        field = replace(field, unit=field.unit or unit)
        metres_per(field.unit)  # This refuses a time.
    return to_si(replace(field, axes=axes))
