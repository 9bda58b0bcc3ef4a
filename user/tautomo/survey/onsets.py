"""Moved to `tautomo.signal`."""

from tautomo.signal.onsets import pick_onsets  # noqa: F401
