"""Figures of fields: `draw_*` put one on matplotlib axes, `draw_panels` lays out several."""

from tautomo.view.figures.draw import (
    Scale,
    draw_curves,
    draw_field,
    draw_horizons,
    draw_image_over,
    draw_rays,
    moveout,
    scale_for,
)
from tautomo.view.figures.page import new_figure, render, result
from tautomo.view.figures.panels import Panel, draw_panels
from tautomo.view.figures.parts import difference, gather_at, in_unit, section, window

__all__ = [
    "Panel",
    "Scale",
    "difference",
    "draw_curves",
    "draw_field",
    "draw_horizons",
    "draw_image_over",
    "draw_panels",
    "draw_rays",
    "gather_at",
    "in_unit",
    "moveout",
    "new_figure",
    "render",
    "result",
    "scale_for",
    "section",
    "window",
]
