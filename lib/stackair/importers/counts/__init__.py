"""Counts on the roads of an import."""
