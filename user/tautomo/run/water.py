"""What a run does for a marine line: the water in its start, and Radon at its end."""

import logging
import math
from dataclasses import replace

from tautomo.core.errors import InputError
from tautomo.core.field import Axis
from tautomo.core.units import spoken
from tautomo.earth.model import EarthModel
from tautomo.earth.water import with_water
from tautomo.mva.outcome import Outcome
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.radon import without_curved_events
from tautomo.survey.sea import Sea

log = logging.getLogger(__name__)

# The water's velocity and what is left of ghosts and multiples bias every depth alike, by about
# this share. It was measured on one modelled line; the benchmark's marine earths test it.
VELOCITY_BIAS = 0.0025
_NEAR_CRITICAL = math.radians(35)  # the nearest offset is then 1.4 times the depth of the water
_STEPS_PER_WAVELENGTH = 6  # in the water: near the step that the image needs
_NEARLY_FLAT = 0.25  # median moveout in wavelengths: a third of what Radon keeps


def under_water(model: EarthModel, sea: Sea, midpoints: Axis) -> EarthModel:
    """The model at the midpoints, with the sea's velocity down to its floor."""
    floor = sea.floor(replace(midpoints, label="Distance"))
    floor = floor.with_data(floor.data + (model.datum or 0.0))
    shallowest, deepest = (
        spoken(float(depth), "m") for depth in (floor.data.min(), floor.data.max())
    )
    if model.axes[0].last <= floor.data.max():
        raise InputError(f"the velocity ends above the sea floor, at {deepest}; give a deeper one")
    log.info(
        "the water is held at %s, down to a sea floor at %s to %s (seafloor=)",
        *(spoken(sea.velocity, "m/s", 4), shallowest, deepest),
    )
    step = sea.velocity * sea.period / _STEPS_PER_WAVELENGTH
    return with_water(model, floor, sea.velocity, step)


def of_shallow_water(sea: Sea | None, signature: object) -> list[str]:
    """A warning if the wavelet had to be found from a floor that no trace meets steeply."""
    if sea is None or signature or sea.incidence < _NEAR_CRITICAL:
        return []
    return [
        "The run has not converged: the nearest traces meet the sea floor at "
        f"{math.degrees(sea.incidence):.0f} degrees, near its critical angle. The wavelet and the "
        "multiples are then poorly found, and depths may be a wavelength wrong. Give signature=."
    ]


def after_radon(outcome: Outcome, *, wanted: bool) -> tuple[Outcome, str]:
    """The outcome with what is left of the multiples taken from its gathers, and a note of it."""
    last, line = outcome.iterates[-1], outcome.line
    if not wanted:
        return outcome, "No Radon filter (radon=n)."
    if not last.moveout < _NEARLY_FLAT:
        return outcome, "No Radon filter: the primaries are not flat enough to tell apart (radon=)."
    clean = MigratedLine(without_curved_events(line), line.model, line.acquisition)
    note = (
        "Events that curve down were taken from the final gathers by high-resolution Radon, which "
        f"raised their flatness from {line.flatness:.3f} to {clean.flatness:.3f} (radon=)."
    )
    return replace(outcome, line=clean), note
