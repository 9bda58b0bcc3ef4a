"""A run's report: one offline HTML file."""

from tautomo.report.page import write_report

__all__ = ["write_report"]
