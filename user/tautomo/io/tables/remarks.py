"""The former name of `comments`."""

from tautomo.io.tables.comments import stated_units
from tautomo.io.tables.table import Table

__all__ = ["stated_units", "text_of"]


def text_of(table: Table) -> Table:
    """What `stated_units` takes."""
    return table
