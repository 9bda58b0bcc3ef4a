"""The SCons layer for reproducible recipes and papers. Users import `tautomo.recipes`."""
