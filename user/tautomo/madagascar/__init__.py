"""Working as Madagascar does, and with it: recipes, its plot format, and m8r programs."""
