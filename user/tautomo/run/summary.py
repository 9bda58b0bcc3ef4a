"""summary.json: what a run found, for programs."""

import platform
from importlib.metadata import version
from typing import Any

import numpy as np

from tautomo import __version__
from tautomo.core.field import Array
from tautomo.core.units import metres_per
from tautomo.mva.iterate import Iterate
from tautomo.mva.result import Result
from tautomo.mva.state import STOPS
from tautomo.processing.survey import Survey
from tautomo.tomography.uncertainty import Uncertainty

_LIBRARIES = ("numpy", "scipy", "numba", "segyio", "matplotlib")  # which the numbers depend on
_OF_A_STEP = ("step", "applied", "text", "settings", "timing_error")


def summarize(result: Result) -> dict[str, Any]:
    """Lengths are in the model's unit, but for the processing steps' settings, in m and s."""
    unit = result.model.unit
    metres = metres_per(unit)
    first = result.iterates[0]
    return {
        "unit": unit,
        "converged": result.converged,
        "stop": STOPS[result.stop],
        "updates": result.last.number,
        "flatness": {"start": round(first.flatness, 4), "final": round(result.last.flatness, 4)},
        "iterations": [_measures(iterate, metres) for iterate in result.iterates],
        "uncertainty": _typical_errors(result.errors, metres) if result.errors else None,
        "warnings": result.warnings,
        "notes": result.notes,
        "radon": result.radon,
        "depths": _depths(result, metres),
        "processing": processing_steps(result.survey),
        "settings": result.settings,
        "versions": versions(),
    }


def processing_steps(survey: Survey) -> list[dict[str, Any]]:
    """What each step did, or why it did nothing."""
    return [{key: getattr(record, key) for key in _OF_A_STEP} for record in survey.steps]


def versions() -> dict[str, str]:
    """Those of the product, of Python and of the numerical libraries."""
    own = {"tautomo": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _LIBRARIES}


def _measures(iterate: Iterate, metres: float) -> dict[str, Any]:
    picks = iterate.picks.measured()
    moveouts = {
        name: float(f"{picks.moveout_size(quantile) / metres:.4g}") if len(picks) else None
        for name, quantile in (("moveout_median", 0.5), ("moveout_p90", 0.9))
    }
    return {
        "iteration": iterate.number,
        "flatness": round(iterate.flatness, 4),
        **moveouts,
        "picks": len(picks),
        "reflectors": np.unique(picks.reflector).size,
        "migration": iterate.quality.name,
        "step": iterate.step,
        "rejected": iterate.rejected,
    }


def _depths(result: Result, metres: float) -> dict[str, Any]:
    """What the depths rest on, with each well's RMS misties."""

    def rms(misties: Array | None) -> float | None:
        return None if misties is None else float(f"{np.sqrt(np.mean(misties**2)) / metres:.3g}")

    wells = [
        {"name": well.name, "used": not well.fault, "fault": well.fault}
        | {stage: rms(getattr(well, stage)) for stage in ("before", "after", "left_out")}
        for well in (result.tie.wells if result.tie else ())
    ]
    return {
        "anisotropy": "none" if result.model.is_isotropic else "vti",
        "source": result.tie.source if result.tie else "isotropy",
        "wells": wells,
    }


def _typical_errors(errors: Uncertainty, metres: float) -> dict[str, Any] | None:
    """Medians over the free cells that rays cross, and how well the checkerboard returns there."""
    lit = (errors.coverage.data > 0) & (errors.velocity_error.data > 0)
    pattern, recovered = errors.checkerboard.data[lit], errors.recovered.data[lit]
    if not recovered.any():
        return None
    medians = {
        "velocity": np.median(errors.velocity_error.data[lit]) / metres,
        "depth": np.median(errors.depth_error.data[lit]) / metres,
        "checkerboard_correlation": np.corrcoef(pattern, recovered)[0, 1],
    }
    causes = {name: np.median(cause.data[lit]) / metres for name, cause in errors.causes.items()}
    return _rounded(medians) | {"depth_by_cause": _rounded(causes)}


def _rounded(values: dict[str, Any]) -> dict[str, Any]:
    return {name: float(f"{np.nan_to_num(value):.3g}") for name, value in values.items()}
