"""What only the running job knew, as the parts that a run keeps: steps, checks, wells."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tautomo.core.exhibit import Comparison, Exhibit
from tautomo.earth.constraints import Wells
from tautomo.run.run import Run
from tautomo.view.report import packing
from tautomo.view.report.exhibits import exhibit
from tautomo.view.report.packing import Part
from tautomo.view.report.processing import comparison

if TYPE_CHECKING:  # importing it loads numba, which a viewer does not need
    from tautomo.processing.step import Record

_NO_RECORDS: Part = {"checks": [], "depths": [], "steps": [], "wells": []}


def record_parts(
    run: Run,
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
        effect = str(steps[each.number].effect)
        shown[each.number]["change"] = {
            "part": named(comparison(each, effect, run.unit, len(comparisons))),
            "effect": effect,
            "share": each.share_removed,
        }
    records = {"checks": listed(checks), "depths": listed(depths), "steps": shown}
    return parts | {"records": records | {"wells": _wells(wells, run.metres)}}


def stored_records(run: Run) -> dict[str, Part]:
    """What `record_parts` gave when the run ended. The earliest runs kept none."""
    records = run.records if run.summary["format"] > 2 else _repacked(run.records)
    return {"records": _NO_RECORDS} | records


def _repacked(part: Any) -> Any:
    if isinstance(part, list):
        return [_repacked(each) for each in part]
    if not isinstance(part, dict):
        return part
    if "bytes" in part:
        return part | {"bytes": packing.repacked(part["bytes"])}
    return {key: _repacked(value) for key, value in part.items()}


def _wells(wells: Wells, metres: float) -> list[Part]:
    """Each well's path down to its deepest level, and the levels that are no part of a log.

    `times` are the two-way vertical times (s) that were measured at those levels.
    """
    found = []
    for name in dict.fromkeys(wells.well_names):
        well = wells.select(np.flatnonzero(wells.well_names == name))
        well = well.select(np.argsort(well.depth))
        x, z = (np.round(each.astype(float) / metres, 4) for each in (well.x, well.depth))
        marked = np.ones(len(x), bool) if well.sonic is None else well.sonic == 0
        timed = marked & np.isfinite(well.time)
        found.append(
            {
                "name": str(name),
                "path": {"x": [x[0], *x.tolist()], "y": [0, *z.tolist()]},
                "levels": {"x": x[marked].tolist(), "y": z[marked].tolist()},
                "times": {"x": x[timed].tolist(), "y": well.time[timed].tolist()},
            }
        )
    return found
