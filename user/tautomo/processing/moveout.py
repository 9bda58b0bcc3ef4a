"""Moved to `tautomo.signal`."""

from tautomo.signal.nmo import moveout_rates, scan, velocity_path  # noqa: F401
