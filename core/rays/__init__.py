"""Casts rays at a scene's faces. They choose where cells go and judge a bake, and no set depends on what they find."""

import weakref

import numpy as np
import shapely

from ..geometry import normals
from ..geometry.arrays import Floats, Ints
from ..input.city import City
from ..native.library import allocated, library
from ..occluders.portal_graph.faces import Faces
from ..settings import Settings

_SKY = np.array([0, 0, 1000.0])


class RayScene:
    """A PvsRayScene, and its faces."""

    def __init__(self, city: City, settings: Settings) -> None:
        self.faces = Faces.of(city, settings)
        self.handle = allocated(library().pvs_ray_scene_new(self.faces.definition(settings)))
        weakref.finalize(self, library().pvs_ray_scene_free, self.handle)

    def cast(self, starts: Floats, steps: Floats) -> Ints:
        """The first opaque face within each step, from either side, or -1. The arguments are broadcast."""
        rays = np.ascontiguousarray(np.stack(np.broadcast_arrays(starts, steps), axis=-2), np.float64)
        met = np.empty(rays.shape[:-2], np.int32)
        library().pvs_cast_rays(self.handle, rays, met.size, met)
        return met

    def eyes_in(self, outline: Floats, bottom: float, top: float, tries: int) -> Floats:
        """Points spread over an upright prism, other than those within a solid. They are the same each time."""
        eyes = np.random.default_rng(0).uniform((*outline.min(axis=0), bottom), (*outline.max(axis=0), top), (tries, 3))
        eyes = eyes[shapely.contains_xy(shapely.Polygon(outline), eyes[:, :2])]
        over = self.cast(eyes, _SKY)
        outside: Floats = eyes[(over < 0) | (normals(self.faces.corners[over])[:, 2] < 0)]
        return outside
