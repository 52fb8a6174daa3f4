"""Compares a scene with its bake, and notices when either changes."""
