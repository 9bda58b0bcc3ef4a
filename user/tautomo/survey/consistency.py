"""Moved to `tautomo.processing.geometry_check`, which `run` now calls."""

from tautomo.core.remarks import Remarks
from tautomo.survey.traces import Traces


def check_geometry(traces: Traces, remarks: Remarks) -> tuple[Traces, tuple[()]]:
    return traces, ()
