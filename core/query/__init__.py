"""Reads a finished bake, as an engine does at run time."""
