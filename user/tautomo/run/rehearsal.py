"""The former name of `warmup`, until its last caller has moved."""

from tautomo.run.warmup import warming_up as rehearsing

__all__ = ["rehearsing"]
