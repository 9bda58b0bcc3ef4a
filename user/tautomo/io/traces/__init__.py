"""Seismic traces in SEG-Y, SU, SEG-2 and RSF, and what their headers mean."""
