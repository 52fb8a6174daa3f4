"""Shadow volumes: a cell needs a caster only if it may see space whose nearest shade that caster gives."""

import numpy as np

from ..geometry.arrays import Floats, Ints, runs_of
from ..input.city import City
from ..native.constants import COLUMN_PIXELS, ONE_SIDED, OPAQUE, SHADOW_PIXELS
from ..native.library import allocated, library
from ..native.structs import SHADOW_DEF, SUN
from ..settings import Settings, thread_count
from .suns import SHADOW_MARGIN, sun_cones

_PIXELS_A_CELL, _MIN_PIXEL = 10, 0.25
_EVERYWHERE = 1e9  # metres


def shadow_pixel(settings: Settings) -> float:
    """The side of the shadow map's pixels, unless the scene is too wide for those."""
    return max(settings.cell_size / _PIXELS_A_CELL, _MIN_PIXEL)


def lowest_receiver(city: City) -> float:
    """The bottom of the scene."""
    return float(city.placements.bounds[np.diff(city.first_triangle) > 0, 0, 2].min())


def shadows_behind(boxes: Floats, city: City, settings: Settings) -> Floats:
    """Boxes round all shadow volumes that a change within some (n, 2, 3) boxes can alter."""
    cones, pixel = sun_cones(settings).astype(np.float64), shadow_pixel(settings)
    if not len(cones) or not len(boxes):
        return np.zeros((0, 2, 3))
    bounds = np.concatenate([city.placements.bounds, boxes]).reshape(-1, 3)
    if (np.linalg.norm(np.ptp(bounds, axis=0)) / pixel + 1) ** 2 > SHADOW_PIXELS:
        return np.array([[[-_EVERYWHERE] * 3, [_EVERYWHERE] * 3]])
    lengths = (boxes[:, 1, 2] - lowest_receiver(city)).clip(0)[:, None] / (cones[:, 2] - cones[:, 3])
    ways = -lengths[:, :, None] * cones[:, :3]
    # A box of a shadow volume holds a column, and all the squares of pixels whose middles lie in that.
    reach = 3 * COLUMN_PIXELS * pixel + SHADOW_MARGIN + 3 * settings.vertex_margin
    reach += 2 * cones[:, 3].max() * np.ptp(bounds[:, 2]) / (cones[:, 2] - cones[:, 3]).min()
    low, high = boxes[:, 0] + ways.min(axis=1).clip(max=0) - reach, boxes[:, 1] + ways.max(axis=1).clip(0) + reach
    return np.stack([low, high], axis=1)


def shadow_volumes(city: City, settings: Settings, cones: Floats) -> tuple[Floats, Ints]:
    """(n, 2, 3) boxes, and how many each object has. That is -1 where its shadow is too long to follow."""
    triangles = np.arange(city.first_triangle[-1])
    triangles = triangles[city.is_drawn[triangles]]
    owners, is_one_sided = city.owners_of(triangles), city.one_sided[triangles] | settings.cull_back_faces
    # Games often let the ground cast nothing, so its shadow never takes another over.
    is_reliable = city.may_hide[triangles] & (~city.placements.is_ground & (city.lod_groups < 0))[owners]
    suns = np.zeros(len(cones), SUN)
    suns["direction"] = cones[:, :3] / np.linalg.norm(cones[:, :3].astype(np.float64), axis=1)[:, None]
    suns["spread"] = cones[:, 3]
    flags = (OPAQUE * is_reliable + ONE_SIDED * is_one_sided).astype(np.uint8)
    arrays = city.corners(triangles), flags, runs_of(owners, len(city.placements)), suns
    lengths = lowest_receiver(city), shadow_pixel(settings), settings.vertex_margin, SHADOW_MARGIN
    fields = *(array.ctypes.data for array in arrays), len(city.placements), len(suns), *lengths
    counts = np.empty(len(city.placements), np.int32)
    handle = allocated(library().pvs_shadows_new(np.array([fields], SHADOW_DEF), thread_count(settings), counts))
    boxes = np.empty((counts.clip(0).sum(), 2, 3))
    library().pvs_shadows_take(handle, boxes)
    return boxes, counts
