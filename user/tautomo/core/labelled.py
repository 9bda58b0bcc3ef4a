"""Going."""

from tautomo.core.field import Field

to_array = Field.to_xarray
