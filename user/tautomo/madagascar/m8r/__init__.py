"""A stand-in for Madagascar's Python interface. `python -m tautomo.m8r` lends it to programs."""
