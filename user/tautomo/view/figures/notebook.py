"""The pictures that fields, models and runs make of themselves."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tautomo.core.field import Field
from tautomo.earth.model import EarthModel
from tautomo.run.run import Run
from tautomo.view.figures.compose import Subject, compose_pictures
from tautomo.view.figures.draw import draw_curves, draw_horizons, draw_image_over
from tautomo.view.figures.page import PLAIN, new_figure
from tautomo.view.figures.panels import Panel, draw_panels
from tautomo.view.figures.parts import as_plottable

_WIDTH, _HEIGHT = 8.0, 2.9  # inches, of one section: it fills a notebook's column
_DOTS_PER_INCH = 110
_UNMEASURED = 0.5  # of measured.rsf


class Picture(Figure):
    """A figure that a notebook shows whether or not pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=_DOTS_PER_INCH)
        return stream.getvalue()


def plot(thing: Field | EarthModel | Run) -> Figure:
    """A matplotlib figure of a field, a model or a finished run. Their `plot()` gives the same."""
    if isinstance(thing, Field):
        return field_figure(thing)
    if isinstance(thing, EarthModel):
        return model_figure(thing.in_own_unit())
    image = thing["image"] if thing.is_migrated else None
    return model_figure(thing.model.in_own_unit(), image, thing.measured)


def field_figure(field: Field) -> Figure:
    """A curve, a section, or a few panels along a cube's last axis."""
    field = as_plottable(field)
    with _new_picture(_HEIGHT + (len(field.axes) > 1)) as figure:
        if len(field.axes) == 1:
            draw_curves(figure.subplots(), [field])
        elif field.label == "Depth" and field.axes[1].label == "Horizon":
            draw_curves(axes := figure.subplots(), [field])
            axes.invert_yaxis()
        else:
            compose_pictures(figure, [Subject(field)])
    return figure


def model_figure(
    fields: Mapping[str, Field], image: Field | None = None, measured: Field | None = None
) -> Figure:
    """A model's fields one above another. Its surfaces, any image and what is not `measured` are
    drawn over the first.
    """
    sections = [field for name, field in fields.items() if len(field.axes) == 2 and name != "salt"]
    with _new_picture(_HEIGHT * len(sections) + 0.4) as figure:
        first = draw_panels(figure, [Panel(field, kind="velocity") for field in sections], 1)[0]
        if image:
            draw_image_over(first, image)
        if measured and measured.data.min() < _UNMEASURED:
            _hatch(first, measured)
        for surface in (field for field in fields.values() if len(field.axes) == 1):
            draw_horizons(first, surface)
    return figure


def _hatch(axes: Axes, measured: Field) -> None:
    depth, distance = (axis.values for axis in measured.axes)
    levels, veil = [-1, _UNMEASURED], [(1, 1, 1, 0.4)]
    with rc_context({"hatch.color": "white", "hatch.linewidth": 0.5}):
        axes.contourf(distance, depth, measured.data.T, levels, colors=veil, hatches=["////"])
    axes.set_title("Hatched where no picks measure the velocity", **PLAIN)


@contextmanager
def _new_picture(height: float) -> Iterator[Figure]:
    with new_figure():  # for its style
        yield (figure := Picture((_WIDTH, height), layout="constrained"))
        figure.draw_without_rendering()  # makes the ticks, while the style holds
