"""Looks round upright rectangles for the jambs and lintel of a doorway, and behind them for a solid wall."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.geometry import PlanTree, holds, normals, plan_areas, rectangles
from ...core.geometry.arrays import Bools, Floats, Ints, Table
from ..steps import Steps
from .mesh_instances import MeshInstance
from .slabs import SHEET, Slabs

LEFT, RIGHT, LINTEL = 1, 2, 4
REACH = 0.3  # metres from a leaf to its doorway
_EDGE = 0.01  # metres
_PROBES = np.array([(u, v) for u in (-0.8, -0.4, 0, 0.4, 0.8) for v in (-0.7, 0, 0.7)])  # in half widths and heights
ALL_PROBES = 2 ** len(_PROBES) - 1
_BATCH = 20_000  # triangles


@dataclass(frozen=True, eq=False)
class Contacts(Table):
    """What mesh instances do round leaves. A pair may have several rows."""

    leaf: Ints
    instance: Ints
    sides: Ints
    """LEFT, RIGHT and LINTEL, as bits."""
    covered: Ints
    """A bit for each of some points of the leaf that have an opaque face just before or behind them."""


def reach_of(leaves: Slabs) -> Floats:
    """(n, 2, 3) bounds of all that `find_contacts` can find."""
    grown = (1.5 * REACH + leaves.thickness / 2)[:, None]
    low = np.column_stack([leaves.ends.min(axis=1) - grown, leaves.heights[:, 0] + 0.1 * leaves.height])
    return np.stack([low, np.column_stack([leaves.ends.max(axis=1) + grown, leaves.heights[:, 1] + REACH])], axis=1)


def in_frame(points: Floats, leaves: Slabs) -> Floats:
    """(n, k, 3) points as seen from the middle of one leaf each: along it, up, and across it."""
    plan, along = points[:, :, :2] - leaves.ends.mean(axis=1)[:, None], leaves.along[:, None]
    up = points[:, :, 2] - leaves.heights.mean(axis=1)[:, None]
    return np.stack([(plan * along).sum(axis=2), up, (plan * along[:, :, ::-1] * (-1, 1)).sum(axis=2)], axis=2)


def find_contacts(leaves: Slabs, instances: Sequence[MeshInstance], leaf: Ints, instance: Ints) -> Steps[Contacts]:
    """For some pairs of a leaf and a mesh instance."""
    boxes, pairs = reach_of(leaves), np.unique(leaf.astype(np.int64) * len(instances) + instance)
    used = np.unique(leaf)
    tree = PlanTree(rectangles(boxes[used, 0], boxes[used, 1]))
    found = [Contacts(*np.zeros((4, 0), np.int64))]
    for corners, is_opaque, owner in _triangles_near(instances, boxes[leaf], instance):
        low, high = corners.min(axis=1), corners.max(axis=1)
        face, near = tree.query(rectangles(low, high))
        near = used[near]
        keys = near.astype(np.int64) * len(instances) + owner[face]
        is_kept = pairs[pairs.searchsorted(keys).clip(0, len(pairs) - 1)] == keys
        is_kept &= (low[face, 2] <= boxes[near, 1, 2]) & (high[face, 2] >= boxes[near, 0, 2])
        face, near = face[is_kept], near[is_kept]
        sides, covered = _touch(corners[face], is_opaque[face], leaves.rows(near))
        found.append(Contacts(near, owner[face], sides, covered).rows((sides | covered) > 0))
        yield float(owner[-1] / len(instances))
    return Contacts.joined(found)


def _triangles_near(
    instances: Sequence[MeshInstance], boxes: Floats, instance: Ints
) -> Iterator[tuple[Floats, Bools, Ints]]:
    """Batches of corners, opacities and owners. A large mesh gives only what lies in the bounds of its boxes."""
    order = np.argsort(instance, kind="stable")
    indices, firsts = np.unique(instance[order], return_index=True)
    waiting: list[tuple[Floats, Bools, Ints]] = []
    count = 0
    for index, own in zip(indices.tolist(), np.split(boxes[order], firsts[1:]), strict=False):
        vertices, triangles = instances[index].world_vertices(), instances[index].shape.triangles
        is_opaque = instances[index].surface.may_hide
        if len(triangles) > 64:
            outside = np.packbits(np.hstack([vertices < own[:, 0].min(axis=0), vertices > own[:, 1].max(axis=0)]), 1)
            is_near = np.bitwise_and.reduce(outside[triangles, 0], axis=1) == 0
            triangles, is_opaque = triangles[is_near], is_opaque[is_near]
        waiting.append((vertices[triangles], is_opaque, np.full(len(triangles), index)))
        count += len(triangles)
        if count >= _BATCH or index == indices[-1]:
            corners, opacities, owners = (np.concatenate(column) for column in zip(*waiting, strict=True))
            for start in range(0, count, 2 * _BATCH):
                some = slice(start, start + 2 * _BATCH)
                yield corners[some], opacities[some], owners[some]
            waiting, count = [], 0


def _touch(corners: Floats, is_opaque: Bools, leaves: Slabs) -> tuple[Ints, Ints]:
    """The `sides` and `covered` of one triangle for each leaf."""
    corners = in_frame(corners, leaves)
    low, high, normal = corners.min(axis=1), corners.max(axis=1), normals(corners)
    half = np.column_stack([leaves.width / 2, leaves.height / 2, leaves.thickness / 2 + REACH])

    def meets(middle: Floats, size: Floats) -> Bools:
        # The test of bounds and plane errs toward meeting, and so toward a door.
        is_cut = np.abs(((corners[:, 0] - middle) * normal).sum(axis=1)) <= (np.abs(normal) * size).sum(axis=1)
        is_met: Bools = is_cut & ((low <= middle + size) & (high >= middle - size)).all(axis=1)
        return is_met

    beside, jamb = half * (1, 0, 0) + (0.45 * REACH, 0, 0), half * (0, 0.4, 1) + (0.55 * REACH, 0, 0)
    above, lintel = half * (0, 1, 0) + (0, 0.45 * REACH, 0), half * (0.3, 0, 1) + (0, 0.55 * REACH, 0)
    # A face must be a reveal or go on past the edge, which those of a twin that stands back to back do not.
    is_reveal, past = (low[:, 2] <= _EDGE) & (high[:, 2] >= -_EDGE) & (high[:, 2] - low[:, 2] > _EDGE), half + _EDGE
    sides = LEFT * (meets(-beside, jamb) & (is_reveal | (low[:, 0] < -past[:, 0])))
    sides += RIGHT * (meets(beside, jamb) & (is_reveal | (high[:, 0] > past[:, 0])))
    sides += LINTEL * (meets(above, lintel) & (is_reveal | (high[:, 1] > past[:, 1])) & is_opaque)
    # A bare face between others that turn away from it is the side of a box.
    sides *= (leaves.thickness >= SHEET) | (np.abs(normal[:, 2]) > 0.9 * np.linalg.norm(normal, axis=1))

    covered = np.zeros(len(corners), np.int64)
    is_close = is_opaque & (low[:, 2] >= -half[:, 2]) & (high[:, 2] <= half[:, 2])
    is_close &= ((low[:, :2] < 0.8 * half[:, :2]) & (high[:, :2] > -0.8 * half[:, :2])).all(axis=1)
    close = np.flatnonzero(is_close & (np.abs(plan_areas(corners)) > 1e-6))
    for bit, probe in enumerate(_PROBES):
        covered[close] |= holds(corners[close], half[close, :2] * probe).astype(np.int64) << bit
    return sides.astype(np.int64), covered
