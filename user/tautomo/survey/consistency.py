"""Moved to `tautomo.processing.geometry_check`."""

from tautomo.processing.geometry_check import check_geometry  # noqa: F401
