"""Reflectors and their residual moveout, measured on migrated gathers."""
