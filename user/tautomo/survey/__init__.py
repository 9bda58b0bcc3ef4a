"""From recorded traces to regular, conditioned CMP gathers."""
