"""Figures of fields, models and runs, through matplotlib. Users import `tautomo.plotting`."""
