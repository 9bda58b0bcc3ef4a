"""How a field of the earth model is declared: once, with all that general code needs of it."""

from dataclasses import dataclass

import numpy as np

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import resample


@dataclass(frozen=True)
class Declaration:
    """A field over the model's grid or, if it is a `surface`, a depth (m) over its lateral axes.

    It is stored as `file`.rsf, with this `label`, and `meaning` says what that file holds. A
    `reciprocal` field is interpolated, blended and smoothed as its reciprocal, as a velocity must
    be to keep traveltimes. A model that lacks a field has the value `absent` everywhere.

    `in_water` and `in_salt` are its values there, or None if it is no property of the rock.
    """

    file: str
    label: str
    meaning: str
    surface: bool = False
    reciprocal: bool = False
    absent: float = 0.0
    in_water: float | None = None
    in_salt: float | None = None

    def linear(self, values: Array) -> Array:
        """The form in which values are averaged. Applied twice, it gives them back."""
        if not self.reciprocal:
            return values
        with np.errstate(divide="ignore"):
            return 1 / values

    def resampled(self, field: Field, depth: Axis, *lateral: Axis) -> Field:
        """The field on another grid. Its edges continue outward."""
        axes = lateral if self.surface else (depth, *lateral)
        moved = resample(field.with_data(self.linear(field.data)), *axes)
        return moved.with_data(self.linear(moved.data))

    def blended(self, old: Array, new: Array, share: float | Array) -> Array:
        """The values that lie this `share` of the way from the old ones to the new."""
        return self.linear((1 - share) * self.linear(old) + share * self.linear(new))
