"""The SCons layer for reproducible recipes and papers. Import it in an SConstruct."""

from tautomo.recipes.paper import Paper
from tautomo.recipes.rules import End, Flow, Result

__all__ = ["End", "Flow", "Paper", "Result"]
