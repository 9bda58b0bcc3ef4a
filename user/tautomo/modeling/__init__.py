"""Synthetic earths and their seismic data."""
