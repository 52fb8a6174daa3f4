"""Checks a bake with rays at the scene's own triangles."""
