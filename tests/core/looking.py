"""Bakes a small scene and asks what one cell sees: by default the square from (0, 0) to (10, 10)."""

import numpy as np
from meshes import box, city_of, sheet
from plain import plain_settings

from urban_pvs.core import bake

GROUND = {"ground": sheet(-100, -100, 200, 100)}
SCREEN = box(20, -40, 30, 50, 10)


def look(objects, eye=(5, 5, 1.5), city=None, **settings):
    """The bake, and the eye's cell. `city` holds more arguments for the city."""
    result = bake(city_of(objects, **city or {}), plain_settings(**{"margin": 30} | settings))
    return result, result.cell_at(eye)


def seen(objects, eye=(5, 5, 1.5), **settings):
    result, cell = look(objects, eye, **settings)
    return {result.names[index] for index in result.visible(cell)} - {"ground"}


def is_drawn(result, cell, name, *points):
    return result.drawn(cell, result.names.index(name), np.repeat(np.array(points, float)[:, None], 3, axis=1)).tolist()
