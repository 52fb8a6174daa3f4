"""Between a bake's sets and the scene's objects, in both directions."""

from collections.abc import Iterable

import numpy as np
from bpy.types import Object, ViewLayer

from ...core.geometry.arrays import Ints
from ...core.query.bake import Bake
from ..steps import Steps
from .binding import Binding

_CELLS_A_STEP = 64


def objects_by_sight(
    view_layer: ViewLayer, bake: Bake, binding: Binding, cell: int
) -> tuple[list[Object], list[Object]]:
    """The baked objects that a cell draws, and those that it culls. An instancer is drawn if any instance is."""
    visible = set(bake.visible(cell).tolist())
    pairs = [
        (instance, row)
        for instance, row in zip(binding.instances, binding.rows, strict=True)
        if len(instance.shape.triangles)
    ]
    baked = {instance.owner for instance, row in pairs if row is not None}
    drawn = {instance.owner for instance, row in pairs if row is None or row in visible}
    objects = [obj for obj in view_layer.objects if obj.session_uid in baked]
    culled = [obj for obj in objects if obj.session_uid not in drawn]
    return [obj for obj in objects if obj.session_uid in drawn], culled


def rows_of(binding: Binding, objects: Iterable[Object]) -> Ints:
    """The placements of some objects and of their instances."""
    owners = {obj.session_uid for obj in objects if obj}
    pairs = zip(binding.instances, binding.rows, strict=True)
    return np.array([row for instance, row in pairs if row is not None and instance.owner in owners], int)


def weigh_cells(bake: Bake, weights: Ints) -> Steps[Ints]:
    """For each cell, the sum of the weights of the placements in its set."""
    sums = np.zeros(bake.cell_count, np.int64)
    for cell in range(bake.cell_count):
        sums[cell] = weights[bake.visible(cell)].sum()
        if cell % _CELLS_A_STEP == 0:
            yield cell / bake.cell_count
    return sums


def cells_seeing(bake: Bake, rows: Ints) -> Steps[Ints]:
    """The cells that draw any of some placements, or a part of one."""
    return np.flatnonzero((yield from weigh_cells(bake, np.bincount(rows, minlength=len(bake.names)))))
