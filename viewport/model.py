"""The scene as the overlay needs it, in arrays and in metres. Built once for each edit, and free of the GPU."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from bpy.types import ViewLayer

from ..core.geometry.arrays import Bools, Floats, Ints
from ..core.occluders.occluders import Occluders
from ..core.query.bake import Bake
from ..core.sight_lines import SightLines
from ..scene.read.mesh_instances import MeshInstance
from ..scene.steps import Steps, Task
from ..scene.sync.binding import Binding
from .used_occluders import find_sight_lines, find_used_occluders

_MAX_TRIANGLES = 4_000_000  # past this, boxes stand in for the meshes

# Corner i of a box is high on the axes whose bits are set in i.
_BOX_CORNERS = np.array([[(corner >> axis) & 1 for axis in range(3)] for corner in range(8)])
_BOX_SIDES = np.array([(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)])
_BOX_TRIANGLES = _BOX_SIDES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


@dataclass(frozen=True, eq=False)
class Mesh:
    """All mesh instances as one. What may move is left out."""

    vertices: Floats
    slices: Floats
    """Each vertex in its mesh instance's frame, counted in slices."""
    instances: Floats
    """Per vertex."""
    triangles: Ints
    is_boxes: bool


@dataclass(frozen=True, eq=False)
class Model:
    """The arrays have a row for each mesh instance that has faces. Those of one object follow each other."""

    bake: Bake
    binding: Binding
    instances: list[MeshInstance]
    rows: Ints
    """The row in the bake, or -1."""
    triangle_counts: Ints
    is_still: Bools
    is_building: Bools
    """Still, and not ground. Only these are coloured."""
    objects: Ints
    """An index into `owners`."""
    owners: Ints
    """The `session_uid` of each object."""
    mesh: Mesh

    @cached_property
    def occluders(self) -> Task[Occluders]:
        return Task(find_used_occluders(self.bake, self.binding))

    @cached_property
    def sight_lines(self) -> Task[tuple[SightLines, Ints]]:
        return Task(find_sight_lines(self.bake, self.binding))

    def shown_in(self, view_layer: ViewLayer) -> Bools:
        """For each mesh instance, whether the user has left its object visible."""
        shown = [obj.session_uid for obj in view_layer.objects if obj.visible_get(view_layer=view_layer)]
        is_shown: Bools = np.isin(self.owners, shown)[self.objects]
        return is_shown

    def selected_in(self, view_layer: ViewLayer) -> Bools:
        selected = [obj.session_uid for obj in view_layer.objects.selected if obj]
        is_selected: Bools = np.isin(self.owners, selected)[self.objects]
        return is_selected


def build_model(bake: Bake, binding: Binding) -> Steps[Model]:
    pairs = zip(binding.instances, binding.rows, strict=True)
    kept = sorted((pair for pair in pairs if len(pair[0].shape.triangles)), key=lambda pair: pair[0].owner)
    instances, rows = [instance for instance, _ in kept], np.array([-1 if row is None else row for _, row in kept], int)
    yield 0.0
    counts = np.array([len(instance.shape.triangles) for instance in instances], int)
    is_still = np.array([instance.bounds is not None for instance in instances], bool)
    is_building = is_still & ~np.append(bake.placements.is_ground, False)[rows]
    owners, objects = np.unique(np.array([instance.owner for instance in instances], int), return_inverse=True)
    mesh = yield from _join(bake, instances, rows, as_boxes=bool(counts.sum() > _MAX_TRIANGLES))
    return Model(bake, binding, instances, rows, counts, is_still, is_building, objects, owners, mesh)


def _join(bake: Bake, instances: list[MeshInstance], rows: Ints, *, as_boxes: bool) -> Steps[Mesh]:
    frames, first = bake.frames, 0
    columns, triangles = [np.zeros((0, 7), np.float32)], [np.zeros((0, 3), np.int32)]
    for number, (instance, row) in enumerate(zip(instances, rows.tolist(), strict=True)):
        if instance.bounds is None:
            continue
        points = (
            np.where(_BOX_CORNERS, instance.bounds[1], instance.bounds[0]) if as_boxes else instance.world_vertices()
        )
        own = np.zeros((len(points), 7), np.float32)
        own[:, :3], own[:, 6] = points, number
        if row >= 0:
            own[:, 3:6] = frames.to_frame(row, points) * (frames.counts[row] / frames.sizes[row])
        columns.append(own)
        triangles.append(((_BOX_TRIANGLES if as_boxes else instance.shape.triangles) + first).astype(np.int32))
        first += len(points)
        yield number / len(instances)
    table = np.concatenate(columns)
    return Mesh(table[:, :3].copy(), table[:, 3:6].copy(), table[:, 6].copy(), np.concatenate(triangles), as_boxes)
