"""Migration velocity analysis by reflection tomography in vertical traveltime and in depth."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tautomo.errors import InputError
    from tautomo.field import Axis, Field
    from tautomo.io.rsf import read, write

__version__ = "0.1.0"
__all__ = ["Axis", "Field", "InputError", "read", "write"]

# Names are imported on first use, so that a program pays only for the modules it needs.
_HOMES = {
    "Axis": "field",
    "Field": "field",
    "InputError": "errors",
    "read": "io.rsf",
    "write": "io.rsf",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
