"""Ray pairs from reflection points to the surface."""
