"""The SCons layer for reproducible recipes and papers."""
