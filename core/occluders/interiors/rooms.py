"""Finds the footprints that hold contents, and so may hold a camera."""

from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry import THIN, PlanTree, rectangles
from ...geometry.arrays import Bools, Floats, Ints, Shapes, greatest_by, label_rows, runs_of
from ...ground import Ground
from ...input.city import City
from ...settings import Settings
from ...visibility.cell_sets import Sets
from ..footprints.prisms import Prisms
from .components import find_components
from .contents import ContentsTest

MIN_WIDTH = 0.5  # metres of a space that can hold a camera
_MIN_ROOM = 2.0  # metres along each axis
_WALL_CLEARANCE = 0.1  # metres by which a room's walls may stand outside its footprint, cracks aside


@dataclass(frozen=True, eq=False)
class FurnishedRooms:
    """One for each footprint that has contents, since its inner walls are not known."""

    footprints: Shapes
    shapes: Shapes
    """With what overhangs the footprints."""
    tops: Floats
    objects: Sets
    """All that reaches into each."""
    looks_out: Bools
    """Whether some of its faces may be see-through from within: they are one-sided, or a proxy's."""


def find_furnished_rooms(city: City, prisms: Prisms, ground: Ground, settings: Settings) -> FurnishedRooms:
    """Overlapping parts, storeys and inner walls, as map data has them, are no contents."""
    tolerance, bounds = settings.gap_tolerance, city.placements.bounds
    test, every, contents = ContentsTest(prisms, bounds, tolerance), [np.empty((0, 2, 3))], [np.empty((0, 2, 3))]
    for parts in find_components(city) if len(prisms.tops) else ():
        boxes = parts.bounds
        every.append(boxes[(boxes[:, 1] - boxes[:, 0])[:, :2].min(axis=1) >= MIN_WIDTH])
        contents.append(boxes[test(parts)])
    hosts, held = np.concatenate(every), np.concatenate(contents)

    plans = shapely.get_parts(prisms.shapes[np.isinf(prisms.steps)])
    held = np.concatenate([held, _over_supports(hosts, prisms, ground)])
    spots = np.asarray(shapely.points(held[:, :, :2].mean(axis=1)))
    thing, plan = PlanTree(plans).query(spots, distance=_WALL_CLEARANCE)
    furnished = np.unique(plan)
    furnished = furnished[~shapely.is_empty(shapely.buffer(plans[furnished], -MIN_WIDTH / 2, join_style="mitre"))]
    is_held = np.isin(plan, furnished)
    footprints, thing = plans[furnished], thing[is_held]
    room: Ints = np.searchsorted(furnished, plan[is_held])

    # What stands over a thing may be its room's shell, with a bay or an upper floor that is in no footprint.
    pair, host = PlanTree(rectangles(hosts[:, 0], hosts[:, 1])).query(spots[thing])
    is_over = hosts[host, 1, 2] >= held[thing[pair], 1, 2]
    room, host = room[pair[is_over]], host[is_over]
    _, first = label_rows(room, host)
    room, over = room[first], shapely.box(*hosts[host[first], :, :2].reshape(-1, 4).T)
    starts = runs_of(room, len(footprints))
    shapes = np.empty(len(footprints), object)
    for number, footprint in enumerate(footprints):
        shapes[number] = shapely.union_all([footprint, *over[starts[number] : starts[number + 1]]])
    reach = _WALL_CLEARANCE + tolerance + 2 * settings.vertex_margin
    shapes = np.asarray(shapely.buffer(shapely.normalize(shapes), reach, join_style="mitre"))

    usable = np.flatnonzero(np.diff(city.first_triangle))
    room, found = PlanTree(shapely.box(*bounds[usable, :, :2].reshape(-1, 4).T)).query(shapes, distance=0)
    found = usable[found]
    tops = greatest_by(room, bounds[found, 1, 2], len(shapes)) + reach
    looks_out = np.bincount(room, _lets_look_out(city)[found], len(shapes)) > 0
    objects = Sets.whole(len(shapes), room, found)
    return FurnishedRooms(footprints, shapes, tops, objects, looks_out | settings.cull_back_faces)


def _over_supports(boxes: Floats, prisms: Prisms, ground: Ground) -> Floats:
    """A prism may climb through a room on stilts and miss its contents. These flat boxes stand for them within it."""
    sizes = boxes[:, 1] - boxes[:, 0]
    rooms = boxes[(sizes >= _MIN_ROOM).all(axis=1) & (boxes[:, 0, 2] > ground.level + MIN_WIDTH)]
    things = boxes[sizes[:, 2] < _MIN_ROOM]
    room, thing = PlanTree(rectangles(things[:, 0], things[:, 1])).query(rectangles(rooms[:, 0], rooms[:, 1]))
    is_within = (things[thing, 0] > rooms[room, 0] - THIN) & (things[thing, 1] < rooms[room, 1] - THIN)
    rooms = rooms[np.unique(room[is_within.all(axis=1)])]
    under = ground.sheet.lowest_at(rooms[:, :, :2].mean(axis=1))
    rooms = rooms[np.isinf(under) | (rooms[:, 0, 2] > under + MIN_WIDTH)]
    plans = np.asarray(shapely.box(*rooms[:, :, :2].reshape(-1, 4).T))
    room, prism = PlanTree(prisms.shapes).query(plans, distance=0)
    is_within = prisms.tops[prism] > rooms[room, 0, 2] + MIN_WIDTH
    room, prism = room[is_within], prism[is_within]
    supports, pair = shapely.get_parts(shapely.intersection(plans[room], prisms.shapes[prism]), return_index=True)
    is_area = shapely.area(supports) > 0
    points = shapely.get_coordinates(shapely.point_on_surface(supports[is_area]))
    return np.repeat(np.column_stack([points, rooms[room[pair[is_area]], 1, 2]])[:, None], 2, axis=1)


def _lets_look_out(city: City) -> Bools:
    meshes = city.meshes
    # An unusable object's mesh may be empty, and the last of all.
    is_one_sided = np.logical_or.reduceat(np.append(meshes.may_hide & meshes.one_sided, False), meshes.first_triangle)
    lets: Bools = (is_one_sided[:-1] | (meshes.first_proxy < meshes.first_triangle[1:]))[city.mesh_of]
    return lets
