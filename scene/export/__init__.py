"""Exports a scene's meshes with their ids and the bake. docs/exported-files.md describes the files."""

from .files import Exported, export_scene, objects_in

__all__ = ["Exported", "export_scene", "objects_in"]
