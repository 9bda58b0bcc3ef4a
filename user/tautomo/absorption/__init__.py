"""Measuring Q from the spectra of migrated reflections."""
