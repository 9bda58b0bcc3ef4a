"""What the programs of the land steps have in common."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from tautomo.core.errors import InputError

if TYPE_CHECKING:
    from tautomo.processing.land.state import Land
    from tautomo.processing.step import Flow, Step


@dataclass(frozen=True, kw_only=True)
class Breaks:
    """What overrules the picking of first breaks."""

    breaks: Annotated[Path | None, "Table of edited first breaks; picked if omitted"] = None
    source: Annotated[
        Literal["auto", "impulsive", "vibroseis"], "A causal wavelet, or a correlated sweep's"
    ] = "auto"


def after_picking(*steps: "Step") -> "tuple[Step, ...]":
    """The first breaks, which every land step needs, and then `steps`."""
    from tautomo.processing.land.first_breaks import first_breaks
    from tautomo.processing.mute import find_direct_wave

    def required(flow: "Flow") -> "Flow":
        land_of(flow)
        return flow

    return (find_direct_wave, first_breaks, required, *steps)


def land_of(flow: "Flow") -> "Land":
    """What the land steps have found."""
    if flow.land is None:
        raise InputError(
            "these are not land shots with clear first breaks; give the raw, unmuted records"
        )
    return flow.land
