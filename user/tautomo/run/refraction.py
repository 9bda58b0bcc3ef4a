"""The results of a line without reflections: its near-surface model, and what that rests on."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tautomo.core.field import Field
from tautomo.core.remarks import Remarks
from tautomo.core.units import metres_per
from tautomo.processing.survey import Survey
from tautomo.run.results import result_files, stations_table, write_result
from tautomo.run.summary import processing_steps, versions

_MEANINGS = {
    "vel.rsf": "The velocity from the first breaks, in depth below the highest ground",
    "coverage.rsf": "First-break rays in each cell",
    "measured.rsf": "1 where those rays measure the velocity",
}


def write_refraction(folder: Path, survey: Survey, *, segy: bool) -> dict[str, str]:
    """Write them, with lengths in the line's unit, and say what each file is."""
    assert survey.refraction is not None
    velocity, coverage, datum, *_ = survey.refraction
    frame = replace(survey.frame, datum=datum)
    crossed = np.logical_or.accumulate(coverage.data[:, ::-1] > 0, axis=1)[:, ::-1]
    contents: dict[str, Field | str | None] = {
        "vel.rsf": velocity,
        "vel.sgy": velocity,
        "coverage.rsf": coverage,
        "measured.rsf": replace(coverage, data=crossed.astype(np.float32), label="Measured"),
        "fold.rsf": survey.fold,
        "stations.csv": stations_table(survey, frame.unit),
        "first-breaks.csv": survey.first_breaks,
        "first-breaks.sgt": survey.first_breaks_sgt,
    }
    written = {}
    for file in result_files(segy=segy):
        if (content := contents.get(file.name)) is not None:
            write_result(folder / file.name, content, frame.attrs(), frame.unit)
            written[file.name] = _MEANINGS.get(file.name, file.meaning)
    return written


def summarize_refraction(survey: Survey, remarks: Remarks) -> dict[str, Any]:
    """summary.json, with the entries of any run. Lengths are in the line's unit."""
    assert survey.refraction is not None
    unit = survey.frame.unit
    warnings = [survey.steps[-1].text]
    if survey.doubt:
        warnings.append(f"The input is in doubt: {survey.doubt}.")
    return {
        "unit": unit,
        "converged": False,
        "stop": "there are no reflections to migrate",
        "updates": 0,
        "flatness": None,
        "iterations": [],
        "uncertainty": None,
        "refraction": {
            "reach": float(f"{survey.refraction.reach / metres_per(unit):.3g}"),
            "misfit": float(f"{survey.refraction.error:.2g}"),
        },
        "warnings": [*warnings, *remarks.warnings],
        "notes": remarks.notes,
        "radon": False,
        "depths": {"anisotropy": "none", "source": "isotropy", "wells": []},
        "processing": processing_steps(survey),
        "settings": {},
        "versions": versions(),
    }
