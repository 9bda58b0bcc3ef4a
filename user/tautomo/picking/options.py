"""The choices in picking moveout."""

from typing import Annotated, Literal

MoveoutChoice = Annotated[
    Literal["auto", "parabola", "free"],
    "Moveout of one parameter, or free; auto frees it once the gathers are nearly flat",
]
