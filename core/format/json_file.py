"""Writes a bake as plain JSON, for programs without a reader. docs/exported-files.md has the layout."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from ..query.bake import Bake
from .atomic_write import FilePath, replacing


def write_json(bake: Bake, path: FilePath) -> None:
    """Writes the file whole, or raises a PvsError and leaves the path as it was."""
    with replacing(path) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        file.write(f'{{"format":"urban-pvs","version":1,"cell_size":{bake.settings.cell_size!r},\n"placements":[')
        file.writelines(_lines(_placement(bake, index) for index in range(len(bake.names))))
        file.write('\n],\n"cells":[')
        file.writelines(_lines(_cell(bake, cell) for cell in range(bake.cell_count)))
        file.write("\n]}\n")


def _lines(items: Iterable[dict[str, Any]]) -> Iterator[str]:
    """One item at a time, since all the sets together may not fit into memory."""
    for number, item in enumerate(items):
        yield (",\n" if number else "\n") + json.dumps(item, separators=(",", ":"), allow_nan=False)


def _placement(bake: Bake, index: int) -> dict[str, Any]:
    table, frames = bake.placements, bake.frames
    return {
        "id": table.ids[index],
        "name": table.names[index],
        "is_ground": bool(table.is_ground[index]),
        "always_visible": bool(table.always_visible[index]),
        "bounds": table.bounds[index].tolist(),
        "box": {
            "origin": frames.origins[index].tolist(),
            "cos_sin": frames.axes[index].tolist(),
            "size": frames.sizes[index].tolist(),
            "count": frames.counts[index].tolist(),
        },
    }


def _cell(bake: Bake, cell: int) -> dict[str, Any]:
    low, high = (corner.tolist() for corner in bake.cell_bounds(cell))
    square = [round(each / bake.settings.cell_size) for each in low[:2]]
    return {
        **({"square": square} if bake.is_square(cell) else {"outline": bake.cell_outline(cell).tolist()}),
        "bottom": low[2],
        "top": high[2],
        "visible": bake.visible(cell).tolist(),
        "slices": bake.slice_indices(cell).tolist(),
    }
