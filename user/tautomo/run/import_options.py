"""The choices in importing a line. Programs load this to print a manual, so it stays light."""

from dataclasses import dataclass

from tautomo.io.traces.options import ReadingOptions
from tautomo.processing.options import SurveyOptions


@dataclass(frozen=True, kw_only=True)
class ImportOptions(SurveyOptions, ReadingOptions):
    """Whatever is None comes from the data. Lengths are in the line's own unit."""
