"""Which parts of the model go into the report. A long line is thinned, so that it can be mailed."""

from collections.abc import Iterator

import numpy as np

from tautomo.view.report import packing
from tautomo.view.report.display import MAPS, ModelDisplay
from tautomo.view.report.packing import Part

# Samples. With these, a long line's report stays under the 25 MB that mail usually allows.
_FINAL_SECTION = 2_000_000  # holds 26 km by 5 km at 12.5 m by 6 m
_EARLIER_SECTIONS = 2_500_000  # shared by the images before the last
_FINAL_GATHERS = 2_000_000
_MAP = 200_000  # they are smooth
_FINAL_POINTS, _EARLIER_POINTS = 20_000, 40_000  # of the reflectors, and of the picks


def model_parts(display: ModelDisplay) -> Iterator[tuple[str, Part]]:
    """Each part by its name. `gathers` lists the distances of each iteration's gathers."""
    run, places = display.run, []

    def section(name: str, iteration: int, most: int) -> tuple[str, Part]:
        traces = packing.thinned(display.field(name, iteration), most)
        return f"section/{name}/{iteration}", display.section(name, traces)

    for iteration in range(run.last + 1):
        final = iteration == run.last
        most = _FINAL_SECTION if final else min(_EARLIER_SECTIONS // run.last, _FINAL_SECTION)
        yield section("image", iteration, most)
        yield section("vel", iteration, most if final else min(most, _MAP))
        points = _FINAL_POINTS if final else _EARLIER_POINTS // max(run.last, 2)
        yield f"overlay/{iteration}", display.overlay(iteration, -np.inf, np.inf, points)

        kept = run.stored("gathers", iteration).axes[2].values
        line = run.field("gathers", iteration).axes[2]
        stride = line.n * display.gather_size // _FINAL_GATHERS + 1
        numbers = np.union1d(np.rint(line.index(kept)).astype(int), np.arange(0, line.n, stride))
        places.append(line.values[numbers].tolist())
        for number, x in enumerate(places[-1]):
            yield f"gather/{iteration}/{number}", display.gather(iteration, x)
    for name in ("measured", *(name for name in MAPS if run.has(f"{name}.rsf"))):
        yield section(name, run.last, _MAP)
    yield "gathers", {"places": places}
