"""Makes cells into objects, whose custom properties list their sets for people to read."""

import re
from collections.abc import Sequence

import bpy
from bpy.types import Object, Scene

from ...core.errors import InputError
from ...core.query.bake import Bake
from ..settings import metres_per_unit
from .cell_shapes import middle_of, shape_of

MAX_CELLS, MAX_ENTRIES = 2000, 500_000
_COLLECTION = "PVS Cells"
_KEY_BYTES = 63  # Blender's limit


def parse_cells(text: str, bake: Bake) -> list[int]:
    """Numbers and ranges, such as "12, 40-45"."""
    cells: set[int] = set()
    for word in re.sub(r"\s*-\s*", "-", text).replace(",", " ").split():
        found = re.fullmatch(r"([1-9]\d{0,11}|0)(?:-(\d{1,12}))?", word)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise InputError(f"Cannot read {word!r}: give cells' numbers and ranges, such as 12, 40-45")
        first, last = int(found[1]), int(found[2] or found[1])
        if last >= bake.cell_count:
            raise InputError(f"There is no cell {last}: the bake has {bake.cell_count:,}")
        _require_few(last + 1 - first)
        cells.update(range(first, last + 1))
    return sorted(cells)


def add_cell_objects(scene: Scene, bake: Bake, cells: Sequence[int]) -> list[Object]:
    """Wire boxes in a new collection, which no bake takes and no render shows."""
    if not cells:
        raise InputError("No cell is chosen")
    _require_few(len(cells))
    if (entries := sum(len(bake.visible(cell)) for cell in cells)) > MAX_ENTRIES:
        raise InputError(f"These cells list {entries:,} objects, and the limit is {MAX_ENTRIES:,}: choose fewer")
    collection = bpy.data.collections.new(_COLLECTION)
    made = [_cell_object(bake, cell, 1 / metres_per_unit(scene)) for cell in cells]
    for obj in made:
        collection.objects.link(obj)
    scene.collection.children.link(collection)
    return made


def _require_few(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{count:,} cells are chosen, and the limit is {MAX_CELLS:,}: choose fewer")


def _cell_object(bake: Bake, cell: int, scale: float) -> Object:
    shape, middle = shape_of(bake, cell), middle_of(bake, cell)
    mesh = bpy.data.meshes.new(f"Cell {cell}")
    mesh.from_pydata(((shape.vertices - middle) * scale).tolist(), shape.edges.tolist(), [])
    obj = bpy.data.objects.new(mesh.name, mesh)
    obj.location, obj.hide_render, obj.show_in_front = (middle * scale).tolist(), True, True
    obj.urban_pvs.role = "IGNORED"  # type: ignore[attr-defined]
    visible, digits = bake.visible(cell).tolist(), len(str(len(bake.names)))
    obj["cell"], obj["drawn_objects"] = cell, len(visible)
    for row, indices in zip(visible, bake.slice_indices(cell).tolist(), strict=True):
        # The number keeps apart names that are equal, or become so when they are cut.
        key = f"object {row:0{digits}} {bake.names[row]}".encode(errors="replace")[:_KEY_BYTES]
        obj[key.decode(errors="ignore")] = "slices {}, {}, {}".format(*indices) if indices[2] else "whole"
    return obj
