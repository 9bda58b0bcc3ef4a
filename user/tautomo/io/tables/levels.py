"""The former name of `vertical`."""

from tautomo.io.tables.vertical import SAME_LEVEL, other_datum

__all__ = ["SAME_LEVEL", "other_datum"]
