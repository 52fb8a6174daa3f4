"""Looks at a scene before the bake spends time on it."""
