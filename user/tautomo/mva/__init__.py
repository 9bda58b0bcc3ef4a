"""The whole loop: migrate, pick, update, and keep the results."""
