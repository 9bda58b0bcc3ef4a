"""Moved to `tautomo.signal`."""

from tautomo.signal.velocity_range import VelocityRange as Velocities  # noqa: F401
