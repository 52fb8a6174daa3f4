"""What a .blend keeps of a bake."""
