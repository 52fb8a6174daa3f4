"""Turns Blender's data into the arrays of a City."""
