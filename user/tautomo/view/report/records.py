"""What only the running job knew, as the parts that a run keeps: steps, checks, wells."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tautomo.core.exhibit import Comparison, Exhibit, Graph, Series
from tautomo.core.units import metres_per
from tautomo.earth.constraints import Wells
from tautomo.mva.result import Result
from tautomo.processing.survey import Survey
from tautomo.tomography.well_tie import WellTie
from tautomo.view.report.exhibits import figure_of
from tautomo.view.report.packing import Part
from tautomo.view.report.processing import comparison

_STAGES = {"before": "Before the tie", "after": "After it", "left_out": "Tied to the other wells"}


def record_parts(result: Result | Survey, comparisons: Sequence[Comparison]) -> dict[str, Part]:
    """The figures by their names, and `records`, which says where in the page each belongs."""
    parts: dict[str, Part] = {}
    if isinstance(result, Survey):
        survey, unit, depths, wells = result, result.frame.unit, [], []
    else:
        survey, unit, depths = result.survey, result.model.unit, _depths(result)
        wells = well_parts(result.wells, metres_per(unit))
    steps = survey.steps

    def named(figure: Part) -> str:
        parts[name := f"record/{len(parts)}"] = figure
        return name

    def listed(exhibits: Sequence[Exhibit]) -> list[Part]:
        return [
            {"part": named(figure_of(panels, unit)), "title": title, "caption": caption}
            for title, caption, panels in exhibits
        ]

    shown: list[Part] = [{"exhibits": listed(step.exhibits), "change": None} for step in steps]
    for each in comparisons:
        effect = str(steps[each.number].effect)
        shown[each.number]["change"] = {
            "part": named(comparison(each, effect, unit, len(comparisons))),
            "effect": effect,
            "share": each.share_removed,
        }
    records = {"checks": listed(survey.checks), "depths": listed(depths)}
    records |= {"steps": shown, "wells": wells}
    return parts | {"records": records}


def _depths(result: Result) -> list[Exhibit]:
    """The anisotropic fields, and the misties of the wells that are used."""
    model, tie = result.model, result.tie
    shown = []
    if not model.is_isotropic:
        fields = (model.vnmo, model.filled("eta"), model.filled("delta"))
        caption = (
            "The NMO velocity and η focus the data, and are measured in vertical time. δ sets "
            "only the depths, and the seismic data say nothing of it."
        )
        panels = [replace(field, attrs={"title": field.label}) for field in fields]
        shown.append(Exhibit("Anisotropy", caption, panels))
    if tie and (sound := [well for well in tie.wells if not well.fault]):
        caption = (
            "How much too deep the model puts each well's times. A well that is left out of the "
            "tie shows how well depth is known between the wells."
        )
        shown.append(Exhibit("Misties", caption, [_misties(well) for well in sound]))
    return shown


def _misties(well: WellTie) -> Graph:
    order = np.argsort(well.depth)
    series = [
        Series(name, misties[order], well.depth[order], points=order.size < 3)
        for stage, name in _STAGES.items()
        if (misties := getattr(well, stage)) is not None
    ]
    return Graph("Mistie", "m", "Depth", "m", series, well.name, down=True)


def well_parts(wells: Wells, metres: float) -> list[Part]:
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
