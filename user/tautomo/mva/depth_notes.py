"""What the depths rest on, in words. What needs a warning is in the verdict."""

import numpy as np

from tautomo.core.field import Array
from tautomo.core.units import formatted
from tautomo.mva.result import Outcome
from tautomo.tomography.well_tie import WellTie

_SOURCES = {
    "isotropy": ["Depths assume an isotropic earth; only wells can show a δ without η."],
    "given": ["Depths rest on the given δ (delta=)."],
    "wells": ["Depths are tied to the wells by δ, which follows the layers between them."],
    "prior": [],
}


def depth_notes(outcome: Outcome) -> list[str]:
    """Sentences for the log and the summary."""
    tie, salt, body = outcome.tie, outcome.model.salt, outcome.last.body
    source = tie.source if tie else "isotropy"
    sound = [well for well in tie.wells if not well.fault] if tie else []
    notes = list(_SOURCES[source])
    if source == "isotropy" and sound:
        notes = ["Depths assume an isotropic earth."]
    if salt and body:
        thickness = float(salt.data.sum(axis=-1).max()) * outcome.model.depth.d
        notes.append(
            f"The salt has {formatted(body.velocity, 'm/s', 3)} and is up to "
            f"{formatted(thickness)} thick. To correct it, give salttop=, saltbase= or vsalt=, "
            "with this run's vel.rsf as vel=."
        )
    return notes + [_of_well(well) for well in sound]


def _of_well(well: WellTie) -> str:
    text = f"{well.name}: RMS mistie {_size(well.before)} before the tie, {_size(well.after)} after"
    if well.left_out is not None:
        text += f", {_size(well.left_out)} when left out of it"
    return f"{text}."


def _size(misties: Array) -> str:
    return formatted(float(np.sqrt(np.mean(misties**2))), digits=2)
