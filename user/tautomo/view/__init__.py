"""Drawing a run: figures, the report, and the editor."""
