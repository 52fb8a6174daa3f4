"""Drawings of what hides, and of how buildings are sliced."""

import numpy as np
import shapely

from ..core.geometry.arrays import Floats
from ..core.occluders.footprints.prisms import Prisms
from ..core.query.bake import Bake
from ..scene.steps import Steps, part
from .drawing import Drawing, Faces, Lines
from .legend import LegendLine
from .model import Model
from .states import FOOTPRINT_COLOUR, PLANE_COLOUR, SHRUNK_COLOUR, VIRTUAL_COLOUR

MAX_SLICED = 8  # selected objects whose planes are drawn
_BEHIND = 0.05
_PRISMS_A_STEP = 2000


def footprints(model: Model) -> Steps[Drawing]:
    occluders = yield from part(model.occluders.rest(), 0, 0.9)
    if not len(occluders.footprints.tops):
        return Drawing(legend=[LegendLine(f"Footprints: the method {model.bake.method} used none")])
    ends = yield from part(_edges(occluders.footprints, model.bake), 0.9, 1)
    return Drawing([Lines(ends, FOOTPRINT_COLOUR, behind=_BEHIND)], [LegendLine("Footprints", [FOOTPRINT_COLOUR])])


def shrunk_occluders(model: Model) -> Steps[Drawing]:
    occluders = yield from part(model.occluders.rest(), 0, 0.9)
    ends = yield from part(_edges(occluders.shrunk, model.bake), 0.9, 1)
    ends = np.concatenate([ends, occluders.edges, _borders(occluders.polygons)])
    if len(occluders.footprints.tops) or not len(ends):
        return Drawing([Lines(ends, SHRUNK_COLOUR, behind=_BEHIND)], [LegendLine("Shrunk occluders", [SHRUNK_COLOUR])])
    # They are the scene's own faces, and so many that those behind would fill the view.
    text = f"Occluders: {len(occluders.polygons):,} opaque triangles"
    return Drawing([Lines(ends, SHRUNK_COLOUR, width=1)], [LegendLine(text, [SHRUNK_COLOUR])])


def hiding_faces(model: Model) -> Steps[Drawing]:
    """The opaque faces themselves, or else the walls of what a method by footprints took for solid."""
    occluders = yield from part(model.occluders.rest(), 0, 0.9)
    walls = yield from part(_walls(occluders.footprints, model.bake), 0.9, 1)
    faces = Faces.of_quads(np.concatenate([walls, occluders.polygons]), SHRUNK_COLOUR, 0.55)
    return Drawing([faces], [LegendLine("Faces that hide things", [SHRUNK_COLOUR])])


def virtual_occluders(bake: Bake, cell: int) -> Steps[Drawing]:
    """They have no bottom, and are drawn from the cell's."""
    tops = bake.occluders(cell)
    feet = tops[:, ::-1] * (1, 1, 0) + (0, 0, bake.cell_bounds(cell)[0][2])
    corners = np.concatenate([tops, feet], axis=1)
    yield 1
    text = f"Virtual occluders: {len(tops)}" if bake.settings.occluder_count else "Virtual occluders: none were baked"
    return Drawing(
        [Faces.of_quads(corners, VIRTUAL_COLOUR, 0.45), Lines(_borders(corners), VIRTUAL_COLOUR, behind=0.4)],
        [LegendLine(text, [VIRTUAL_COLOUR])],
    )


def slice_planes(bake: Bake, rows: tuple[int, ...]) -> Steps[Drawing]:
    """The borders of the planes of a few objects. The tint draws where the planes cut all others."""
    quads = [np.zeros((0, 4, 3))]
    for row in rows:
        quads.append(_planes(bake, row))
        yield len(quads) / (len(rows) + 1)
    borders = _borders(np.concatenate(quads))
    return Drawing([Lines(borders, PLANE_COLOUR, width=1)], [LegendLine("Slice planes", [PLANE_COLOUR])])


def _borders(corners: Floats) -> Floats:
    """The sides of (n, k, 3) polygons."""
    ends: Floats = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2, 3)
    return ends


def _planes(bake: Bake, row: int) -> Floats:
    """(n, 4, 3) world corners."""
    frames, square = bake.frames, np.array([(0.0, 0), (1, 0), (1, 1), (0, 1)])
    shares = [
        np.insert(square, axis, share, axis=1)
        for axis, count in enumerate(frames.counts[row].tolist())
        for share in np.linspace(0, 1, count + 1)
    ]
    cos, sin = frames.axes[row]
    turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    corners: Floats = (np.array(shares) * frames.sizes[row]) @ turn + frames.origins[row]
    return corners


def _edges(prisms: Prisms, bake: Bake) -> Steps[Floats]:
    """Each prism's outline at its top and at its foot, and the upright edges between them."""
    walls = yield from _walls(prisms, bake)
    ends: Floats = walls[:, [[0, 1], [3, 2], [3, 0]]].reshape(-1, 2, 3)
    return ends


def _walls(prisms: Prisms, bake: Bake) -> Steps[Floats]:
    """(n, 4, 3): the two upper corners of each, and then the lower ones."""
    bounds = bake.placements.bounds[~bake.placements.is_ground & bake.placements.bounds.any(axis=(1, 2))]
    plans = shapely.STRtree(shapely.box(*bounds[:, :, :2].reshape(-1, 4).T))
    walls = [np.zeros((0, 4, 3))]
    for start in range(0, len(prisms.tops), _PRISMS_A_STEP):
        batch = prisms.rows(np.arange(start, min(start + _PRISMS_A_STEP, len(prisms.tops))))
        parts, prism = shapely.get_parts(batch.shapes, return_index=True)
        rings, of_part = shapely.get_rings(parts, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        tops, feet = batch.tops[prism[of_part[ring]]], batch.steps[prism[of_part[ring]]]
        # The lowest prism reaches down without end, and is drawn from the base of the nearest building.
        lowest = np.flatnonzero(np.isinf(feet))
        feet[lowest] = np.minimum(bounds[plans.nearest(shapely.points(points[lowest])), 0, 2], tops[lowest])
        upper, lower, goes_on = np.column_stack([points, tops]), np.column_stack([points, feet]), ring[:-1] == ring[1:]
        walls.append(np.stack([upper[:-1], upper[1:], lower[1:], lower[:-1]], axis=1)[goes_on])
        yield start / len(prisms.tops)
    return np.concatenate(walls)
