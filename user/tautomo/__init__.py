"""Migration velocity analysis by reflection tomography in vertical traveltime and in depth."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tautomo.errors import InputError
    from tautomo.field import Axis, Field
    from tautomo.imaging.migration import migrate
    from tautomo.imaging.options import MigrationOptions
    from tautomo.io.line import read_line
    from tautomo.io.options import ImportOptions
    from tautomo.io.picks import read_picks, write_picks
    from tautomo.io.rsf import read, write
    from tautomo.io.segy_export import write_segy
    from tautomo.modeling.layers import layered_velocity
    from tautomo.modeling.shots import model_shots
    from tautomo.mva.loop import VelocityAnalysis
    from tautomo.picking.migrated import MigratedLine
    from tautomo.picking.moveout import pick_moveout
    from tautomo.picking.picks import Picks
    from tautomo.picking.reflectors import find_reflectors
    from tautomo.picking.semblance import scan_horizons
    from tautomo.picking.stacking import starting_velocity
    from tautomo.rays.tracing import RayModel
    from tautomo.scoring import score
    from tautomo.tau import map_velocity, sigma, vertical_time
    from tautomo.tomography.knowledge import Knowledge, Wells
    from tautomo.tomography.method import Method
    from tautomo.tomography.operators import depth_operator, tau_operator
    from tautomo.tomography.update import assess_velocity, update_velocity

__version__ = "0.1.0"
__all__ = [
    "Axis",
    "Field",
    "ImportOptions",
    "InputError",
    "Knowledge",
    "Method",
    "MigratedLine",
    "MigrationOptions",
    "Picks",
    "RayModel",
    "VelocityAnalysis",
    "Wells",
    "assess_velocity",
    "depth_operator",
    "find_reflectors",
    "layered_velocity",
    "map_velocity",
    "migrate",
    "model_shots",
    "pick_moveout",
    "read",
    "read_line",
    "read_picks",
    "scan_horizons",
    "score",
    "sigma",
    "starting_velocity",
    "tau_operator",
    "update_velocity",
    "vertical_time",
    "write",
    "write_picks",
    "write_segy",
]

# Names are imported on first use, so that a program pays only for the modules it needs.
_HOMES = {
    "Axis": "field",
    "Field": "field",
    "ImportOptions": "io.options",
    "InputError": "errors",
    "Knowledge": "tomography.knowledge",
    "Method": "tomography.method",
    "MigratedLine": "picking.migrated",
    "MigrationOptions": "imaging.options",
    "Picks": "picking.picks",
    "RayModel": "rays.tracing",
    "VelocityAnalysis": "mva.loop",
    "Wells": "tomography.knowledge",
    "assess_velocity": "tomography.update",
    "depth_operator": "tomography.operators",
    "find_reflectors": "picking.reflectors",
    "layered_velocity": "modeling.layers",
    "map_velocity": "tau",
    "migrate": "imaging.migration",
    "model_shots": "modeling.shots",
    "pick_moveout": "picking.moveout",
    "read": "io.rsf",
    "read_line": "io.line",
    "read_picks": "io.picks",
    "scan_horizons": "picking.semblance",
    "score": "scoring",
    "sigma": "tau",
    "starting_velocity": "picking.stacking",
    "tau_operator": "tomography.operators",
    "update_velocity": "tomography.update",
    "vertical_time": "tau",
    "write": "io.rsf",
    "write_picks": "io.picks",
    "write_segy": "io.segy_export",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
