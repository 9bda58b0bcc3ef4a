"""A regularly sampled array with named axes and units."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tautomo.core.errors import InputError

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure

Array = NDArray[Any]


def drawing() -> ModuleType:
    """`notebook.drawing`, for the things that draw themselves.

    It is found by name: an import would make every recipe's target depend on how plots look.
    """
    return import_module("tautomo.view.figures.notebook")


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
class Field:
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
        """The same samples, with coordinates named after the axes' labels, and `units`."""
        from tautomo.core.labelled import to_array

        return to_array(self)

    @staticmethod
    def from_xarray(array: "xarray.DataArray") -> "Field":
        """The last dimension becomes axis 1. Coordinates must be evenly spaced."""
        from tautomo.core.labelled import from_array

        return from_array(array)

    def plot(self) -> "Figure":
        """A matplotlib figure of a curve, a section, or a few panels of a cube."""
        return drawing().field_figure(self)

    def _repr_png_(self) -> bytes | None:
        return drawing().png(self.plot)
