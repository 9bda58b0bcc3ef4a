"""Moved to `tautomo.signal`."""

from tautomo.signal.band import Band, choose_band, signal_band  # noqa: F401
