"""Filters, measures, NMO and pickers of traces, which the readers and the steps share."""
