"""Takes faces through blocks and plan faces to solid columns, on all threads."""

import dataclasses
from collections.abc import Callable

import numpy as np

from ...geometry.arrays import Bools, Ints
from ...pipeline.parallel import Executor
from .arrangement import find_plan_faces
from .blocks import Blocking, outline_shells
from .columns import Columns, Solids, find_columns
from .foliage import find_foliage
from .grilles import find_grilles
from .plan_cost import find_intricate
from .shells import Faces


def find_solids(
    faces: Faces,
    level: float,
    lod_groups: Ints,
    tolerance: float,
    executor: Executor,
    report: Callable[[float], object] = lambda _: None,
) -> Solids:
    """The columns in order of block. `level` is the assumed plane's."""
    is_foliage = find_foliage(faces)
    trees = np.unique(faces.owners[is_foliage])
    faces = faces.rows(~is_foliage) if len(trees) else faces
    if faces.is_ground.all():
        return Solids(Columns.none(), faces.owners[:0], stand_on_plane=False, intricate=trees)
    blocking = Blocking(faces, outline_shells(faces), level, tolerance)
    level_counts = np.bincount(lod_groups + 1)

    def solve(batch: Ints) -> Solids:
        blocks = blocking.gather(batch)
        owners = np.unique(blocks.faces.owners)

        def cut() -> Solids:
            is_grille = _in_grilles(blocks.faces, tolerance)
            whole = blocking.complete(blocks.without(is_grille))
            is_intricate = find_intricate(whole, tolerance)
            left_out = blocks.faces.owners[is_grille], whole.faces.owners[is_intricate]
            whole = whole.without(is_intricate)
            plan_faces = find_plan_faces(whole, tolerance)
            solids = find_columns(whole, plan_faces, lod_groups, tolerance, threads=1)
            hiding, grilles, intricate = (np.searchsorted(owners, np.unique(it)) for it in (solids.owners, *left_out))
            return Solids(solids.columns, hiding, solids.stand_on_plane, grilles, intricate)

        # Objects, shells and groups count only by their order, which lasts when others come and go.
        groups = lod_groups[blocks.faces.owners]
        fields = vars(blocks.faces) | {"groups": groups, "levels": np.where(groups < 0, 0, level_counts[groups + 1])}
        ranks = {name: np.unique(fields[name], return_inverse=True)[1] for name in ("owners", "shells", "groups")}
        solids = executor.memo.recall(cut, level, tolerance, blocks.block, *(fields | ranks).values())
        columns = dataclasses.replace(solids.columns, block=batch[solids.columns.block])
        return Solids(
            columns, owners[solids.owners], solids.stand_on_plane, owners[solids.grilles], owners[solids.intricate]
        )

    parts = []
    for solids in executor.map(solve, blocking.batches):
        parts.append(solids)
        report(len(parts) / len(blocking.batches))
    columns = Columns.joined([solids.columns for solids in parts])
    return Solids(
        columns.rows(np.argsort(columns.block, kind="stable")),
        np.concatenate([solids.owners for solids in parts]),
        any(solids.stand_on_plane for solids in parts),
        np.concatenate([solids.grilles for solids in parts]),
        np.concatenate([trees, *(solids.intricate for solids in parts)]),
    )


def _in_grilles(faces: Faces, tolerance: float) -> Bools:
    """Whole shells are left out, so that no later step can close their gaps."""
    built = faces.rows(~faces.is_ground)
    return np.isin(faces.shells, built.shells[find_grilles(built.corners, built.is_closed, tolerance)])
