"""Cells wherever a camera can be, and next to none elsewhere."""

import numpy as np
import pytest
from meshes import box, city_of, flipped, join, sheet, terrain, wall, wall_with_hole

from urban_pvs.core import Settings, bake

STREET = {"street": sheet(-30, -30, 40, 40)}
CHAIR = box(0, 0, 0.5, 0.5, 1)


def general(objects, city=None, **settings):
    return bake(city_of(objects, **city or {}), Settings(method="general", **settings))


def seen(result, *eye):
    return {result.names[index] for index in result.visible(result.cell_at(eye))}


def width(result, *eye):
    return np.ptp(result.cell_outline(result.cell_at(eye)), axis=0).max()


@pytest.fixture(scope="module")
def house():
    """A sealed shop that straddles four squares, a flat over it with no stair, and a cellar. No object is ground."""
    objects = {"house": join(box(4, 4, 16, 16, 7), sheet(4, 4, 16, 16, 3.5)), "cellar": box(4, 4, 16, 16, -1, -4)}
    objects |= {name: CHAIR + (12, 12, z) for name, z in (("counter", 0), ("bed", 3.51), ("barrel", -4))}
    return general(objects | {"lamp": CHAIR + (-5, 5, 0)} | STREET)


@pytest.mark.parametrize(("z", "name"), [(1.7, "counter"), (5.2, "bed"), (-2.3, "barrel")])
def test_every_storey_has_cells_that_see_only_it(house, z, name):
    assert seen(house, 7, 7, z) & {"counter", "bed", "barrel", "lamp"} == {name}


def test_a_cell_that_straddles_a_wall_is_divided(house):
    assert seen(house, 3.9, 7, 1.7) & {"counter", "lamp"} == {"lamp"}
    assert seen(house, 4.1, 7, 1.7) & {"counter", "lamp"} == {"counter"}


def test_a_jump_stays_in_some_cell_and_a_bare_roof_has_a_large_one(house):
    assert house.cell_at((-5, -5, 4.9)) not in (None, house.cell_at((-5, -5, 1.7)))
    assert house.cell_at((-5, -5, 5.5)) is None
    assert house.cell_at((5, 5, 8.7)) == house.cell_at((15, 15, 8.7)) is not None


def test_the_ceiling_does_not_loosen_the_sets_at_head_height():
    objects = {"wall": wall((10, -30), (10, 40), 0, 3.5), "crate": box(20, 4, 21, 5, 1)} | STREET
    low, high = (general(objects, ceiling=ceiling) for ceiling in (0, 30))
    assert seen(low, 5, 5, 1.7) == seen(high, 5, 5, 1.7) == {"wall", "street"}
    assert "crate" in seen(high, 5, 5, 25)


def test_stairs_a_deck_and_a_tunnel_have_cells():
    stairs = join(*(box(i / 2, 0, i / 2 + 0.5, 2, i / 4 + 0.25) for i in range(24)))
    tunnel = flipped(box(-20, -20, 30, -16, -3, -6, without="ew"))
    objects = {"stairs": stairs, "deck": box(12, -5, 30, 8, 6, 5.7), "tunnel": tunnel} | STREET
    result = general(objects, cull_back_faces=True)
    eyes = [(x, 1, x / 2 + 1.7) for x in np.arange(0.2, 12)] + [(20, 3, 7.7), (20, 3, 1.7), (0, -18, -4.3)]
    assert None not in map(result.cell_at, eyes)
    assert seen(result, 5, -18, -4.3) == {"tunnel"}


def test_an_empty_sealed_box_has_no_cells():
    result = general({"block": box(-15, -15, 25, 25, 9)} | STREET)
    assert result.cell_at((5, 5, 1.7)) is None
    assert "block" in seen(result, -17, 5, 1.7)


def test_a_scene_with_no_floor_stands_on_a_plane():
    result = general({"house": box(0, 0, 8, 8, 9, 3), "card": wall_with_hole(20, 0, 9, 3, 8, (2, 4, 3, 5))})
    assert seen(result, 4, -5, 4.7) >= {"house"}


def test_a_sea_a_backdrop_and_a_stray_cost_next_to_nothing():
    rng = np.random.default_rng(0)
    town = {f"house {i}": box(x, y, x + 4, y + 4, 4) for i, (x, y) in enumerate(rng.uniform(-25, 30, (12, 2)))} | STREET
    hills = terrain(lambda x, y: 200 * np.sin(x / 700) * np.sin(y / 500) - 5, 2000, -3000, 5000, 3000, 500)
    far = {"sea": sheet(-9000, -9000, 9000, 9000, -2), "hills": hills, "stray": CHAIR + (-6000, 300, -2)}
    among = general(town | far)
    assert width(among, 35, 35, 1.7) <= 10
    assert among.cell_count < 500  # of 3 million squares
    assert among.cell_at((-3000, -3000, 0)) is None


def test_limits_and_faces_say_where_cells_go():
    objects = {"wall": wall((10, -30), (10, 40), 0, 30), "crate": box(20, 4, 21, 5, 1)} | STREET
    limited = general(objects, {"cell_limits": [[(1, 1, 0), (9, 1, 0), (9, 9, 12)]]})
    assert [limited.cell_at(eye) is None for eye in ((5, 5, 1), (5, 5, 11), (-15, 5, 1))] == [False, False, True]
    # The second face lies where the scene has no floor.
    faces = [[(0, 0, 0), (8, 0, 0), (0, 8, 0)], [(50, 0, 0), (58, 0, 0), (50, 8, 0)]]
    on_faces = general(objects, {"cell_faces": faces})
    assert on_faces.cell_at((7, 7, 1)) is None
    assert "crate" not in seen(on_faces, 2, 2, 1)
    assert "crate" in seen(on_faces, 52, 2, 1)


def test_a_scene_of_few_faces_gets_the_effort_to_see_that_no_line_passes_under_a_wall():
    roads = {"road": sheet(-2, -120, 12, 120, 0.3), "lane": sheet(-58, -120, -50, 120, 0.3)}
    houses = {"hidden": box(-66, 0, -60, 6, 5, 0.2), "shown": box(60, 0, 66, 6, 5, 0.2)}
    found = seen(general(roads | houses | {"wall": box(-35, -60, -25, 60, 30, 0.2)}), 3, 3, 1.7)
    assert found & set(houses) == {"shown"}
