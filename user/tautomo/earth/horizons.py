"""The check that a field holds horizons, and its standard form in SI units."""

from dataclasses import replace

from tautomo.core.checks import increasing, with_rank
from tautomo.core.errors import InputError
from tautomo.core.field import Field
from tautomo.core.units import METRES, symbol, to_si
from tautomo.earth.lateral import lateral_axes, lateral_names


def as_horizons(horizons: Field, rank: int = 1) -> Field:
    """Depths [horizon, *lateral] in m, with `rank` lateral axes; NaN where a horizon is absent."""
    layout = f"horizons have the axes {lateral_names(rank)} and horizon"
    horizons = with_rank(horizons, rank + 1, layout)
    *lateral, number = horizons.axes
    unit = horizons.unit or lateral[0].unit
    if symbol(unit) not in METRES:
        raise InputError(f'the horizons have unit={unit!r}; set unit="m", "km" or "ft"')
    axes = (*lateral_axes(lateral, unit), replace(number, label="Horizon"))
    return increasing(to_si(replace(horizons, axes=axes, label="Depth", unit=unit)))
