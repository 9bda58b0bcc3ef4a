"""Thin mains: M<name>.py is the program sf<name>."""
