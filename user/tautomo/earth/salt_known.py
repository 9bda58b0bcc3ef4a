"""A fast body that is known at the outset: from an interpreter, or from the start itself."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import resample
from tautomo.core.units import formatted_range
from tautomo.earth.model import EarthModel
from tautomo.earth.salt import EDGE, LEAST_CONTRAST, Salt, sediments_of, with_top

_UNIFORM = 0.002  # the spread of velocity in a body that was put into a model, after rounding
_OVER_ROCK = 1.1  # its velocity over that beneath it; beds of one sequence seldom fall by so much
_LEAST_SHARE = 0.1  # of a cell at its edge; less is the error of the sediments that are filled in


@dataclass(frozen=True, kw_only=True)
class KnownSalt:
    """What an interpreter says of a body: its `top` and `base` as horizons[row, distance] in the
    start's image, and its `velocity`. Each is held. The rest is found, if a body is `sought`.
    """

    sought: bool = True
    top: Field | None = None
    base: Field | None = None
    velocity: float | None = None

    def surfaces(self, distance: Axis) -> list[Array | None]:
        """The top's and the base's depths[distance], where they are given."""
        return [
            None if rows is None else np.fmin.reduce(resample(rows, distance, rows.axes[1]).data)
            for rows in (self.top, self.base)
        ]

    def placed_in(self, start: EarthModel, fixed: Field | None) -> EarthModel:
        """The start with the body that it holds marked, and corrected by what is known."""
        start = replace(start, salt=salt_in(start, fixed) if self.sought else None)
        held = start.salt and Salt.held_by(start, start.salt)
        top, base = self.surfaces(start.axes[1])
        if base is not None and top is None and not held:
            raise InputError("saltbase= needs salttop=, or a vel= that holds the body")
        if held is None and (top is None or base is None):
            return start
        if top is None and base is None and self.velocity is None:
            return start
        sediments = sediments_of(start)
        body = held or with_top(sediments, np.asarray(top))
        top = body.top if top is None else top
        base = body.continued(_base_under(top, base, body.base, body.distance))
        body = Salt(body.distance, top, np.maximum(base, top), self.velocity or body.velocity)
        if not body.share(start.axes[0]).data.any():
            raise InputError("the salt's base lies nowhere below its top, within the model")
        return body.within(sediments)


def _base_under(top: Array, given: Array | None, held: Array, distance: Axis) -> Array:
    """The base that is given, and the held one for each piece of the top that has none given."""
    base = np.full_like(top, np.nan) if given is None else given.copy()
    for (piece,) in ndimage.find_objects(ndimage.label(np.isfinite(top))[0]):
        if np.isnan(base[piece]).all():
            base[piece] = held[piece]
        if np.isnan(base[piece]).all():
            first, last = distance.values[piece][[0, -1]]
            raise InputError(
                f"the salt's top at x = {formatted_range(first, last)} has no base; "
                "give saltbase= there"
            )
    return base


def salt_in(model: EarthModel, fixed: Field | None = None) -> Field | None:
    """The share[distance, depth] of any body that a model was given: of one velocity, much faster
    than the rock above it, and with slower rock below. What is `fixed` does not count.
    """
    velocity, deepest = model.velocity.data, model.axes[0].n - 1
    uniform = ndimage.morphological_gradient(velocity, 3) < _UNIFORM * velocity
    if fixed is not None:
        uniform &= resample(fixed, *model.axes).data < 0.5
    regions = ndimage.label(uniform)[0]
    share = np.zeros_like(velocity)
    for number in np.flatnonzero(np.bincount(regions.ravel())[1:] > (2 * EDGE) ** 2) + 1:
        core = regions == number
        columns, speed = np.flatnonzero(core.any(axis=1)), float(np.median(velocity[core]))
        if velocity[core].std() > _UNIFORM * speed:  # A bed that tomography found changes slowly.
            continue
        top, base = core[columns].argmax(axis=1), deepest - core[columns, ::-1].argmax(axis=1)
        over = velocity[columns, np.maximum(top - EDGE - 1, 0)]
        under = velocity[columns, np.minimum(base + EDGE + 1, deepest)]
        if speed > LEAST_CONTRAST * np.median(over) and speed > _OVER_ROCK * np.median(under):
            near = ndimage.binary_dilation(core, iterations=EDGE)
            rock = (
                1 / sediments_of(replace(model, salt=Field(1.0 * near, model.axes))).velocity.data
            )
            own = (rock - 1 / velocity) / np.maximum(rock - 1 / speed, 1e-9)
            share += np.where(near & (own > _LEAST_SHARE), np.minimum(own, 1), 0)
    return Field(np.minimum(share, 1), model.axes, "Salt") if share.any() else None
