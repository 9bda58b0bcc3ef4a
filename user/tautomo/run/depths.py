"""What a run's depths rest on: in numbers and in pictures."""

from dataclasses import replace
from typing import Any

import numpy as np

from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array
from tautomo.core.units import metres_per
from tautomo.earth.model import EarthModel
from tautomo.mva.result import Outcome
from tautomo.tomography.well_tie import DepthTie, WellTie

_STAGES = {"before": "Before the tie", "after": "After it", "left_out": "Tied to the other wells"}


def summary(outcome: Outcome, unit: str) -> dict[str, Any]:
    """The entry of summary.json. Misties are RMS, in `unit`."""

    def well_entry(well: WellTie) -> dict[str, Any]:
        sizes = {stage: _rms(getattr(well, stage)) for stage in _STAGES}
        misties = {k: size and float(f"{size / metres_per(unit):.3g}") for k, size in sizes.items()}
        return {"name": well.name, "used": not well.fault, "fault": well.fault, **misties}

    return {
        "anisotropy": "none" if outcome.model.is_isotropic else "vti",
        "source": outcome.tie.source if outcome.tie else "isotropy",
        "wells": [well_entry(well) for well in outcome.tie.wells] if outcome.tie else [],
    }


def exhibits(model: EarthModel, tie: DepthTie | None) -> list[Exhibit]:
    """The anisotropic fields, and the misties of the wells that are used."""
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
    order, rows = np.argsort(well.depth), {name: getattr(well, k) for k, name in _STAGES.items()}
    series = [
        Series(name, mistie[order], well.depth[order], points=order.size < 3)
        for name, mistie in rows.items()
        if mistie is not None
    ]
    return Graph("Mistie", "m", "Depth", "m", series, well.name, down=True)


def _rms(values: Array | None) -> float | None:
    return None if values is None else float(np.sqrt(np.mean(values**2)))
