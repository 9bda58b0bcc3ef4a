"""Prestack depth migration."""
