"""A regularly sampled array with named axes and units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tautomo.core.drawing import Drawable
from tautomo.core.errors import InputError

if TYPE_CHECKING:
    import xarray

Array = NDArray[Any]

_UNEVEN = 1e-3  # of a step: more than float32 rounds the coordinates of a long line by
_NAMING = ("long_name", "units")  # the attributes that the CF conventions give these


@dataclass(frozen=True)
class Axis:
    """`n` samples, the first at `o`, `d` apart, in `unit`."""

    n: int
    o: float = 0.0
    d: float = 1.0
    label: str = ""
    unit: str = ""

    @property
    def values(self) -> Array:
        """The coordinate of every sample."""
        return self.o + self.d * np.arange(self.n)

    @property
    def last(self) -> float:
        """The coordinate of the last sample."""
        return self.o + self.d * (self.n - 1)

    def index(self, coordinate: Any) -> Any:
        """The fractional sample number of a coordinate, or of an array of them."""
        return (coordinate - self.o) / self.d


@dataclass(frozen=True, eq=False)
class Field(Drawable):
    """Samples on a regular grid.

    `axes[0]` is RSF's axis 1 and the last index of `data`. `label` and `unit` describe the
    samples. `attrs` holds further header entries, as text.
    """

    data: Array
    axes: tuple[Axis, ...]
    label: str = ""
    unit: str = ""
    attrs: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "axes", tuple(self.axes))
        shape = tuple(axis.n for axis in reversed(self.axes))
        if self.data.shape != shape:
            raise InputError(
                f"samples of shape {self.data.shape} do not fit axes of shape {shape}; "
                "axis 1 is the last index"
            )

    def with_data(self, data: Array) -> "Field":
        """Other samples on the same axes."""
        return replace(self, data=data)

    def to_xarray(self) -> "xarray.DataArray":
        """Dimensions are named after the axes' labels, with axis 1 last. The samples are shared."""
        import xarray

        coordinates: dict[str, tuple[str, object, dict[str, object]]] = {}
        for number, axis in reversed([*enumerate(self.axes, 1)]):
            name = _name(axis.label)
            name = name if name and name not in coordinates else f"axis{number}"
            # An axis of one sample has no other way to keep its step.
            step = {"step": axis.d} if axis.n == 1 else {}
            coordinates[name] = (name, axis.values, _described(axis) | step)
        attrs = {**self.attrs, **_described(self)}
        return xarray.DataArray(
            self.data, coordinates, [*coordinates], _name(self.label) or None, attrs
        )

    @staticmethod
    def from_xarray(array: "xarray.DataArray") -> "Field":
        """The last dimension becomes axis 1. Coordinates must be evenly spaced numbers."""
        if not hasattr(array, "dims") or not hasattr(array, "name"):
            raise InputError("a Field is made from one DataArray; of a Dataset, choose a variable")
        axes = []
        for name in reversed(array.dims):
            values, attrs = array[name].values, array[name].attrs
            if values.dtype.kind not in "iuf" or not values.size:
                raise InputError(f"the coordinate {name} holds no numbers; give it some, in m or s")
            first, count = float(values[0]), len(values)
            step = (
                (float(values[-1]) - first) / (count - 1) if count > 1 else attrs.get("step", 1.0)
            )
            label = attrs.get("long_name", "" if re.fullmatch(r"axis\d", str(name)) else name)
            axes.append(Axis(count, first, step, str(label), str(attrs.get("units", ""))))
            if not np.abs(values - axes[-1].values).max() < _UNEVEN * abs(step):
                raise InputError(f"the coordinate {name} is not evenly spaced; use interp() first")
        label, unit = array.attrs.get("long_name", array.name or ""), array.attrs.get("units", "")
        others = {str(key): str(value) for key, value in array.attrs.items() if key not in _NAMING}
        return Field(np.asarray(array), tuple(axes), str(label), str(unit), others)


def _name(label: str) -> str:
    return re.sub(r"\W+", "_", label.lower()).strip("_")


def _described(part: Axis | Field) -> dict[str, object]:
    return {key: text for key, text in zip(_NAMING, (part.label, part.unit), strict=True) if text}
