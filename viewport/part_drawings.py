"""Drawings of what a cell lists beside whole objects: the parts of wide ones, and the shadow casters."""

import numpy as np

from ..core.geometry.arrays import Floats
from ..core.query.bake import Bake
from ..scene.steps import Steps
from .drawing import Drawing, Lines
from .legend import LegendLine
from .states import CASTER_COLOUR, PART_COLOUR

_CORNERS = np.array([[(corner >> axis) & 1 for axis in range(3)] for corner in range(8)], bool)
_EDGES = np.array([(corner, corner | bit) for bit in (1, 2, 4) for corner in range(8) if not corner & bit])


def parts(bake: Bake, cell: int) -> Steps[Drawing]:
    if not bake.parts.count:
        return Drawing(legend=[LegendLine("No object of this bake is culled in parts", [PART_COLOUR])])
    boxes = [np.zeros((0, 2, 3))]
    for done, index in enumerate(np.intersect1d(bake.parts.objects, bake.visible(cell)).tolist()):
        if (own := bake.visible_parts(cell, index)) is not None:
            boxes.append(own.clip(*bake.placements.bounds[index]))
        yield done / len(bake.parts.objects)
    text = f"Parts drawn: {sum(map(len, boxes)):,}, of {len(boxes) - 1:,} wide objects"
    return Drawing([Lines(_edges_of(np.concatenate(boxes)), PART_COLOUR, width=1)], [LegendLine(text, [PART_COLOUR])])


def casters(bake: Bake, cell: int) -> Steps[Drawing]:
    yield 0.0
    if not bake.suns:
        return Drawing(legend=[LegendLine("All objects cast shadows: the bake has no sun", [CASTER_COLOUR])])
    listed = bake.shadow_casters(cell)
    hidden = np.setdiff1d(listed, bake.visible(cell))
    text = f"Shadow casters: {len(listed):,} of {len(bake.names):,}, of which {len(hidden):,} are hidden"
    lines = Lines(_edges_of(bake.placements.bounds[listed]), CASTER_COLOUR, width=2, behind=0.25)
    return Drawing([lines], [LegendLine(text, [CASTER_COLOUR])])


def _edges_of(boxes: Floats) -> Floats:
    edges: Floats = np.where(_CORNERS, boxes[:, None, 1], boxes[:, None, 0])[:, _EDGES].reshape(-1, 2, 3)
    return edges
