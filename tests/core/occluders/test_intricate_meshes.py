"""Foliage and sculpted or scanned meshes stay out of the plan, whose cost grows with their crossings."""

import numpy as np
import pytest
from looking import GROUND, SCREEN, look
from meshes import ball, box, leaves, terrain

from urban_pvs.core.occluders.footprints import extract_columns

ROCK = ball(8, 70)
INTRICATE = {
    "a tree": leaves(np.random.default_rng(1), 2000, 2) + (0, 0, 5),
    "a sculpted rock": ROCK * (1 + np.sin(ROCK @ (31, 47, 59))[:, :, None] / 30) + (0, 0, 4),
    "a scan": terrain(lambda x, y: 6 * (x * y % 40 > 20) + np.sin(17 * x + 29 * y) / 20, -20, -20, 20, 20, 0.45),
}


@pytest.mark.parametrize("name", INTRICATE)
def test_it_is_left_out_and_named_and_the_rest_still_hides(name, monkeypatch):
    drawn, find_plan_faces = [], extract_columns.find_plan_faces
    monkeypatch.setattr(
        extract_columns,
        "find_plan_faces",
        lambda some, gap: drawn.append(len(some.block)) or find_plan_faces(some, gap),
    )
    objects = {name: INTRICATE[name] + (-40, 0, 0), "screen": SCREEN, "shed": box(40, 2, 44, 6, 3)} | GROUND
    result, cell = look(objects, city={"cell_limits": [[(5, 5, 0)] * 3]})
    assert sum(drawn) < len(INTRICATE[name]) / 4
    assert [note.kind for note in result.notes if note.index == 0] == ["hides_nothing"]
    assert [result.names[index] for index in result.visible(cell)] == [name, "screen", "ground"]
