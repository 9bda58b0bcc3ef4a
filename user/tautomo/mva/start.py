"""The model that an analysis starts from: the user's or the data's, under the line's own top."""

import logging
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.core.units import formatted, formatted_range
from tautomo.earth.model import EarthModel, as_model
from tautomo.earth.water import with_water
from tautomo.picking.stacking import starting_velocity
from tautomo.processing.survey import Survey
from tautomo.survey.sea import Sea

log = logging.getLogger(__name__)

_STEPS_PER_WAVELENGTH = 6  # in the water: near the step that the image needs


def starting_model(survey: Survey, start: Field | EarthModel | None) -> EarthModel:
    """The start at the line's datum, with any water that processing has measured.

    Without a start, it is a v(z) from stacking velocities. A model that has a sea floor keeps it.
    """
    if survey.refraction:
        raise InputError(
            "the line has no reflections to migrate; its near-surface model is survey.refraction, "
            "or read it with reflections=y"
        )
    midpoints = survey.cmps.axes[2]
    sea = survey.sea if survey.options.seafloor else None
    if start is None:
        log.info("the start is a v(z) from stacking velocities (vel=)")
        model = replace(as_model(_from_the_data(survey, sea)), unit=survey.frame.unit)
    else:
        model = as_model(start)
        model.require_overlap(midpoints)
    model = replace(model, datum=survey.frame.datum)
    if sea and model.sea_floor is None:
        return under_water(model, sea, midpoints)
    return model


def _from_the_data(survey: Survey, sea: Sea | None) -> Field:
    """A v(z) from stacking velocities, but never far below a refractor that first breaks show."""
    velocity = starting_velocity(survey.cmps, sea)
    if survey.layers is None:
        return velocity
    least = survey.layers.least_velocity(velocity.axes[0].values).astype(np.float32)
    if (least > velocity.data).any():
        log.info("it is raised to %s, under the refractors", formatted(float(least[-1]), "m/s"))
    return velocity.with_data(np.maximum(velocity.data, least))


def under_water(model: EarthModel, sea: Sea, midpoints: Axis) -> EarthModel:
    """The model at the midpoints, with the sea's velocity down to its floor."""
    floor = sea.floor(replace(midpoints, label="Distance"))
    floor = floor.with_data(floor.data + (model.datum or 0.0))
    shallowest, deepest = formatted(float(floor.data.min())), formatted(float(floor.data.max()))
    if model.depth.last <= floor.data.max():
        raise InputError(f"the velocity ends above the sea floor, at {deepest}; give a deeper one")
    log.info(
        "the water is held at %s, down to a sea floor at %s to %s (seafloor=)",
        *(formatted(sea.velocity, "m/s", 4), shallowest, deepest),
    )
    step = sea.velocity * sea.period / _STEPS_PER_WAVELENGTH
    return with_water(model, floor, sea.velocity, step)


def with_stated_water(model: EarthModel, survey: Survey) -> EarthModel:
    """The model with its own layer of water only if the line may have one, and with a note."""
    if model.water_bottom is None:
        return model
    if model.ground or model.sea_floor or survey.options.marine is False:
        return replace(model, water_bottom=None)
    depths = model.water_bottom.data
    log.info(
        "the start is as fast as water down to %s, so that is taken for water, which has no "
        "anisotropy; its velocity is not held (marine=)",
        formatted_range(float(depths.min()), float(depths.max())),
    )
    return model


def on_working_grid(start: EarthModel, midpoint: Axis, fmax: float) -> EarthModel:
    """The start under every midpoint, with depth steps near the image's Nyquist interval."""
    depth = start.depth
    if depth.last <= 0:
        raise InputError("the velocity ends at or above depth 0; depths are positive downward")
    needed = float(np.quantile(start.velocity.data, 0.1)) / (4 * fmax)
    if 0.7 * needed <= depth.d <= 1.25 * needed:
        steps = round(depth.last / depth.d)
    else:
        steps = int(np.ceil(depth.last / needed))
    depth = replace(depth, n=steps + 1, o=0.0, d=depth.last / steps)
    return start.on(depth, replace(midpoint, label="Distance"))
