"""Moved to `tautomo.signal`."""

from tautomo.signal.direct_wave import Mute, direct_velocity  # noqa: F401
