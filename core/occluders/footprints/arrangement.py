"""The arrangement of a block's edges in plan. Over each of its faces lie the same triangles, in the same order."""

from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry import THIN, PlanTree, is_upright, normals, rectangles
from ...geometry.arrays import Floats, Ints, Shapes, label_rows, runs_of
from ...tolerances import WELD
from .blocks import Blocks

_OVERSHOOT = 0.002  # metres by which added lines reach past what they meet, so that rounding leaves no gap
_OFF_CENTRE = np.array([1.37e-6, 0.71e-6])  # takes a probe off the diagonals that the middle of a plan face may lie on


@dataclass(frozen=True, eq=False)
class PlanFaces:
    """In order of block."""

    shapes: Shapes
    block: Ints
    probes: Floats
    """(n, 2): a point that stands for the plan face, well inside it if the plan face has room."""
    room: Floats
    """From the probe to the plan face's border."""


def find_plan_faces(blocks: Blocks, tolerance: float) -> PlanFaces:
    """Draws every edge as seen from above, and every line along which two faces cross."""
    lines, triangle = outline_edges(blocks)
    block = blocks.block[triangle]
    crossings, crossing_block = _crossings(blocks)
    lines, block = np.concatenate([lines, crossings]), np.concatenate([block, crossing_block])
    bridges, bridge_block = _bridges(lines, block, tolerance)
    block = np.concatenate([block, bridge_block])
    lines, kept = _distinct(np.concatenate([lines, bridges]), block)
    block = block[kept]

    drawn, starts = np.asarray(shapely.linestrings(lines)), runs_of(block, len(blocks))
    # On a grid, lines that all but coincide meet. In floating point they would leave a gap.
    noded = [shapely.union_all(drawn[starts[i] : starts[i + 1]], grid_size=WELD) for i in range(len(blocks))]
    faces = [shapely.polygonize([drawing]) for drawing in noded]
    shapes, block = shapely.get_parts(faces, return_index=True)
    is_wide = shapely.area(shapes) > THIN * shapely.length(shapes) / 2
    shapes, block = shapes[is_wide], block[is_wide]

    probes, borders = shapely.point_on_surface(shapes), shapely.boundary(shapes)
    cramped = np.flatnonzero(shapely.distance(probes, borders) < tolerance)
    for inset in (tolerance / 2, 2 * tolerance):
        cores = shapely.buffer(shapes[cramped], -inset, join_style="mitre")
        cramped, cores = cramped[~shapely.is_empty(cores)], cores[~shapely.is_empty(cores)]
        probes[cramped] = shapely.point_on_surface(cores)
    return PlanFaces(shapes, block, shapely.get_coordinates(probes) + _OFF_CENTRE, shapely.distance(probes, borders))


def outline_edges(blocks: Blocks) -> tuple[Floats, Ints]:
    """The distinct (2, 2) lines of the faces' edges in plan, in order of block, and a face that has each."""
    triangle, corner = np.nonzero(blocks.faces.is_outline)
    edges = blocks.faces.corners[triangle[:, None], (corner[:, None] + np.arange(2)) % 3, :2]
    lines, kept = _distinct(edges, blocks.block[triangle])
    return lines, triangle[kept]


def _distinct(lines: Floats, block: Ints) -> tuple[Floats, Ints]:
    """Each (2, 2) line of some length once, in order of block, and where it was."""
    step = lines[:, 1] - lines[:, 0]
    is_backward = (step[:, 0] < 0) | ((step[:, 0] == 0) & (step[:, 1] < 0))
    lines = np.where(is_backward[:, None, None], lines[:, ::-1], lines)
    _, first = label_rows(block, *lines.reshape(-1, 4).T)
    first = first[step[first].any(axis=1)]
    return lines[first], first


def _drawn_out(lines: Floats) -> Floats:
    step = lines[:, 1] - lines[:, 0]
    step *= _OVERSHOOT / np.linalg.norm(step, axis=1, keepdims=True)
    longer: Floats = lines + np.stack([-step, step], axis=1)
    return longer


def _crossings(blocks: Blocks) -> tuple[Floats, Ints]:
    """Where two faces that are not upright pass through each other."""
    triangles = np.flatnonzero(~is_upright(blocks.faces.corners) & ~blocks.faces.is_clutter)
    heights = blocks.faces.corners[triangles, :, 2]
    low, high = heights.min(axis=1), heights.max(axis=1)
    sloping, bounds = np.flatnonzero(low < high), rectangles(*blocks.plan_bounds(triangles))
    a, b = PlanTree(bounds).query(bounds[sloping])
    a, block = sloping[a], blocks.block[triangles]
    meet = (block[a] == block[b]) & (low[a] < high[b]) & (low[b] < high[a]) & ((a < b) | (low[b] == high[b]))
    block, first, second = (
        block[a[meet]],
        blocks.faces.corners[triangles[a[meet]]],
        blocks.faces.corners[triangles[b[meet]]],
    )

    over_second, over_first = _distances(first, second), _distances(second, first)
    meet = np.abs(np.hstack([over_second, over_first])).max(axis=1) > THIN
    for distances in (over_second, over_first):
        meet &= (distances.min(axis=1) < -1e-8) & (distances.max(axis=1) > 1e-8)
    chord, other = _chord(first[meet], over_second[meet]), _chord(second[meet], over_first[meet])
    step = chord[:, 1] - chord[:, 0]
    shares = ((other - chord[:, :1]) * step[:, None]).sum(axis=2) / np.maximum((step**2).sum(axis=1), 1e-18)[:, None]
    lines = chord[:, :1] + np.sort(np.clip(shares, 0, 1), axis=1)[:, :, None] * step[:, None]
    has_length = np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1) > 1e-6
    return _drawn_out(lines[has_length]), block[meet][has_length]


def _distances(corners: Floats, planes: Floats) -> Floats:
    """The signed distance of each triangle's corners from another triangle's plane."""
    normal = normals(planes)
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    distances: Floats = ((corners - planes[:, :1]) * normal[:, None]).sum(axis=2)
    return distances


def _chord(corners: Floats, distances: Floats) -> Floats:
    """The (n, 2, 2) ends in plan of the line across each triangle on which a distance that changes sign is zero."""
    triangle, start = np.nonzero((distances > 0) != (np.roll(distances, -1, axis=1) > 0))
    end = (start + 1) % 3
    share = distances[triangle, start] / (distances[triangle, start] - distances[triangle, end])
    points: Floats = corners[triangle, start, :2] + share[:, None] * (
        corners[triangle, end, :2] - corners[triangle, start, :2]
    )
    return points.reshape(-1, 2, 2)


def _bridges(lines: Floats, block: Ints, tolerance: float) -> tuple[Floats, Ints]:
    """Lines across the cracks that the flood closes. Without them one plan face could be both indoors and out."""
    _, first = label_rows(np.repeat(block, 2), *lines.reshape(-1, 2).T)
    ends, end_block = lines.reshape(-1, 2)[first], block[first // 2]
    tree = PlanTree(rectangles(lines.min(axis=1), lines.max(axis=1)))
    end, line = tree.query(rectangles(ends - tolerance, ends + tolerance))
    end, line = end[end_block[end] == block[line]], line[end_block[end] == block[line]]
    start, step = lines[line, 0], lines[line, 1] - lines[line, 0]
    share = np.clip(((ends[end] - start) * step).sum(axis=1) / (step**2).sum(axis=1), 0, 1)
    nearest = start + share[:, None] * step
    gap = np.linalg.norm(nearest - ends[end], axis=1)
    is_crack = (gap > 1e-9) & (gap <= tolerance)
    return _drawn_out(np.stack([ends[end], nearest], axis=1)[is_crack]), block[line[is_crack]]
