"""Bounding volumes of what can be culled."""
