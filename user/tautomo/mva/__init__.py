"""The loop, which knows no files: migrate, pick, update, and judge the result."""
