"""Migration velocity analysis by reflection tomography in vertical traveltime and in depth."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tautomo.core import drawing

if TYPE_CHECKING:
    from tautomo.core.errors import InputError
    from tautomo.core.field import Axis, Field
    from tautomo.earth.constraints import Constraints as Knowledge
    from tautomo.earth.constraints import Wells
    from tautomo.earth.model import EarthModel
    from tautomo.earth.picks import Picks
    from tautomo.earth.salt_known import KnownSalt
    from tautomo.earth.scoring import score
    from tautomo.earth.tau import map_velocity, sigma, vertical_time
    from tautomo.imaging.options import MigrationOptions
    from tautomo.imaging.pspi.migration import migrate
    from tautomo.io.rsf import read, write
    from tautomo.io.tables.picks import read_picks, write_picks
    from tautomo.io.traces.segy_export import write_segy
    from tautomo.modeling.layers import layered_velocity
    from tautomo.modeling.shots import model_shots
    from tautomo.mva.analysis import VelocityAnalysis, analyze
    from tautomo.mva.inputs import AnalysisOptions
    from tautomo.mva.result import Result
    from tautomo.picking.migrated import MigratedLine
    from tautomo.picking.moveout import pick_moveout
    from tautomo.picking.reflectors import find_reflectors
    from tautomo.picking.semblance import scan_horizons
    from tautomo.picking.stacking import starting_velocity
    from tautomo.rays.tracing import RayModel
    from tautomo.run.import_options import ImportOptions
    from tautomo.run.line import read_line
    from tautomo.run.run import open_run
    from tautomo.tomography.operators import depth_operator, tau_operator
    from tautomo.tomography.options import Method
    from tautomo.tomography.update import assess_velocity, update_velocity
    from tautomo.view.figures.notebook import plot

__version__ = "0.2.0"
__all__ = [
    "AnalysisOptions",
    "Axis",
    "EarthModel",
    "Field",
    "ImportOptions",
    "InputError",
    "Knowledge",
    "KnownSalt",
    "Method",
    "MigratedLine",
    "MigrationOptions",
    "Picks",
    "RayModel",
    "Result",
    "VelocityAnalysis",
    "Wells",
    "analyze",
    "assess_velocity",
    "depth_operator",
    "find_reflectors",
    "layered_velocity",
    "map_velocity",
    "migrate",
    "model_shots",
    "open_run",
    "pick_moveout",
    "plot",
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


def __getattr__(name: str) -> Any:
    """Run one of the imports above on first use, so that a program pays only for what it needs."""
    if name in __all__:
        import ast

        for node in ast.walk(ast.parse(Path(__file__).read_bytes())):
            if isinstance(node, ast.ImportFrom):
                for own in (each.name for each in node.names if name == (each.asname or each.name)):
                    return globals().setdefault(name, getattr(import_module(str(node.module)), own))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


drawing.provide(lambda thing: __getattr__("plot")(thing))
