"""Pairs the mesh instances of one object with the placements that it had in a bake."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...core.geometry.arrays import Floats
from ...core.input.placements import Placements
from ..read.mesh_instances import MeshInstance

BOUNDS_TOLERANCE = 0.002  # metres


def group_by_owner(instances: Sequence[MeshInstance]) -> dict[int, list[int]]:
    """The indices of the mesh instances of each object."""
    groups = defaultdict(list)
    for index, instance in enumerate(instances):
        groups[instance.owner].append(index)
    return groups


def match_bounds(
    instances: Sequence[MeshInstance],
    rows: Sequence[int],
    placements: Placements,
    fingerprints: Sequence[bytes] | None = None,
) -> dict[int, int]:
    """Pairs instances with rows of equal bounds, each at most once. `fingerprints` must agree too, if given."""
    # Sorted along a skew direction, candidates are few even where instances stand in a grid.
    skew = np.array([0.5377, 0.3188, 0.1435])
    free = np.array([row for row in rows if 0 <= row < len(placements)], int)
    keys = placements.bounds[free, 0] @ skew
    order = np.argsort(keys, kind="stable")
    free, keys = free[order], keys[order]
    matches, used = {}, set()
    for rank, instance in enumerate(instances):
        if (bounds := instance.sweep if instance.bounds is None else instance.bounds) is None:
            continue
        key = bounds[0] @ skew
        start, stop = keys.searchsorted([key - 2 * BOUNDS_TOLERANCE, key + 2 * BOUNDS_TOLERANCE])
        for row in free[start:stop].tolist():
            is_same_kind = bool(instance.instancer) == bool(placements.instancers[row])
            is_same_kind &= fingerprints is None or fingerprints[row] == instance.fingerprint
            if row not in used and is_same_kind and _are_equal(bounds, placements.bounds[row]):
                matches[rank] = row
                used.add(row)
                break
    return matches


def _are_equal(bounds: Floats, others: Floats) -> bool:
    return bool(np.abs(bounds - others).max() <= BOUNDS_TOLERANCE)


def inherit_instance_ids(
    instances: Sequence[MeshInstance], rows: Sequence[int], previous: Placements
) -> dict[int, str]:
    """Blender's own numbering of instances shifts, so they are known by their place, or else by mesh and order."""
    matches = match_bounds(instances, rows, previous)
    matched = set(matches.values())
    moved_rows, moved_ranks = defaultdict(list), defaultdict(list)
    for row in rows:
        if 0 <= row < len(previous) and previous.instancers[row] and row not in matched:
            moved_rows[previous.sources[row]].append(row)
    for rank, instance in enumerate(instances):
        if instance.instancer and rank not in matches:
            moved_ranks[instance.source].append(rank)
    for source, ranks in moved_ranks.items():
        if len(ranks) == len(moved_rows[source]):
            matches.update(zip(ranks, moved_rows[source], strict=True))
    return {rank: previous.ids[row] for rank, row in matches.items()}
