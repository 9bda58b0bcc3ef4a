"""The choices of an analysis. Programs load this to print a manual, so it stays light."""

from typing import Annotated, Literal

AnisotropyChoice = Annotated[
    Literal["auto", "none", "vti"],
    "Solve for eta where the far offsets ask for it, never, or always; wells set delta unless none",
]
