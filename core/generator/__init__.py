"""Seeded scenes to try and to measure the baker on: a city of closed buildings, and a town as a game has it."""

from .objects import MAX_BLOCKS, MAX_DETAILED_BLOCKS, GeneratedObject, generate_city, to_city
from .town import generate_town

__all__ = ["MAX_BLOCKS", "MAX_DETAILED_BLOCKS", "GeneratedObject", "generate_city", "generate_town", "to_city"]
