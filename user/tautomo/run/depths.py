"""What a run's depths rest on: in words, in numbers and in pictures."""

from dataclasses import replace
from typing import Any

import numpy as np

from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array
from tautomo.core.units import metres_per, spoken
from tautomo.earth.model import EarthModel
from tautomo.mva.outcome import Iterate
from tautomo.tomography.well_tie import DepthTie, WellTie

_STAGES = {"before": "Before the tie", "after": "After it", "left_out": "Tied to the other wells"}


def notes(last: Iterate) -> list[str]:
    """Sentences for the log and the summary. What needs a warning is in the verdict."""
    source = last.tie.source if last.tie else "isotropy"
    said = {
        "isotropy": ["Depths assume an isotropic earth; only wells can show a δ without η."],
        "given": ["Depths rest on the given δ (delta=)."],
        "wells": ["Depths are tied to the wells by δ, which follows the layers between them."],
        "prior": [],
    }[source]
    sound = [well for well in last.tie.wells if not well.fault] if last.tie else []
    if source == "isotropy" and sound:
        said = ["Depths assume an isotropic earth."]
    if last.salt and last.body:
        said.append(
            f"The salt has {spoken(last.body.velocity, 'm/s', 3)} and is up to "
            f"{spoken(float(last.salt.data.sum(axis=1).max()) * last.salt.axes[0].d)} thick. To "
            "correct it, give salttop=, saltbase= or vsalt=, with this run's vel.rsf as vel=."
        )
    return said + [_sentence(well) for well in sound]


def summary(last: Iterate, unit: str) -> dict[str, Any]:
    """The entry of summary.json. Misties are RMS, in `unit`."""

    def well_entry(well: WellTie) -> dict[str, Any]:
        sizes = {stage: _rms(getattr(well, stage)) for stage in _STAGES}
        misties = {k: size and float(f"{size / metres_per(unit):.3g}") for k, size in sizes.items()}
        return {"name": well.name, "used": not well.fault, "fault": well.fault, **misties}

    return {
        "anisotropy": "vti" if last.delta or last.eta else "none",
        "source": last.tie.source if last.tie else "isotropy",
        "wells": [well_entry(well) for well in last.tie.wells] if last.tie else [],
    }


def exhibits(model: EarthModel, tie: DepthTie | None) -> list[Exhibit]:
    """The anisotropic fields, and the misties of the wells that are used."""
    shown = []
    if not model.is_isotropic:
        fields = (model.vnmo, model.or_zero(model.eta, "Eta"), model.or_zero(model.delta, "Delta"))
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


def _sentence(well: WellTie) -> str:
    before, after, blind = (_rms(getattr(well, stage)) for stage in _STAGES)
    text = f"{well.name}: RMS mistie {spoken(before or 0, digits=2)} before the tie"
    text += f", {spoken(after or 0, digits=2)} after"
    return text + ("." if blind is None else f", {spoken(blind, digits=2)} when left out of it.")


def _rms(values: Array | None) -> float | None:
    return None if values is None else float(np.sqrt(np.mean(values**2)))
