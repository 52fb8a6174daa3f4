"""With every method by footprints, nothing vanishes for a camera in a shop, a hall, a basin or a tunnel."""

import numpy as np
import pytest
from meshes import box, city_of, join, quad, sheet, terrain, wall_with_hole
from plain import plain_settings

from urban_pvs.core import bake

STREET = {"ground": sheet(-90, -90, 90, 90), "wall": box(-20, -60, -12, 60, 30), "hidden": box(-65, 0, -60, 5, 3)}
SHOP, TABLE, EYE = box(3, -17, 47, 27, 5), box(43, 2, 44, 3, 0.8), (7, 5, 1.7)
HALL = join(box(3, -17, 47, 27, 9, without="n"), wall_with_hole(27, 3, 47, 0, 9, (4, 6, 12, 8)))
BASIN = terrain(lambda x, y: -4 * (10 <= x <= 40 and -10 <= y <= 20), -70, -70, 70, 70, 10)
HILL = terrain(lambda x, y: float(np.clip(min(x, 60 - x), 0, 20)), -90, -90, 90, 90, 10)
RAISED = {"room": box(3, -17, 47, 27, 7, 1), "stilt": box(5, -15, 11, 25, 1), "shown": box(43, 2, 44, 3, 2, 1)}
# What is added to the street, the eye, and the settings.
SCENES = {
    "a sealed shop": ({"shop": SHOP, "shown": TABLE}, EYE, {}),
    "a one-sided shop": ({"shop": SHOP, "table": TABLE, "shown": box(60, 0, 62, 2, 2)}, EYE, {"cull_back_faces": True}),
    "a door at the far end": ({"shop": SHOP, "shown": box(46.95, 2, 47.05, 3, 2.1)}, EYE, {}),
    "a hall with a high window": ({"hall": HALL, "shown": box(5, 48, 9, 50, 13)}, EYE, {}),
    "a basin": ({"ground": BASIN, "water": sheet(0, -20, 50, 30, -0.2), "shown": TABLE - (8, 0, 4)}, (9, 5, -2), {}),
    "a tunnel": ({"ground": HILL, "floor": sheet(0, 3, 60, 7), "shown": box(50, 4, 51, 5, 1)}, (9, 5, 1.7), {}),
    "over a stilt": (RAISED, EYE, {}),
    "off the ground": ({"room": box(9.85, -17, 47, 27, 7, 1), "shown": box(43, 2, 44, 3, 3, 2)}, (9.95, 5, 1.7), {}),
}
CASES = [(method, scene) for method in ("shrink_3d", "virtual_occluders") for scene in SCENES]
CASES += [(method, scene) for method in ("shrink", "line_space", "exact", "dual_ray") for scene in list(SCENES)[:2]]


def bake_round(eye, objects, **settings):
    return bake(city_of(objects, cell_limits=[[eye] * 3]), plain_settings(**settings))


def listed(result, eye):
    return {result.names[index] for index in result.visible(result.cell_at(eye))}


@pytest.mark.parametrize(("method", "scene"), CASES)
def test_what_is_seen_indoors_is_drawn(method, scene):
    objects, eye, settings = SCENES[scene]
    result = bake_round(eye, STREET | objects, method=method, occluders=10, **settings)
    shown = objects["shown"]
    assert result.drawn(result.cell_at(eye), result.names.index("shown"), shown[shown[:, :, 2].argmax(axis=0)]).all()
    assert not result.is_hidden(eye, shown.min(axis=(0, 1)), shown.max(axis=(0, 1)))
    assert scene == "a tunnel" or "hidden" not in listed(result, eye)


def test_a_sealed_shop_still_hides_what_is_behind_it():
    objects = STREET | {"shop": SHOP, "table": TABLE, "behind": box(60, 0, 62, 2, 2)}
    assert listed(bake_round(EYE, objects), EYE) == {"ground", "wall", "shop", "table"}
    assert "table" not in listed(bake_round((-5, 5, 1), objects), (-5, 5, 1))


def test_a_cell_from_a_face_under_level_ground_draws_all():
    face = quad((0, 0, -6), (9, 0, -6), (9, 9, -6), (0, 9, -6))
    result = bake(city_of(STREET, cell_faces=face), plain_settings())
    assert "hidden" in listed(result, (5, 4, -5))
