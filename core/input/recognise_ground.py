"""Tells the ground from what stands on it, by shape and position alone.

Ground has the shape of a *sheet*: it has little slope, few walls and no room inside. So have canopies, flat roofs
and backdrops. The ground is the sheets on which buildings have their feet, and all sheets that continue those.
"""

from dataclasses import dataclass

import numpy as np

from ..geometry import cross, normals
from ..geometry.arrays import Bools, Floats, Ints, ranges

_STEP = 1.0  # metres: a kerb, or the play between a building and the ground
_MIN_WIDTH = 1.0  # metres
_SEAM = 0.3  # metres between tiles that still join
_FORECOURT = 15.0  # metres from a building to a road on which it does not stand
_MIN_PLAN_SHARE = 0.6  # a sheet's area seen from above, over its whole area
_MAX_WALL_SHARE = 0.1  # the area of its walls taller than a step, over its area seen from above
_PROBES = 12  # points on each object, and as many again round its rim
_BLOCK = 100_000  # triangles at a time


def may_be_ground(bounds: Floats) -> Bools:
    """Which of (n, 2, 3) bounds are wide and low enough for their triangles to be worth a look."""
    sizes = bounds[:, 1] - bounds[:, 0]
    is_wide: Bools = sizes[:, :2].min(axis=1) >= np.maximum(_MIN_WIDTH, sizes[:, 2])
    return is_wide


def recognise_ground(
    bounds: Floats,
    is_chosen: Bools,
    corners: Floats,
    owner: Ints,
    is_given: Bools | None = None,
    is_clear: Bools | None = None,
) -> Bools:
    """For each object, whether it is the ground of the chosen ones. It need not be chosen itself.

    `bounds` are (n, 2, 3) and finite. `corners` are the (t, 3, 3) triangles of at least the objects that
    `may_be_ground`, and `owner` gives their objects in ascending order. An object without triangles is no ground,
    and one that `is_given` is, whatever its shape. One that `is_clear`, such as a fog, holds no sheet up.
    """
    is_given = np.zeros(len(bounds), bool) if is_given is None else is_given
    wide = (may_be_ground(bounds) | is_given)[owner]
    faces = _Faces(corners[wide], owner[wide])
    is_sheet = _find_sheets(faces, len(bounds)) | is_given
    buildings = np.flatnonzero(is_chosen & ~is_sheet)
    if not len(buildings):
        return is_sheet & is_chosen | is_given
    sheets = faces.of(is_sheet)
    rims = _Rims.round(sheets)
    standing, stood_on = _find_footing(bounds, buildings, sheets, rims)
    load = _weigh(bounds, standing, stood_on)
    supports = buildings if is_clear is None else buildings[~is_clear[buildings]]
    is_trodden = load > 2 * _weigh_supports(bounds, supports, is_sheet, standing, stood_on)
    is_ground = _spread(is_trodden | is_given, load, sheets, rims) | is_given
    return is_ground | _find_plinths(bounds, np.setdiff1d(buildings, standing[is_ground[stood_on]]), buildings, faces)


@dataclass(frozen=True, eq=False)
class _Faces:
    corners: Floats
    owner: Ints

    def of(self, is_wanted: Bools) -> "_Faces":
        kept = is_wanted[self.owner]
        return _Faces(self.corners[kept], self.owner[kept])

    def cross_verticals(self, points: Floats, slack: float = 1e-6) -> tuple[Ints, Ints, Floats]:
        """Where faces pass over or under some points, give or take `slack`: the point, the object and the height."""
        found = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        for start in range(0, len(self.owner), _BLOCK):
            block = self.corners[start : start + _BLOCK]
            point, face = _points_in_boxes(points, block.min(axis=1) - slack, block.max(axis=1) + slack)
            corners = block[face]
            tails = corners[:, [1, 2, 0], :2] - points[point, None, :2]
            heads = corners[:, [2, 0, 1], :2] - points[point, None, :2]
            weights = cross(tails, heads)
            weights *= np.sign(weights.sum(axis=1, keepdims=True))
            is_hit = (weights >= -slack * np.linalg.norm(heads - tails, axis=2)).all(axis=1)
            is_hit &= weights.sum(axis=1) > 1e-6
            weights = weights[is_hit].clip(0)
            heights = (weights * corners[is_hit, :, 2]).sum(axis=1) / weights.sum(axis=1)
            found.append((point[is_hit], self.owner[start + face[is_hit]], heights))
        points_hit, objects, all_heights = (np.concatenate(column) for column in zip(*found, strict=True))
        return points_hit, objects, all_heights


@dataclass(frozen=True, eq=False)
class _Rims:
    """Each sheet's outermost vertices, in several directions."""

    points: Floats
    owner: Ints

    @classmethod
    def round(cls, sheets: _Faces) -> "_Rims":
        vertices, owner = sheets.corners.reshape(-1, 3), sheets.owner.repeat(3)
        _, first, counts = np.unique(owner, return_index=True, return_counts=True)
        picks = []
        for angle in np.linspace(0, 2 * np.pi, _PROBES, endpoint=False) + 0.1:
            # The slight tilt picks the top of an upright edge.
            reach = vertices @ np.array([np.cos(angle), np.sin(angle), 1e-3])
            farthest = np.flatnonzero(reach == np.maximum.reduceat(reach, first).repeat(counts))
            picks.append(farthest[farthest.searchsorted(first)])
        picked = np.unique(picks)
        return cls(vertices[picked], owner[picked])


def _points_in_boxes(points: Floats, low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """Every pair of a point and a box that holds it in plan. Points are sorted into bands of y, and by x in each."""
    count = len(points)
    by_x, by_y = np.argsort(points[:, 0], kind="stable"), np.argsort(points[:, 1], kind="stable")
    band_size = int(np.sqrt(count)) + 1
    keys = np.argsort(by_y) // band_size * count + np.argsort(by_x)
    order = np.argsort(keys)
    xs, ys = points[by_x, 0], points[by_y, 1]
    first_band = ys.searchsorted(low[:, 1]) // band_size
    end_band = -(-ys.searchsorted(high[:, 1], "right") // band_size)
    box, offset = np.arange(len(low)).repeat(end_band - first_band), ranges(first_band, end_band) * count
    starts = keys[order].searchsorted(offset + xs.searchsorted(low[:, 0])[box])
    stops = keys[order].searchsorted(offset + xs.searchsorted(high[:, 0], "right")[box])
    point, box = order[ranges(starts, stops)], box.repeat(stops - starts)
    is_inside = (points[point, 1] >= low[box, 1]) & (points[point, 1] <= high[box, 1])
    return point[is_inside], box[is_inside]


def _find_sheets(faces: _Faces, count: int) -> Bools:
    corners = faces.corners
    normal = normals(corners)
    areas, plan_areas = np.linalg.norm(normal, axis=1), np.abs(normal[:, 2])
    is_wall = (plan_areas < 0.2 * areas) & (np.ptp(corners[..., 2], axis=1) > _STEP)
    area, plan, walls = (np.bincount(faces.owner, part, count) for part in (areas, plan_areas, areas * is_wall))
    is_sheet = (plan > _MIN_PLAN_SHARE * area) & (walls < _MAX_WALL_SHARE * plan)

    # A house in a row may be little more than a floor and a roof: look for room between its layers.
    probed = np.flatnonzero(is_sheet).repeat(_PROBES)
    shares = np.resize((np.arange(_PROBES) + 0.5) / _PROBES, len(probed))
    before = np.cumsum(plan) - plan
    picks = np.cumsum(plan_areas).searchsorted(before[probed] + shares * plan[probed])
    points = corners[picks.clip(0, len(corners) - 1)].mean(axis=1)
    point, objects, heights = faces.of(is_sheet).cross_verticals(points)
    roomy = np.unique(point[(objects == probed[point]) & (np.abs(heights - points[point, 2]) > 1.5 * _STEP)])
    is_flat: Bools = np.bincount(probed[roomy], minlength=count) < _PROBES / 2
    return is_sheet & is_flat


def _feet(bounds: Floats) -> Floats:
    """The middle of each box's bottom."""
    return np.column_stack([bounds[:, :, :2].mean(axis=1), bounds[:, 0, 2]])


def _find_footing(bounds: Floats, buildings: Ints, sheets: _Faces, rims: _Rims) -> tuple[Ints, Ints]:
    """Pairs of a building and a sheet on which it stands, or else beside which it does."""
    feet, tops = _feet(bounds[buildings]), bounds[buildings, 1, 2]
    plan_areas = (bounds[:, 1, :2] - bounds[:, 0, :2]).prod(axis=1)
    foot, sheet, heights = sheets.cross_verticals(feet)
    depth = heights - feet[foot, 2]
    # A building may be sunk into the ground, which is far wider than a floor or a cornice would be.
    is_sunk = (depth > 0) & (heights < tops[foot] - _STEP / 2) & (plan_areas[sheet] > 4 * plan_areas[buildings[foot]])
    holds = is_sunk | (np.abs(depth) <= _STEP)
    foot, sheet, misfit = foot[holds], sheet[holds], np.abs(depth[holds])
    best = np.full(len(feet), np.inf)
    np.minimum.at(best, foot, misfit)
    is_best = misfit <= best[foot] + _STEP

    loose = np.flatnonzero(np.isinf(best))
    boxes = bounds[rims.owner]
    near, rim = _points_in_boxes(feet[loose], boxes[:, 0] - _FORECOURT, boxes[:, 1] + _FORECOURT)
    is_level = np.abs(rims.points[rim, 2] - feet[loose[near], 2]) <= _STEP
    standing = buildings[np.concatenate([foot[is_best], loose[near[is_level]]])]
    stood_on = np.concatenate([sheet[is_best], rims.owner[rim[is_level]]])
    return np.divmod(np.unique(standing * len(bounds) + stood_on), len(bounds))


def _weigh(bounds: Floats, buildings: Ints, sheets: Ints) -> Floats:
    """For each sheet, the summed widths of the buildings paired with it. A lone wall has a width, but no area."""
    widths = np.linalg.norm(bounds[buildings, 1, :2] - bounds[buildings, 0, :2], axis=1)
    return np.bincount(sheets, widths, len(bounds)).astype(float)


def _weigh_supports(bounds: Floats, buildings: Ints, is_sheet: Bools, standing: Ints, stood_on: Ints) -> Floats:
    """For each sheet, the weight of the buildings that start below it, as walls do below a roof."""
    sheets = np.flatnonzero(is_sheet)
    foot, box = _points_in_boxes(_feet(bounds[buildings]), bounds[sheets, 0] - _STEP, bounds[sheets, 1] + _STEP)
    building, sheet = buildings[foot], sheets[box]
    is_support = bounds[building, 0, 2] < bounds[sheet, 0, 2] - 2 * _STEP
    is_support &= ~np.isin(building * len(bounds) + sheet, standing * len(bounds) + stood_on)
    return _weigh(bounds, building[is_support], sheet[is_support])


def _spread(is_trodden: Bools, load: Floats, sheets: _Faces, rims: _Rims) -> Bools:
    """The trodden sheets and those that continue them, without the decks that hang over other ground."""
    count = len(load)
    rim, other, heights = sheets.cross_verticals(rims.points, _SEAM)
    is_other = other != rims.owner[rim]
    rim, other, rise = rim[is_other], other[is_other], (rims.points[rim, 2] - heights)[is_other]
    touches = np.abs(rise) <= _STEP

    def rims_with(is_counted: Bools) -> Ints:
        return np.bincount(rims.owner[np.unique(rim[is_counted])], minlength=count)

    hangs = rims_with((rise > _STEP) & is_trodden[other] & (load[other] > load[rims.owner[rim]])) > 2 * rims_with(
        touches
    )
    joins = touches & ~hangs[other] & ~hangs[rims.owner[rim]]
    here, there = rims.owner[rim[joins]], other[joins]
    is_ground: Bools = is_trodden & ~hangs
    while (is_open := is_ground[here] != is_ground[there]).any():
        is_ground[here[is_open]] = is_ground[there[is_open]] = True
    return is_ground


def _find_plinths(bounds: Floats, loose: Ints, buildings: Ints, faces: _Faces) -> Bools:
    """Ground modelled as a solid: a low, wide object that stands on nothing and carries most of the buildings."""
    sizes = bounds[loose, 1] - bounds[loose, 0]
    is_plinth = np.zeros(len(bounds), bool)
    is_plinth[loose] = sizes[:, :2].min(axis=1) > 4 * sizes[:, 2]
    feet = _feet(bounds[buildings])
    foot, plinth, heights = faces.of(is_plinth).cross_verticals(feet)
    is_carried = (feet[foot, 2] > bounds[plinth, 0, 2] + _STEP / 2) & (feet[foot, 2] <= heights + _STEP)
    is_carried &= heights < bounds[buildings[foot], 1, 2]
    carriers = np.unique(plinth[is_carried] * len(feet) + foot[is_carried]) // len(feet)
    carries_most: Bools = np.bincount(carriers, minlength=len(bounds)) > max(1, (len(buildings) - 1) / 2)
    return carries_most
