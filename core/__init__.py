"""Potentially visible sets for cities, on numpy arrays. Nothing here needs Blender.

pipeline/stages.py lists the stages of a bake, and docs/architecture.md explains them.
"""

from .errors import FormatError, InputError, PvsError
from .input.city import City
from .pipeline.job import BakeJob
from .pipeline.stages import bake
from .query.bake import Bake
from .settings import Settings

__all__ = ["Bake", "BakeJob", "City", "FormatError", "InputError", "PvsError", "Settings", "bake"]
