"""The near surface: first breaks, and the velocity that they give."""
