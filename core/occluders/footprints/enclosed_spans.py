"""Finds the spans that are rooms, by the flood of flood_fill.c."""

import numpy as np
import shapely

from ...geometry import THIN, edges_of, is_upright
from ...geometry.arrays import Bools, Floats, Ints, greatest_by, label_rows, ranges, runs_of
from ...native.library import checked, library
from ...native.structs import PROBE
from .arrangement import PlanFaces
from .blocks import Blocks
from .spans import Spans, height_range, sum_above

_MIN_ROOM_WIDTH = 1.0  # metres; what is roofed but narrower, such as the strip under a ledge, is not worth a flood


def find_rooms(
    blocks: Blocks, plan: PlanFaces, spans: Spans, in_doubt: Bools, tolerance: float, threads: int
) -> Floats:
    """For each span in doubt that is a room, the height up to which it is enclosed. NaN for all others."""
    faces = blocks.faces
    is_roofed = in_doubt & (sum_above(spans.plan_face, (~faces.is_lid[spans.floors]).astype(np.int64)) > 0)
    flooded = _blocks_to_flood(blocks, plan, np.unique(spans.plan_face[is_roofed]))
    is_sky = np.isinf(spans.highs) & (plan.room[spans.plan_face] > tolerance / 2)
    asked = np.flatnonzero((is_roofed | is_sky) & np.isin(plan.block[spans.plan_face], flooded))
    block = plan.block[spans.plan_face[asked]]

    # The sweep is most precise near the origin.
    origins = blocks.boxes[:, 0] * (1, 1, 0)
    probes = np.zeros(len(asked), PROBE)
    probes["x"], probes["y"] = (plan.probes[spans.plan_face[asked]] - origins[block, :2]).T
    probes["low"], probes["high"] = spans.lows[asked], spans.highs[asked]
    starts = runs_of(blocks.block, len(blocks))
    triangles = ranges(starts[flooded], starts[flooded + 1])
    triangles = triangles[faces.is_barrier[triangles]]
    status = library().pvs_find_enclosed(
        faces.corners[triangles] - origins[blocks.block[triangles], None],
        _are_slanting(faces.corners[triangles]).view(np.uint8),
        runs_of(np.searchsorted(flooded, blocks.block[triangles]), len(flooded)),
        probes,
        runs_of(np.searchsorted(flooded, block), len(flooded)),
        blocks.boxes[flooded] - origins[flooded, None],
        len(flooded),
        tolerance,
        threads,
    )
    checked(status)

    # A room that opens lower than some of its floor, or than ground on which an eye may stand, is not indoors.
    _, floor_tops = height_range(plan.shapes[spans.plan_face[asked]], faces.corners[spans.floors[asked]])
    ground_tops = greatest_by(
        blocks.block[faces.is_ground], faces.corners[faces.is_ground, :, 2].max(axis=1), len(blocks)
    )
    is_room = is_roofed[asked] & (probes["enclosed_to"] > np.maximum(floor_tops, ground_tops[block]) + 2 * tolerance)
    enclosed_to = np.full(len(in_doubt), np.nan)
    enclosed_to[asked[is_room]] = probes["enclosed_to"][is_room]
    return enclosed_to


def _are_slanting(corners: Floats) -> Bools:
    """Whether each triangle slopes, or is upright with a slanting edge that no other upright one continues."""
    edges, upright = edges_of(corners), is_upright(corners)
    edges = np.where(edges[:, :1, 2:] > edges[:, 1:, 2:], edges[:, ::-1], edges)
    steps, to_apex = edges[:, 1] - edges[:, 0], np.roll(corners, -2, axis=1).reshape(-1, 3) - edges[:, 0]
    runs = (steps[:, :2] ** 2).sum(axis=1)
    is_above = to_apex[:, 2] * runs > steps[:, 2] * (to_apex[:, :2] * steps[:, :2]).sum(axis=1)
    edge, _ = label_rows(*edges.reshape(-1, 6).T)
    above, below = (np.bincount(edge, upright.repeat(3) & side)[edge] > 0 for side in (is_above, ~is_above))
    is_free = (steps[:, 2] > 0) & (runs > THIN**2) & ~(above & below)
    return np.where(upright, is_free.reshape(-1, 3).any(axis=1), np.ptp(corners[:, :, 2], axis=1) > 0)


def _blocks_to_flood(blocks: Blocks, plan: PlanFaces, roofed: Ints) -> Ints:
    """Those in which the roofed plan faces that are still in doubt could be rooms."""
    faces, flooded = blocks.faces, []
    has_open_shell = set(blocks.block[~(faces.is_closed | faces.is_ground | faces.is_lid)].tolist())
    starts = runs_of(plan.block[roofed], len(blocks))
    for block in np.flatnonzero(np.diff(starts)):
        shapes = plan.shapes[roofed[starts[block] : starts[block + 1]]]
        if block in has_open_shell or not shapely.union_all(shapes).buffer(-_MIN_ROOM_WIDTH / 2, quad_segs=1).is_empty:
            flooded.append(block)
    return np.array(flooded, np.int64)
