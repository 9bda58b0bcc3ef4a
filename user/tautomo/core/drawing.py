"""Things that draw themselves, though they know nothing of how.

The top package provides the function that draws. An import of it from here would run upward, and
would make every recipe's target depend on how plots look.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from tautomo.core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_draw: Callable[[Any], Any]


def provide(draw: Callable[[Any], Any]) -> None:
    """Set the function from a thing to its figure."""
    global _draw
    _draw = draw


class Drawable:
    """Gives a class `plot`, and a picture in a notebook."""

    def plot(self) -> "Figure":
        """A matplotlib figure of it."""
        return _draw(self)

    def _repr_png_(self) -> bytes | None:
        """None makes a notebook show the thing's text."""
        try:
            return _draw(self)._repr_png_()
        except InputError:
            return None
