"""Text tables and logs: velocities, horizons, wells, picks and first breaks."""
