"""Users' files to things and back."""
