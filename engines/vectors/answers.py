"""Questions about one bake, with the Python reader's answers. README.md describes the keys."""

import itertools
from collections.abc import Iterator
from random import Random
from typing import Any

import numpy as np
import rules

from urban_pvs.core import Bake

Case = dict[str, Any]

_SAMPLE = 14  # of a bake's cells or placements: all of the street's


def answers(bake: Bake) -> Case:
    cells, placements = _spread(bake.cell_count), _spread(len(bake.names))
    bindings = list(_bindings(bake, placements))
    return {
        **{name: getattr(bake.settings, name) for name in ("cell_size", "camera_margin", "bounds_margin")},
        "placements": list(_placements(bake)),
        "cells": list(_cells(bake)),
        "points": [{"point": point, "cell": bake.cell_at(point)} for point in _points(bake, cells)],
        "triangles": list(_triangles(bake, cells)),
        "bindings": bindings,
        "presence": list(_presence(bake, bindings)),
        "gone": list(_gone(bake, cells)),
        "unions": list(_unions(bake, cells)),
        "surfaces": list(_surfaces(bake, cells)),
    }


def _spread(count: int) -> list[int]:
    return sorted({step * count // _SAMPLE for step in range(_SAMPLE)}) if count else []


def _listed(entries: rules.DrawSet) -> list[list[int]] | None:
    return None if entries is None else [[placement, *entries[placement]] for placement in sorted(entries)]


def _middle(bake: Bake, cell: int) -> list[float]:
    box = rules.cell_box(bake, cell)
    return [(box[axis] + box[axis + 3]) / 2 for axis in range(3)]


def _placements(bake: Bake) -> Iterator[Case]:
    table, idle = bake.placements, rules.noted(bake, "hides_nothing", "unusable")
    for index, name in enumerate(table.names):
        yield {
            "id": table.ids[index],
            "name": name,
            "mesh": table.sources[index],
            "bounds": rules.bounds_of(bake, index),
            "is_ground": bool(table.is_ground[index]),
            "always_visible": bool(table.always_visible[index]),
            "unusable": index in rules.noted(bake, "unusable"),
            "hides": index not in idle,
        }


def _cells(bake: Bake) -> Iterator[Case]:
    for cell in range(bake.cell_count):
        box = rules.cell_box(bake, cell)
        square = [round(side / bake.settings.cell_size) for side in box[:2]]
        place = {"square": square} if bake.is_square(cell) else {"outline": bake.cell_outline(cell).tolist()}
        yield {**place, "bounds": box, "set": _listed(rules.set_of(bake, cell))}


def _points(bake: Bake, cells: list[int]) -> Iterator[list[float]]:
    yield from ([0.0, 0.0, 1.0], [1e30, 0.0, 1.0], [0.0, -1e12, 1.0], [2.0**32 * bake.settings.cell_size, 0.0, 1.0])
    for cell in cells:
        box, (x, y, z) = rules.cell_box(bake, cell), _middle(bake, cell)
        yield from ([x, y, z], box[:3], box[3:], [x, y, box[5]], [x, y, box[5] + 0.001], [x, y, box[2] - 0.001])
        yield from ([box[0] - 0.001, y, z], [x, box[4] - 0.001, z])
        if not bake.is_square(cell):
            corners = bake.cell_outline(cell)
            for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
                outward = (end - start)[::-1] * (1, -1) / 1024
                yield from ([*((start + end) / 2 + side * outward).tolist(), z] for side in (-1, 0, 1))


def _triangles(bake: Bake, cells: list[int]) -> Iterator[Case]:
    dice = Random(2).random
    for cell in cells:
        entries = rules.set_of(bake, cell) or {}
        sliced = [placement for placement, indices in entries.items() if indices[2]]
        for placement in sorted({0, 2, *sliced[:3]}):
            low, high = bake.frames.hidden_corner(placement, np.array(entries.get(placement, rules.WHOLE)))
            cos, sin = bake.frames.axes[placement].tolist()
            corners = []
            for _ in range(3 * 8):
                # Well inside the hidden corner or well outside, so that 32-bit floats give the same answer.
                shares = [0.1 + 0.8 * dice() if dice() < 0.92 else -0.1 if dice() < 0.5 else 1.1 for _ in range(3)]
                u, v, w = (low + (high - low) * shares).tolist()
                corners.append(bake.frames.origins[placement] + (u * cos - v * sin, u * sin + v * cos, w))
            triangles = np.round(np.array(corners).reshape(-1, 3, 3), 4)
            drawn = bake.drawn(cell, placement, triangles).tolist()
            yield {"cell": cell, "placement": placement, "corners": triangles.reshape(-1, 9).tolist(), "drawn": drawn}


def _bindings(bake: Bake, placements: list[int]) -> Iterator[Case]:
    ids = bake.placements.ids
    for placement in placements:
        box = rules.bounds_of(bake, placement)
        slack, side = rules.tolerances(bake, placement), placement % 6
        near = [value + 0.8 * each for value, each in zip(box, slack, strict=True)]
        far = [value + 1.3 * slack[side] * (index == side) * (1 if side > 2 else -1) for index, value in enumerate(box)]
        own, other = ids[placement], ids[placement - 1]
        for identifier, bounds in (
            *itertools.product((own, None), (box, near, far)),
            (other, box),
            ("0123456789abcdef", box),
        ):
            bound, problem = rules.bind(bake, identifier, bounds)
            yield {"id": identifier, "bounds": bounds, "placements": bound, "problem": problem}


def _presence(bake: Bake, bindings: list[Case]) -> Iterator[Case]:
    dice, every = Random(3).random, range(len(bindings))
    twins = [index for index in every if len(bindings[index]["placements"]) > 1]
    chances = ([index for index in every if dice() < chance] for chance in (0.1, 0.3, 1))
    for objects in ([], twins[:1], twins[:2], *chances):
        gone = rules.gone_placements(bake, (bindings[index]["placements"] for index in objects))
        yield {"objects": objects, "gone": gone}


def _gone(bake: Bake, cells: list[int]) -> Iterator[Case]:
    dice = Random(4).random
    hiding = sorted(set(range(len(bake.names))) - rules.noted(bake, "hides_nothing", "unusable"))
    for cell in cells:
        seen = [placement for placement in hiding if placement in bake.visible(cell)]
        unseen = [placement for placement in hiding if placement not in seen]
        choices = [unseen[:20], *([placement] for placement in seen[:4]), [one for one in hiding[1:] if dice() < 0.1]]
        for gone in choices:
            yield {"cell": cell, "gone": gone, "set": _listed(rules.set_without(bake, cell, gone))}


def _unions(bake: Bake, cells: list[int]) -> Iterator[Case]:
    middles = [_middle(bake, cell) for cell in cells]
    groups = [middles[first : first + count] for count in (2, 3) for first in range(len(middles) - 1)]
    for points in (*groups, [*middles[:1], [0.0, 0.0, 500.0]]):
        yield {"points": points, "set": _listed(rules.union(rules.set_of(bake, bake.cell_at(p)) for p in points))}


def _surfaces(bake: Bake, cells: list[int]) -> Iterator[Case]:
    size = bake.settings.cell_size
    for cell, (across, along, up) in itertools.product(cells, ((0, 0.25, 0.5), (1, 0, 0.5), (1, 1, 0.25), (0, 0, 9))):
        x, y, z = _middle(bake, cell)
        box = [x, y, z, x + across * size, y + along * size, z + up]
        yield {"bounds": box, "set": _listed(rules.surface_set(bake, box))}
