"""Double-square-root PSPI migration to ray-parameter gathers."""
