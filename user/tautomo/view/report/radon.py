"""The figure of the Radon filter. The last iteration's files are from before it."""

import numpy as np

from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import from_si, to_si
from tautomo.earth.tau import map_section
from tautomo.run.run import Run
from tautomo.view.report import packing
from tautomo.view.report.display import ModelDisplay, display_gain
from tautomo.view.report.exhibits import picture
from tautomo.view.report.packing import Part

_MOST_SAMPLES = 150_000  # in a picture: about a panel's pixels
_BETWEEN_GATHERS = 2  # empty traces


def radon_figure(display: ModelDisplay) -> Part:
    """The gathers that every iteration keeps, and the image, each with its three states."""
    run, count = display.run, display.rays.n
    before, after = _unfiltered(run, "gathers"), run["gathers"]
    kept = np.rint(after.axes[2].index(before.axes[2].values)).astype(int)
    gathers = [
        _side_by_side(before.data[:, :count], before.axes[0]),
        _side_by_side(after.data[kept, :count], before.axes[0]),
    ]
    images = [_unfiltered(run, "image"), run["image"]]
    panels = [_panel("Gathers", *gathers), _panel("Image", *images)]
    panels[0]["x"]["whole"] = True
    return {"panels": panels}


def _unfiltered(run: Run, name: str) -> Field:
    """The last iteration's image or gathers, at the depths of the final model."""
    stored = run.stored(name, run.last)
    if not run.is_tied:
        return stored
    in_tau = map_section(stored, run.stored("vel", run.last))
    return from_si(map_section(in_tau, run.velocity, to_si(run.velocity).axes[0]), run.unit)


def _side_by_side(gathers: Array, depth: Axis) -> Field:
    """Gathers [distance, ray parameter, depth] as one picture. Gather n is centred on n."""
    spaced = np.pad(gathers, ((0, 0), (0, _BETWEEN_GATHERS), (0, 0)))
    count, width = spaced.shape[:2]
    across = Axis(count * width, 0.5 + 1 / width, 1 / width, "Gather")
    return Field(spaced.reshape(-1, depth.n), (depth, across))


def _panel(title: str, before: Field, after: Field) -> Part:
    gain = display_gain(after.data)
    states = {}
    for state, data in (
        ("before", before.data),
        ("after", after.data),
        ("removed", before.data - after.data),
    ):
        gained = after.with_data(data * gain)
        states[state] = packing.amplitudes(packing.thinned(gained, _MOST_SAMPLES))
    return picture(after, {}, title) | {"states": states}
