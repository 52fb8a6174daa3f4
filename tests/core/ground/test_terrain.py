"""What the ground hides, and what its holes, edges and decks let through."""

import numpy as np
import pytest
from looking import GROUND, SCREEN, seen
from meshes import box, pavement, sheet, terrain

CELLAR = {"screen": SCREEN, "cellar": box(60, 0, 70, 10, 3, -6), "hut": box(60, 20, 70, 30, 3)}


@pytest.mark.parametrize(
    ("ground", "is_seen"),
    [
        (GROUND, False),
        ({}, True),
        ({"ground": terrain(lambda x, y: 0, -60, -60, 100, 80, 10, lambda x, y: (x, y) != (15, 5))}, True),
    ],
    ids=["unbroken", "assumed", "with a hole"],
)
def test_a_cellar_is_seen_under_a_building_unless_real_ground_is_in_the_way(ground, is_seen):
    assert seen(CELLAR | ground) == {"screen"} | ({"cellar"} if is_seen else set())


@pytest.mark.parametrize(("depth", "margin"), [(20, {"camera_margin": 2}), (23, {"bounds_margin": 1})])
def test_the_margins_reach_down_for_a_line_through_a_hole(depth, margin):
    ground = terrain(lambda x, y: 0, -60, -60, 100, 80, 10, lambda x, y: (x, y) != (15, 5))
    objects = {"screen": box(25, -50, 35, 60, 60), "cellar": box(60, 0, 70, 10, 3, -depth), "ground": ground}
    assert "cellar" not in seen(objects, (5, 5, 15), ceiling=22)
    assert "cellar" in seen(objects, (5, 5, 15), ceiling=22, **margin)


def test_a_cellar_is_seen_under_the_edge_of_the_ground_from_a_cell_beyond_it():
    assert seen(CELLAR | {"ground": sheet(15, -60, 100, 80)}) == {"screen", "cellar"}


def test_a_building_on_a_deck_hides_nothing_under_the_deck():
    objects = {
        "ground deck": box(15, -50, 35, 60, 5, 4.5),
        "screen": box(20, -40, 30, 50, 30, 5),
        "hut": box(60, 0, 70, 10, 3),
    }
    assert "hut" in seen(objects | GROUND)


def test_a_building_on_a_pavement_hides():
    objects = {"ground pavement": box(15, -50, 35, 60, 0.15, floor=False), "screen": box(20, -40, 30, 50, 30, 0.15)}
    assert "hut" not in seen(objects | {"hut": box(60, 0, 70, 10, 3)} | GROUND)


@pytest.mark.parametrize("has_kerb", [True, False])
def test_a_building_on_a_sloping_pavement_of_tiles_hides_unless_lines_can_pass_beneath(has_kerb):
    def slope(x, y):
        return y / 100

    paving = pavement(slope, 10, -50, 40, 60, 10, kerb=0.8)
    paving = paving if has_kerb else paving[:66]
    tiles = {
        "ground north": paving[paving[:, :, 1].mean(axis=1) > 0],
        "ground south": paving[paving[:, :, 1].mean(axis=1) <= 0],
    }
    screen = box(20, -40, 30, 50, 30, 0.35)
    objects = {"screen": screen, "hut": box(60, 0, 70, 10, 3), "ground": terrain(slope, -40, -70, 100, 80, 10)}
    assert ("hut" in seen(objects | tiles)) != has_kerb


def test_a_floorless_one_sided_building_hides_where_it_is_sunk_in_the_hillside():
    ground = {"hut": box(60, 0, 70, 10, 3), "ground": terrain(lambda x, y: y / 20, -40, -70, 100, 80, 10)}
    assert "hut" not in seen({"screen": box(20, -40, 30, 50, 30, -2, floor=False)} | ground, cull_back_faces=True)
    assert "hut" in seen({"screen": box(20, -40, 30, 50, 30, -1.9, floor=False)} | ground, cull_back_faces=True)


def hill(x, y):
    """A ridge along y, 20 m high at x = 50. From (0, 2) the line over it is 38 m high at x = 100."""
    return max(0, 20 - abs(x - 50))


BEHIND = {"post": box(0, 0, 1, 1, 1), "hut": box(100, 0, 110, 10, 36), "tower": box(100, 20, 110, 30, 38.2)}


@pytest.mark.parametrize("step", [10, 2.5])
def test_a_hill_hides_what_does_not_rise_over_it(step):
    assert seen(BEHIND | {"ground": terrain(hill, -20, -40, 140, 60, step)}) == {"post", "tower"}


@pytest.mark.parametrize("has_tunnel", [False, True])
def test_a_fine_and_rough_hill_hides_by_a_coarse_one_inside_it(has_tunnel):
    def rough(x, y):
        return hill(x, y) + 0.1 * np.sin(37 * x + 11 * y * y)

    ground = terrain(rough, -20, -20, 120, 40, 1, lambda x, y: not (has_tunnel and 12 < abs(x - 50) < 18 and 2 < y < 8))
    objects = {
        "post": box(0, 0, 1, 1, 1, -1),
        "hut": box(100, 0, 110, 10, 25, -1),
        "tower": box(100, 20, 110, 30, 38.5, -1),
    }
    assert seen(objects | {"ground": ground}, margin=0) == {"post", "tower"} | ({"hut"} if has_tunnel else set())


def test_a_hill_of_tiles_hides_other_hills_and_the_tiles_behind_it():
    def hills(x, y):
        return hill(x, y) + hill(x - 80, y) / 2

    tiles = {f"ground {x}": terrain(hills, x, -40, x + 40, 60, 10) for x in range(-20, 180, 40)}
    assert seen(BEHIND | tiles) == {"post", "tower", "ground -20", "ground 20"}


def test_a_road_on_the_hill_changes_nothing():
    road = terrain(lambda x, y: hill(x, y) + 0.1, -20, 0, 140, 10, 10)
    assert "hut" not in seen(BEHIND | {"ground": terrain(hill, -20, -40, 140, 60, 10), "ground road": road})


def test_a_hill_with_a_hole_in_each_flank_is_seen_through_only_there():
    ground = terrain(hill, -20, -100, 140, 60, 10, lambda x, y: (x, y) not in {(35, 5), (65, 5)})
    assert seen(BEHIND | {"aside": box(100, -90, 110, -80, 9), "ground": ground}) == {"post", "hut", "tower"}


def test_a_hill_that_is_not_opaque_hides_nothing():
    ground = terrain(hill, -20, -40, 140, 60, 10)
    assert "hut" in seen(BEHIND | {"ground": ground}, city={"may_hide": [True] * 36 + [False] * len(ground)})


def test_a_humped_bridge_is_no_hill():
    assert "hut" in seen(BEHIND | GROUND | {"ground bridge": terrain(lambda x, y: hill(x, y) + 9, 30, -40, 70, 60, 10)})


def test_a_line_between_two_overlapping_layers_goes_on_under_the_upper_one():
    layers = {"ground": sheet(-40, -60, 16, 70), "ground above": sheet(14, -60, 100, 70, 3)}
    objects = {"screen": box(20, -40, 30, 50, 30, 3), "cellar": box(60, 0, 70, 10, 9, 0), "post": box(0, 0, 1, 1, 1)}
    assert "cellar" in seen(objects | layers)
