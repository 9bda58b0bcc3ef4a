"""The choices in solving for an update."""

from dataclasses import dataclass
from math import inf
from typing import Annotated, Literal

from tautomo.core.errors import InputError


@dataclass(frozen=True)
class Method:
    """How an update is solved for."""

    domain: Annotated[Literal["tau", "depth"], "The vertical coordinate of the update"] = "tau"
    regularization: Annotated[
        Literal["steering", "smooth"],
        "Steer the whole model along the reflectors, or only smooth each update",
    ] = "steering"
    joint: Annotated[bool, "Solve for the reflectors' positions too"] = False
    faults: Annotated[bool, "When steering, let the model break where a reflector ends"] = True
    bends: Annotated[
        bool | None, "Allow reflectors false moveout, as processing leaves; on raw lines if omitted"
    ] = None
    alike: Annotated[
        float | None,
        "Neighbouring picks that share one error; more give a smoother model; measured if omitted",
    ] = None

    def __post_init__(self) -> None:
        if self.alike is not None and not 0 < self.alike < inf:
            raise InputError(f"alike={self.alike:g} is no number of picks; give a positive one")
