"""The view of a run: a page that sfmva writes as one offline file, and that sfqc serves."""

from tautomo.view.report.writing import write_report

__all__ = ["write_report"]
