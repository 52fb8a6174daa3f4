"""The operations that add to a scene or change it."""
