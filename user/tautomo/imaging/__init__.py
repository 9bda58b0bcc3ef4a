"""Prestack depth migration to ray-parameter gathers."""
