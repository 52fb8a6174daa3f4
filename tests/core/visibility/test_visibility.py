"""Scenes in which it is plain what a cell sees. The eye's cell is the square from (0, 0) to (10, 10)."""

import numpy as np
import pytest
import shapely
from looking import GROUND, SCREEN, is_drawn, look, seen
from meshes import box, extrude, join, placed, wall_with_hole


@pytest.mark.parametrize("ground", [GROUND, {}], ids=["real ground", "assumed plane"])
@pytest.mark.parametrize(("height", "is_seen"), [(24, False), (26.2, True)])
def test_a_tower_shows_once_it_clears_the_roof_in_front(ground, height, is_seen):
    """From (0, 2) the line over (20, 10) is 26 m high at x = 60."""
    assert ("tower" in seen({"screen": SCREEN, "tower": box(60, 0, 70, 10, height)} | ground)) == is_seen


def test_an_occluder_hides_nothing_in_front_of_it():
    assert seen({"screen": SCREEN, "kiosk": box(17, 4, 19.9, 6, 2)} | GROUND) == {"screen", "kiosk"}


def test_two_separate_occluders_hide_together_what_neither_hides_alone():
    left, right, target = box(20, 3, 25, 50, 20), box(30, -50, 35, 9, 20), box(60, -10, 70, 20, 10)
    assert "target" in seen({"left": left, "target": target} | GROUND)
    assert "target" in seen({"right": right, "target": target} | GROUND)
    assert "target" not in seen({"left": left, "right": right, "target": target} | GROUND)


@pytest.mark.parametrize(("gap", "is_seen"), [(0, False), (0.03, False), (0.06, True)])
@pytest.mark.parametrize("degrees", [0, 3])
def test_a_slit_is_seen_through_and_a_party_wall_is_not(gap, is_seen, degrees):
    objects = {
        "left": box(20, 5.2 + gap, 30, 50, 14),
        "right": box(20, -40, 30, 5.2, 11),
        "target": box(90, 4, 92, 6, 5),
    }
    assert ("target" in seen({name: placed(mesh, degrees) for name, mesh in objects.items()} | GROUND)) == is_seen


def test_a_curved_wall_of_many_short_edges_has_no_cracks():
    drum = extrude(shapely.Point(150, 5).buffer(30, quad_segs=64), 20)
    assert seen({"drum": drum, "hut": box(190, -5, 195, 15, 8), "post": box(0, 0, 1, 1, 1)} | GROUND) == {
        "drum",
        "post",
    }


def test_a_gate_is_seen_through():
    gate = join(box(20, -40, 30, 4, 10), box(20, 6, 30, 50, 10), box(20, 4, 30, 6, 10, 3))
    assert "hut" in seen({"gate": gate, "hut": box(60, 4, 62, 6, 2)} | GROUND)


def test_an_eye_with_its_back_to_a_wall_sees_what_the_sides_of_the_cell_do_not():
    """The cell's outdoor part is a funnel that reaches its border only at x = 10, where the screen hides the tower."""
    funnel = shapely.Polygon([(0.5, 5), (10.5, 0.3), (10.5, 9.7)])
    objects = {
        "around": extrude(shapely.box(-5, -5, 10.4, 15) - funnel, 10),
        "screen": SCREEN,
        "tower": box(60, 0, 70, 10, 28),
    }
    assert "tower" in seen(objects | GROUND, eye=(2, 5, 1.5))


def test_a_building_in_the_cell_still_hides():
    objects = {"block": box(6, -40, 30, 50, 30), "hut": box(40, 0, 50, 10, 5), "kiosk": box(-9, 0, -8, 1, 2)}
    assert seen(objects | GROUND) == {"block", "kiosk"}


def test_a_wall_on_the_side_of_a_cell_does_not_open_the_street_behind_it():
    objects = {"slab": box(5, -40, 10, 50, 30), "hut": box(20, 0, 25, 10, 5)}
    assert seen(objects | GROUND, eye=(2, 5, 1)) == {"slab"}


def test_from_above_a_building_with_an_open_window_does_not_hide_what_is_in_it():
    front = placed(wall_with_hole(0, -5, 15, 0, 12, (0, 6, 10, 11)), 90, (20, 0, 0))
    objects = {"hall": join(box(20, -5, 60, 15, 12, without="w"), front), "crate": box(50, 4, 52, 6, 1)}
    assert "crate" not in seen(objects | GROUND)
    assert "crate" in seen(objects | GROUND, eye_height=15)


def test_from_above_a_roof_hides_what_is_close_behind_it():
    objects = {"low": box(20, -40, 60, 50, 8), "near": box(61, 4, 62, 6, 1), "far": box(190, 4, 192, 6, 1)}
    assert seen(objects | GROUND, eye_height=15) == {"low", "far"}


def test_a_building_hides_its_own_back():
    result, cell = look({"house": box(30, -10, 50, 20, 12)} | GROUND)
    points = (30, 5, 6), (30, -9.9, 0.1), (50, 5, 6), (40, 5, 12), (40, 20, 6)
    assert is_drawn(result, cell, "house", *points) == [True, True, False, False, False]
    across = np.array([[(30.0, 20, 0), (50, 20, 0), (50, 20, 12)]])
    assert result.drawn(cell, 0, across).tolist() == [True]


def test_a_building_hides_the_back_of_its_own_pavement():
    result, cell = look({"tile": join(box(30, -2, 62, 12, 0.3), box(38, -5, 54, 15, 12))} | GROUND)
    assert is_drawn(result, cell, "tile", (31, 5, 0.3), (38, 5, 6), (61, 5, 0.3), (54, 5, 6)) == [
        True,
        True,
        False,
        False,
    ]


def test_a_tower_behind_a_screen_keeps_its_upper_slices():
    result, cell = look({"screen": SCREEN, "tower": box(60, 0, 70, 10, 32)} | GROUND)
    assert is_drawn(result, cell, "tower", (60, 5, 31), (60, 5, 26.1), (60, 5, 22), (60, 5, 1)) == [
        True,
        True,
        False,
        False,
    ]


def test_a_building_half_behind_another_keeps_its_free_side():
    objects = {"screen": box(20, -40, 30, 10, 60), "slab": box(40, -20, 41, 20, 20)}
    result, cell = look(objects | GROUND)
    assert is_drawn(result, cell, "slab", (40, 19, 1), (40, 10.1, 19), (40, 0, 19), (40, -19, 1)) == [
        True,
        True,
        False,
        False,
    ]


def test_far_from_the_origin_nothing_changes():
    objects = {"screen": SCREEN, "low": box(60, 0, 70, 10, 24), "high": box(60, 12, 70, 20, 27)} | GROUND
    offset = np.array([5e6, -3e6, 900])
    assert seen({name: mesh + offset for name, mesh in objects.items()}, eye=offset + 1.5) == {"screen", "high"}
