"""What only the running job knew, and the report alone keeps: steps, checks, ties and wells."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from tautomo.core.exhibit import Comparison, Exhibit
from tautomo.earth.constraints import Wells
from tautomo.view.report.exhibits import exhibit
from tautomo.view.report.finished import FinishedRun
from tautomo.view.report.packing import Part
from tautomo.view.report.processing import comparison

if TYPE_CHECKING:  # importing it loads numba, which a viewer does not need
    from tautomo.processing.step import Record


def record_parts(
    run: FinishedRun,
    checks: Sequence[Exhibit],
    steps: Sequence["Record"],
    comparisons: Sequence[Comparison],
    depths: Sequence[Exhibit],
    wells: Wells,
) -> dict[str, Part]:
    """The figures by their names, and `records`, which says where in the page each belongs."""
    parts: dict[str, Part] = {}

    def named(figure: Part) -> str:
        parts[name := f"record/{len(parts)}"] = figure
        return name

    def listed(exhibits: Sequence[Exhibit]) -> list[Part]:
        return [
            {"part": named(exhibit(each, run.unit)), "title": each.title, "caption": each.caption}
            for each in exhibits
        ]

    shown: list[Part] = [{"exhibits": listed(step.exhibits), "change": None} for step in steps]
    for each in comparisons:
        shown[each.number]["change"] = {
            "part": named(comparison(each, run.unit, len(comparisons))),
            "subtracts": bool(each.subtracts),
            "share": each.share_removed,
        }
    records = {"checks": listed(checks), "depths": listed(depths), "steps": shown}
    return parts | {"records": records | {"wells": _wells(wells, run.metres)}}


def _wells(wells: Wells, metres: float) -> list[Part]:
    """Each well's path down to its deepest level, and the levels that are no part of a log."""
    found = []
    for name in dict.fromkeys(wells.well_names):
        well = wells.select(np.flatnonzero(wells.well_names == name))
        well = well.select(np.argsort(well.depth))
        x, z = (np.round(each.astype(float) / metres, 4) for each in (well.x, well.depth))
        marked = np.ones(len(x), bool) if well.sonic is None else ~well.sonic
        path = {"x": [x[0], *x.tolist()], "y": [0, *z.tolist()]}
        levels = {"x": x[marked].tolist(), "y": z[marked].tolist()}
        found.append({"name": str(name), "path": path, "levels": levels})
    return found
