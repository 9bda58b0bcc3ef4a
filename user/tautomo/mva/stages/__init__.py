"""The stages of the loop. Each says whether it applies to a state, and what to try next."""
