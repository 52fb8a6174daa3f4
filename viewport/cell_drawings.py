"""Drawings of cells: the active one, the heat map, and those that see a selection."""

import numpy as np
import shapely

from ..core.geometry.arrays import Floats, Ints
from ..core.query.bake import Bake
from ..scene.edit.cell_shapes import fan, floor_of, shape_of
from ..scene.steps import Steps, part
from ..scene.sync.sets import cells_seeing, weigh_cells
from .drawing import Drawing, Faces, Lines
from .legend import LegendLine
from .states import AREA_COLOUR, CELL_COLOUR, HEAT_RAMP, SEEING_COLOUR

_LIFT = 0.1  # metres over the highest ground in a cell
_OVER_FLOOR = 0.25  # metres that a cell of `general` at head height begins over its floor, at least
_CELLS_A_STEP = 256
_HEAD_HEIGHT = -np.inf  # in place of an altitude


def active_cell_drawing(bake: Bake, cell: int) -> Drawing:
    """Its edges show through the buildings, so that it can always be found. Its sides would veil an eye in it."""
    shape = shape_of(bake, cell)
    is_lowered = bake.method == "general" and bake.is_at_head_height(cell)
    # Indoors the highest ground may be a table, and a sheet at that height would veil the room.
    ring = shape.ring(shape.bottom - _OVER_FLOOR) if is_lowered else _floor(bake, cell, 1)
    floor = Faces(ring, fan(len(shape.outline)), CELL_COLOUR, 0.6)
    # The dark rim sets it apart from the heat map, whose hottest colour is like its own.
    rims = ((0, 0, 0), 6.5), (CELL_COLOUR, 2.5)
    return Drawing([floor, *(Lines(shape.vertices[shape.edges], *rim, behind=0.8) for rim in rims)])


def altitude_of(bake: Bake, cell: int | None) -> float:
    """Stacked cells would cover each other, so maps show the upper ones at this height, or those at head height."""
    if cell is None or bake.is_at_head_height(cell):
        return _HEAD_HEIGHT
    low, high = bake.cell_bounds(cell)
    return float(low[2] + high[2]) / 2


def heat_map(bake: Bake, altitude: float) -> Steps[Drawing]:
    if not bake.cell_count:
        return Drawing()
    weights = bake.provenance.triangle_counts.astype(np.int64) if bake.provenance else np.ones(len(bake.names), int)
    drawn = yield from part(weigh_cells(bake, weights), 0, 0.5)
    vertices, triangles, cells = yield from part(_floors(bake, np.arange(bake.cell_count), altitude, 0.96), 0.5, 1)
    least, most = int(drawn[cells].min(initial=drawn.max())), int(drawn[cells].max(initial=0))
    stops = np.linspace(least, max(most, least + 1), len(HEAT_RAMP))
    colours = np.stack([np.interp(drawn[cells], stops, channel) for channel in np.transpose(HEAT_RAMP)], axis=1)
    text = f"{'Triangles' if bake.provenance else 'Objects'} drawn by a cell: {least:,} to {most:,}"
    return Drawing([Faces(vertices, triangles, colours, 0.9)], [LegendLine(text, HEAT_RAMP)])


def all_cells(bake: Bake, altitude: float) -> Steps[Drawing]:
    vertices, triangles, cells = yield from _floors(bake, np.arange(bake.cell_count), altitude, 0.92)
    text = f"Cells at this height: {len(np.unique(cells)):,}. Elsewhere a larger cell serves, or none"
    return Drawing([Faces(vertices, triangles, AREA_COLOUR, 0.55)], [LegendLine(text, [AREA_COLOUR])])


def seeing_cells(bake: Bake, rows: tuple[int, ...], altitude: float) -> Steps[Drawing]:
    if not rows:
        return Drawing(legend=[LegendLine("Select a baked object to mark the cells that see it", [SEEING_COLOUR])])
    cells = yield from part(cells_seeing(bake, np.array(rows)), 0, 0.7)
    # Small, so that the heat map shows round them.
    vertices, triangles, _ = yield from part(_floors(bake, cells, altitude, 0.7), 0.7, 1)
    what = repr(bake.names[rows[0]]) if len(rows) == 1 else f"any of {len(rows):,} objects"
    text = f"Cells that see {what}: {len(cells):,} of {bake.cell_count:,}"
    return Drawing([Faces(vertices, triangles, SEEING_COLOUR, 1)], [LegendLine(text, [SEEING_COLOUR])])


def _is_at(bake: Bake, cell: int, altitude: float) -> bool:
    if altitude == _HEAD_HEIGHT:
        return bake.is_at_head_height(cell)
    low, high = bake.cell_bounds(cell)
    return bool(low[2] <= altitude < high[2]) and not bake.is_at_head_height(cell)


def _roofs(bake: Bake) -> Steps[Ints]:
    """The cells of `general` that are larger than usual and lie over others. They would cover the streets."""
    boxes = []
    for cell in range(bake.cell_count if bake.method == "general" else 0):
        boxes.append(bake.cell_bounds(cell))
        if cell % _CELLS_A_STEP == 0:
            yield cell / bake.cell_count
    low, high = np.reshape(boxes, (-1, 2, 3)).transpose(1, 0, 2)
    settings = bake.settings
    usual = 1.01 * np.array([settings.cell_size, settings.cell_size, 2 * settings.eye_height])
    large = np.flatnonzero((high - low > usual).any(axis=1))
    plans = shapely.box(*low[large, :2].T, *high[large, :2].T)
    over, under = shapely.STRtree(shapely.points((low + high)[:, :2] / 2)).query(plans, "contains")
    roofs: Ints = large[over[high[under, 2] < low[large[over], 2]]]
    return roofs


def _floor(bake: Bake, cell: int, share: float) -> Floats:
    """A cell's outline at a share of its size, an eye's height under its top, where no ground buries it."""
    shape = shape_of(bake, cell)
    ring = shape.ring(floor_of(bake, shape) + _LIFT)
    floor: Floats = share * ring + (1 - share) / len(ring) * ring.sum(axis=0)
    return floor


def _floors(bake: Bake, cells: Ints, altitude: float, share: float) -> Steps[tuple[Floats, Ints, Ints]]:
    """Vertices, triangles, and each vertex's cell."""
    vertices, triangles, owners, first = [np.zeros((0, 3))], [np.zeros((0, 3), int)], [cells[:0]], 0
    if altitude == _HEAD_HEIGHT:
        cells = np.setdiff1d(cells, (yield from part(_roofs(bake), 0, 0)))
    for start in range(0, len(cells), _CELLS_A_STEP):
        batch = cells[start : start + _CELLS_A_STEP]
        batch = batch[[_is_at(bake, cell, altitude) for cell in batch.tolist()]]
        rings = [_floor(bake, cell, share) for cell in batch.tolist()]
        counts = np.array([len(ring) for ring in rings], int)
        firsts = first + counts.cumsum() - counts
        triangles += [(firsts[counts == count, None, None] + fan(count)).reshape(-1, 3) for count in np.unique(counts)]
        vertices.append(np.concatenate([vertices[0], *rings]))
        owners.append(batch.repeat(counts))
        first += counts.sum()
        yield start / len(cells)
    return np.concatenate(vertices), np.concatenate(triangles), np.concatenate(owners)
