"""The spaces over each plan face, between one face and the next, and which of them lie inside closed shells."""

from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry import PlanTree, gradients, heights_on, holds, is_upright, plan_areas, rectangles
from ...geometry.arrays import Bools, Floats, Ints, Shapes, greatest_by, label_rows, least_by, runs_of
from .arrangement import PlanFaces
from .blocks import Blocks
from .shells import NOBODY, Faces


@dataclass(frozen=True, eq=False)
class Spans:
    """The spaces over each plan face's probe, in order from the ground up. The last of each plan face is the sky."""

    plan_face: Ints
    floors: Ints
    """The triangle under each."""
    lows: Floats
    highs: Floats
    tallest: Floats
    """The greatest height of each, anywhere in its plan face."""


def stack(blocks: Blocks, plan: PlanFaces, tolerance: float) -> Spans:
    """The spans of all plan faces."""
    triangles = np.flatnonzero(~is_upright(blocks.faces.corners))
    tree = PlanTree(rectangles(*blocks.plan_bounds(triangles)))
    plan_face, found = tree.query(np.asarray(shapely.points(plan.probes)))
    floors = triangles[found]
    hit = (blocks.block[floors] == plan.block[plan_face]) & holds(blocks.faces.corners[floors], plan.probes[plan_face])
    plan_face, floors = plan_face[hit], floors[hit]
    heights = heights_on(blocks.faces.corners[floors], plan.probes[plan_face])

    is_assumed = (blocks.faces.owners[floors] == NOBODY) & blocks.faces.is_ground[floors]
    kept = ~(is_assumed & np.isin(plan_face, plan_face[blocks.faces.is_ground[floors] & ~is_assumed]))
    order = np.flatnonzero(kept)[
        np.lexsort([floors[kept], ~blocks.faces.is_ground[floors[kept]], heights[kept], plan_face[kept]])
    ]
    plan_face, floors, heights = plan_face[order], floors[order], heights[order]

    lower = np.flatnonzero(plan_face[:-1] == plan_face[1:])
    under, pair = _heights_round(plan.shapes[plan_face[lower]], blocks.faces.corners[floors[lower]])
    over, _ = _heights_round(plan.shapes[plan_face[lower]], blocks.faces.corners[floors[lower + 1]])
    highs, tallest = np.full(len(plan_face), np.inf), np.full(len(plan_face), np.inf)
    highs[lower], tallest[lower] = heights[lower + 1], greatest_by(pair, over - under, len(lower))

    # Where faces change places within a plan face, a line is missing from the drawing, and the probe proves nothing.
    crossed = lower[pair[over - under < -tolerance / 2]]
    crossed = crossed[~blocks.faces.is_clutter[floors[crossed]] & ~blocks.faces.is_clutter[floors[crossed + 1]]]
    is_ground = blocks.faces.is_ground[floors]
    is_buried = heights < least_by(plan_face[is_ground], heights[is_ground], len(plan.shapes))[plan_face]
    unproven = np.concatenate([plan_face[crossed], plan_face[is_buried & blocks.faces.is_lid[floors]]])
    kept = ~is_buried & ~np.isin(plan_face, unproven)
    return Spans(plan_face[kept], floors[kept], heights[kept], highs[kept], tallest[kept])


def is_in_shell(spans: Spans, faces: Faces, lod_groups: Ints) -> Bools:
    """Whether each span is inside a closed shell: for levels of detail, inside one of every level.

    `faces` holds the floor of each.
    """
    runs, _ = label_rows(spans.plan_face, faces.shells)
    downward = np.lexsort([-np.arange(len(runs)), runs])
    entered = np.empty(len(runs), np.int64)  # on the way down through each floor
    entered[downward] = 1 - 2 * ((np.arange(len(runs)) - runs_of(runs, 0)[runs[downward]]) % 2)
    entered = (
        np.where(faces.is_directed, np.sign(plan_areas(faces.corners)).astype(np.int64), entered) * faces.is_closed
    )
    group = np.where(faces.owners == NOBODY, -1, lod_groups[faces.owners])
    is_inside = sum_above(spans.plan_face, entered * (group < 0)) > 0

    # A level is entered as its depth leaves zero, and its building as the last of its levels is.
    for counted, needed in (
        (faces.owners, np.ones_like(group)),
        (group, np.bincount(lod_groups + 1, minlength=1)[group + 1]),
    ):
        runs, _ = label_rows(spans.plan_face, counted)
        order = np.argsort(runs, kind="stable")
        depth = np.empty_like(entered)
        depth[order] = sum_above(runs[order], entered[order])
        entered = ((depth + entered >= needed).astype(np.int64) - (depth >= needed)) * (group >= 0)
    return is_inside | (sum_above(spans.plan_face, entered) > 0)


def sum_above(runs: Ints, values: Ints) -> Ints:
    """For each of some values, with ascending labels, the sum of those after it that have the same label."""
    totals = np.cumsum(values)
    sums: Ints = totals[runs_of(runs, 0)[runs + 1] - 1] - totals
    return sums


def _heights_round(shapes: Shapes, planes: Floats) -> tuple[Floats, Ints]:
    """The height of one triangle's plane at each corner of each shape, and the shape of each corner."""
    points, shape = shapely.get_coordinates(shapes, return_index=True)
    anchors = planes[shape, 0]
    return anchors[:, 2] + (gradients(planes)[shape] * (points - anchors[:, :2])).sum(axis=1), shape


def height_range(shapes: Shapes, planes: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest point of one triangle's plane over each shape."""
    heights, shape = _heights_round(shapes, planes)
    return least_by(shape, heights, len(shapes)), greatest_by(shape, heights, len(shapes))
