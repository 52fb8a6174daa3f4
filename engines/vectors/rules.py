"""The rules of docs/engines.md in plain Python, on top of the Python reader."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from urban_pvs.core import Bake
from urban_pvs.core.cells.outlines import hold

Box = Sequence[float]  # low x, y, z, then high x, y, z
Indices = tuple[int, ...]
DrawSet = dict[int, Indices] | None  # None draws everything

WHOLE = (0, 0, 0)


def bounds_of(bake: Bake, placement: int) -> list[float]:
    return [float(value) for value in bake.placements.bounds[placement].ravel()]


def cell_box(bake: Bake, cell: int) -> list[float]:
    return [float(value) for corner in bake.cell_bounds(cell) for value in corner]


def noted(bake: Bake, *kinds: str) -> set[int]:
    return {note.index for note in bake.notes if note.kind in kinds}


def set_of(bake: Bake, cell: int | None) -> DrawSet:
    if cell is None:
        return None
    return dict(zip(bake.visible(cell).tolist(), map(tuple, bake.slice_indices(cell).tolist()), strict=True))


def tolerances(bake: Bake, placement: int) -> list[float]:
    """For each of its six bounds."""
    baked = bounds_of(bake, placement)
    usual = 0.01 + 5e-7 * max(map(abs, baked)) + bake.settings.compression_margin
    width = max(baked[3] - baked[0], baked[4] - baked[1]) if bake.placements.is_ground[placement] else 0
    return [usual + width / 32768, usual + width / 32768, usual] * 2


def bind(bake: Bake, identifier: str | None, bounds: Box) -> tuple[list[int], str | None]:
    """The placements that an object binds to, or why there are none."""
    unusable, table = noted(bake, "unusable"), bake.placements

    def matches(placement: int) -> bool:
        baked = bounds_of(bake, placement)
        return placement not in unusable and all(
            abs(a - b) <= slack for a, b, slack in zip(bounds, baked, tolerances(bake, placement), strict=True)
        )

    found = list(filter(matches, range(len(table))))
    if identifier is None:
        return found, None if found else "no_match"
    if identifier not in table.ids:
        return [], "unknown_id"
    own = table.ids.index(identifier)
    if own in found or own in unusable:
        return [own], None
    copies = [other for other in found if table.sources[own] and table.sources[other] == table.sources[own]]
    return copies, None if copies else "moved"


def gone_placements(bake: Bake, bound: Iterable[Sequence[int]]) -> list[int]:
    """Given what each object is bound to."""
    counts = Counter(map(tuple, bound))
    present = {placement for group, count in counts.items() if count >= len(group) for placement in group}
    return sorted(set(range(len(bake.names))) - present - noted(bake, "hides_nothing", "unusable"))


def may_lie_behind(cell: Box, gone: Box, target: Box, margin: float) -> bool:
    first, last = 0.0, 1.0
    for axis in range(3):
        low, high = gone[axis] - margin, gone[axis + 3] + margin
        for start, end in ((cell[axis] - high, target[axis] - high), (low - cell[axis + 3], low - target[axis + 3])):
            if start > 0 and end > 0:
                return False
            if start > 0:
                first = max(first, start / (start - end))
            elif end > 0:
                last = min(last, start / (start - end))
    return first <= last


def are_over(bake: Bake, cell: Box, gone: Box, target: Box) -> bool:
    """Whether every line from a cell to a target passes over a placement, as over level ground."""
    lowest = min(cell[2] - bake.settings.camera_margin, target[2] - 2 * bake.settings.bounds_margin)
    return lowest >= gone[5] - 0.01


def set_without(bake: Bake, cell: int, gone: Iterable[int]) -> DrawSet:
    """A cell's set while some placements are gone."""
    entries = set_of(bake, cell) or {}
    margin = 0.1 + bake.settings.camera_margin + 2 * bake.settings.bounds_margin
    holes, box = [bounds_of(bake, placement) for placement in gone if placement in entries], cell_box(bake, cell)
    for placement in range(len(bake.names)):
        target = bounds_of(bake, placement)
        if any(may_lie_behind(box, hole, target, margin) and not are_over(bake, box, hole, target) for hole in holes):
            entries[placement] = WHOLE
    return entries


def union(sets: Iterable[DrawSet]) -> DrawSet:
    joined: dict[int, Indices] = {}
    for entries in sets:
        if entries is None:
            return None
        for placement, indices in entries.items():
            pairs = list(zip(indices, joined.get(placement, indices), strict=True))
            agree = all(a * b > 0 for a, b in pairs)
            joined[placement] = tuple(min(pair, key=abs) for pair in pairs) if agree else WHOLE
    return joined


def surface_set(bake: Bake, box: Box) -> DrawSet:
    size = bake.settings.cell_size
    squares = (range(math.floor(box[axis] / size), math.floor(box[axis + 3] / size) + 1) for axis in range(2))
    cells = []
    for x, y in itertools.product(*squares):
        bottom, top = (bake.cell_at(((x + 0.5) * size, (y + 0.5) * size, z)) for z in (box[2], box[5]))
        corners = np.array([(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)]) * size
        is_held = bottom is not None and all(hold(bake.cell_outline(bottom)[None], corner)[0] for corner in corners)
        cells.append(bottom if bottom == top and is_held else None)
    return union(set_of(bake, cell) for cell in cells)
