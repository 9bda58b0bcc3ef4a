"""Madagascar's Regularly Sampled Format: a text header, and samples after it or in another file."""

from tautomo.io.rsf.reader import read
from tautomo.io.rsf.writer import write

__all__ = ["read", "write"]
