"""The former name of `lateral`."""

from tautomo.io.tables.lateral import FAR, along_line, locate, read_places

__all__ = ["FAR", "along_line", "locate", "read_places"]
