"""The scene as the overlay needs it, in arrays and in metres. Built once for each edit, and free of the GPU."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from bpy.types import ViewLayer

from ..core.geometry.arrays import Bools, Floats, Ints
from ..core.occluders.occluders import Occluders
from ..core.query.bake import Bake
from ..core.sight_lines import SightLines
from ..scene.read.mesh_instances import Piece
from ..scene.steps import Steps
from ..scene.sync.binding import Binding
from ..scene.sync.tasks import Task
from .used_occluders import find_sight_lines, find_used_occluders

_MOST_TRIANGLES = 4_000_000  # past this, boxes stand in for the meshes

# Corner i of a box is high on the axes whose bits are set in i.
_BOX_CORNERS = np.array([[(corner >> axis) & 1 for axis in range(3)] for corner in range(8)])
_BOX_SIDES = np.array([(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)])
_BOX_TRIANGLES = _BOX_SIDES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


@dataclass(frozen=True, eq=False)
class Mesh:
    """All pieces as one. What may move is left out."""

    vertices: Floats
    slices: Floats
    """Each vertex in its piece's frame, counted in slices."""
    pieces: Floats
    """Per vertex."""
    triangles: Ints
    is_boxes: bool


@dataclass(frozen=True, eq=False)
class Model:
    """The arrays have a row for each piece that has faces. Those of one object follow each other."""

    bake: Bake
    binding: Binding
    pieces: list[Piece]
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
        """For each piece, whether the user has left its object visible."""
        shown = [obj.session_uid for obj in view_layer.objects if obj.visible_get(view_layer=view_layer)]
        is_shown: Bools = np.isin(self.owners, shown)[self.objects]
        return is_shown

    def selected_in(self, view_layer: ViewLayer) -> Bools:
        selected = [obj.session_uid for obj in view_layer.objects.selected if obj]
        is_selected: Bools = np.isin(self.owners, selected)[self.objects]
        return is_selected


def build_model(bake: Bake, binding: Binding) -> Steps[Model]:
    pairs = zip(binding.pieces, binding.rows, strict=True)
    kept = sorted((pair for pair in pairs if len(pair[0].shape.triangles)), key=lambda pair: pair[0].owner)
    pieces, rows = [piece for piece, _ in kept], np.array([-1 if row is None else row for _, row in kept], int)
    yield 0.0
    counts = np.array([len(piece.shape.triangles) for piece in pieces], int)
    is_still = np.array([piece.bounds is not None for piece in pieces], bool)
    is_building = is_still & ~np.append(bake.placements.is_ground, False)[rows]
    owners, objects = np.unique(np.array([piece.owner for piece in pieces], int), return_inverse=True)
    mesh = yield from _join(bake, pieces, rows, as_boxes=bool(counts.sum() > _MOST_TRIANGLES))
    return Model(bake, binding, pieces, rows, counts, is_still, is_building, objects, owners, mesh)


def _join(bake: Bake, pieces: list[Piece], rows: Ints, *, as_boxes: bool) -> Steps[Mesh]:
    frames, first = bake.frames, 0
    columns, triangles = [np.zeros((0, 7), np.float32)], [np.zeros((0, 3), np.int32)]
    for number, (piece, row) in enumerate(zip(pieces, rows.tolist(), strict=True)):
        if piece.bounds is None:
            continue
        points = np.where(_BOX_CORNERS, piece.bounds[1], piece.bounds[0]) if as_boxes else piece.world_vertices()
        own = np.zeros((len(points), 7), np.float32)
        own[:, :3], own[:, 6] = points, number
        if row >= 0:
            own[:, 3:6] = frames.to_frame(row, points) * (frames.counts[row] / frames.sizes[row])
        columns.append(own)
        triangles.append(((_BOX_TRIANGLES if as_boxes else piece.shape.triangles) + first).astype(np.int32))
        first += len(points)
        yield number / len(pieces)
    table = np.concatenate(columns)
    return Mesh(table[:, :3].copy(), table[:, 3:6].copy(), table[:, 6].copy(), np.concatenate(triangles), as_boxes)
