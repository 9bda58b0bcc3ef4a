"""Source and receiver positions from SPS, UKOOA P1/90 and tables."""
