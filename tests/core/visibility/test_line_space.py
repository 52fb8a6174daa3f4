"""The methods `line_space` and `exact`, and the sight lines that explain a cell."""

import numpy as np
import pytest
import shapely
from looking import GROUND, SCREEN, is_drawn, look, seen
from meshes import box, city_of, gabled, placed
from plain import plain_settings
from random_towns import GROUNDS, random_town
from ray_check import find_misses
from sloping_scenes import objects_of, slab, sloping_scene

from urban_pvs.core import bake
from urban_pvs.core.sight_lines import Reason, SightLines, why_visible
from urban_pvs.scene.steps import finish

METHODS = ("line_space", "exact")
VARIANTS = (
    {},
    {"cell_size": 7, "eye_height": 1.2, "cull_back_faces": True},
    {"cell_size": 25, "eye_height": 7, "camera_margin": 0.5},
)
FIRST_CELL = {"cell_limits": [[[1, 1, 0], [9, 1, 0], [1, 9, 0]]]}
MIDDLE_CELLS = {"cell_limits": [[[40, 40, 0], [69, 40, 0], [40, 69, 0]]]}
# How deep a witness may run in a real solid. Occluders lie 6 cm within theirs, and where solids cross, the faces that
# are too small to be occluders leave only the prisms' steps.
GRAZING, GRAZING_WHERE_SOLIDS_CROSS = 0.06, 0.5


def sets_of(result):
    return [set(result.visible(cell).tolist()) for cell in range(result.cell_count)]


def seen_from_first_cell(objects, method, **settings):
    return seen(objects, city=FIRST_CELL, method=method, **settings)


@pytest.mark.parametrize("ground", GROUNDS)
def test_no_ray_reaches_what_is_culled(ground):
    seed = GROUNDS.index(ground)
    objects = random_town(100 + seed, ground, lots=3)
    result = bake(city_of(objects), plain_settings(method=METHODS[seed % 4 > 0], margin=5, **VARIANTS[seed % 3]))
    misses, tried = find_misses(objects, result, seed, cells=12, points=80)
    assert misses == []
    assert tried > 200


@pytest.mark.parametrize("seed", range(6))
def test_exact_lists_what_has_a_witness_and_no_more_than_the_other_methods(seed):
    are_apart = seed >= 3
    solids = sloping_scene(seed, are_apart=are_apart)
    objects = objects_of(solids)
    city, eye_height = city_of(objects, **MIDDLE_CELLS), (2, 4, 7)[seed // 2]
    result, *others = (
        bake(city, plain_settings(method=m, eye_height=eye_height)) for m in ("exact", "line_space", "shrink")
    )
    for other in others:
        assert all(mine <= theirs for mine, theirs in zip(sets_of(result), sets_of(other), strict=True))
    assert find_misses(objects, result, seed, cells=3, points=30)[0] == []

    sight_lines, checked = finish(SightLines.prepare(city, result.settings)), 0
    depth = GRAZING if are_apart else GRAZING_WHERE_SOLIDS_CROSS
    for cell, listed in list(enumerate(sets_of(result)))[::2]:
        explanation, (low, high) = sight_lines.explain(result, cell), result.cell_bounds(cell)
        for index, solid in enumerate(solids.values()):
            assert (explanation.reason(index) != Reason.NO_LINE) == (index in listed)
            if explanation.reason(index) == Reason.IN_CELL:
                assert shapely.Polygon(solid.plan).distance(shapely.box(*low[:2], *high[:2])) < 0.02
            elif index in listed:
                eye, end = explanation.lines[index]
                assert (eye > low - 1e-9).all()
                assert (eye < high + 1e-9).all()
                assert solid.meets(end, end, 0.01)
                assert not [name for name, other in solids.items() if other.meets(eye, end, -depth)]
                checked += 1
    assert checked > 20


def test_two_roofs_together_hide_what_neither_wedge_does():
    solids = {
        "near": slab((5, 30), (15, 0.15), 0, 7, (0.4, 0)),
        "far": slab((5, 50), (15, 0.15), 0, 11, (-0.6, 0)),
        "target": slab((5, 80), (3, 0.2), 0, 15),
    }
    objects = objects_of(solids)
    assert "target" not in seen_from_first_cell(objects, "exact")
    assert "target" in seen_from_first_cell(objects, "line_space")
    for wall in ("near", "far"):
        assert "target" in seen_from_first_cell({name: objects[name] for name in objects if name != wall}, "exact")
    solids["target"].height = 16
    assert "target" in seen_from_first_cell(objects_of(solids), "exact")


@pytest.mark.parametrize("method", METHODS)
def test_a_thin_wall_hides(method):
    objects = {"wall": box(20, -40, 20.2, 50, 10), "target": box(40, 0, 50, 10, 8)} | GROUND
    assert seen_from_first_cell(objects, method) == {"wall"}
    assert seen_from_first_cell(objects, "shrink") == {"wall", "target"}


@pytest.mark.parametrize("method", METHODS)
def test_a_ridge_hides_up_to_its_own_height(method):
    house = placed(gabled(-60, -25, 60, -15, 5, 7.45), 90)
    for top, is_seen in ((15.4, False), (15.8, True)):  # the line from (0, 2) over (20, 7.45) is at 15.63
        objects = {"house": house, "target": box(50, 0, 52, 10, top)} | GROUND
        assert ("target" in seen_from_first_cell(objects, method)) == is_seen


def test_an_eye_over_a_low_roof_sees_what_the_roof_hides_from_behind():
    shed = slab((5, 5), (4, 40), 0, 1.7, (-0.175, 0)).mesh()
    screens = {
        f"{x} {y}": box(x, y, x + 1, y + 49.5, 40) for x in (20, 60) for y in (-45, 5.5)
    }  # only lines along y = 5 pass both slits
    objects = {"shed": shed, "wall": box(20, 0, 21, 10, 4), "target": box(100, 4, 101, 6, 15)} | screens | GROUND
    assert "target" in seen_from_first_cell(objects, "exact")


def test_what_is_under_the_height_field_is_hidden_from_above():
    objects = {
        "podium": box(20, 0, 40, 20, 3),
        "in podium": box(30, 5, 32, 7, 2.8),
        "wedge": slab((30, -20), (10, 10), 0, 3, (0.2, 0)).mesh(),
        "in wedge": box(29.9, -22, 30.1, -20, 2.9),
        "out of wedge": box(28, -16, 34, -14, 2.9),
    }
    assert seen_from_first_cell(objects | GROUND, "exact", eye_height=30) == {"podium", "wedge", "out of wedge"}


def test_a_roof_is_seen_where_it_meets_a_tower():
    """The screen hides the podium's near edge, and the tower its far one."""
    objects = {
        "screen": box(15, -60, 16, 70, 25),
        "podium": box(30, 0, 90, 10, 5),
        "tower": box(70, -50, 100, 60, 60),
    }
    assert "podium" in seen_from_first_cell(objects | GROUND, "exact", eye_height=28)
    assert "podium" not in seen_from_first_cell(objects | GROUND, "exact", eye_height=26)


@pytest.mark.parametrize("turn", [0, 30, 45])
@pytest.mark.parametrize("method", METHODS)
def test_shared_corners_and_walls_along_the_cell_leave_no_crack(method, turn):
    ring = [(x, y) for x in (-10, 0, 10) for y in (-10, 0, 10) if x or y]
    scale = 2 if turn else 1
    objects = {f"near {x} {y}": box(x, y, x + 10, y + 10, 10) for x, y in ring}
    objects |= {f"far {x} {y}": box(3 * x, 3 * y, 3 * x + 10, 3 * y + 10, 10) for x, y in ring}
    objects = {name: placed((mesh - (5, 5, 0)) * (scale, scale, 1), turn, (5, 5, 0)) for name, mesh in objects.items()}
    names = seen_from_first_cell(objects | GROUND, method)
    assert len(names) >= 4
    assert all(name.startswith("near") for name in names)


@pytest.mark.parametrize("method", METHODS)
def test_slices_hide_the_foot_of_a_tower(method):
    result, cell = look({"screen": SCREEN, "tower": box(60, 0, 70, 10, 80)} | GROUND, city=FIRST_CELL, method=method)
    assert is_drawn(result, cell, "tower", (60, 5, 10), (60, 5, 30)) == [False, True]


@pytest.mark.parametrize("method", METHODS)
def test_a_cell_without_neighbours_sees_the_foot_of_a_steep_house(method):
    """The eye is over the roof's plane, so the house is tested by its ridge alone."""
    objects = {"house": placed(gabled(-10, -50, 20, -40, 5, 10), 90)} | GROUND
    result, cell = look(objects, city=FIRST_CELL, method=method)
    assert is_drawn(result, cell, "house", (40, -9, 0.1), (40, 5, 0.1), (40, 19, 0.1)) == [True] * 3


def test_cells_of_any_shape_miss_nothing():
    objects, turns = random_town(3, "flat", lots=3), np.radians([10, 80, 150, 220, 290])
    pentagon = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    faces = [pentagon * 14 + (x, y, 0) for x in (0, 30) for y in (10, 40)]
    city = city_of(objects, cell_faces=faces)
    result = bake(city, plain_settings(method="exact", cell_size=40))
    assert not any(result.is_square(cell) for cell in range(result.cell_count))
    misses, tried = find_misses(objects, result, 1, cells=8, points=120)
    assert misses == []
    assert tried > 200


def test_threads_change_no_byte():
    city = city_of(objects_of(sloping_scene(1, count=30)), **MIDDLE_CELLS)
    one, three = (bake(city, plain_settings(method="exact", threads=threads)) for threads in (1, 3))
    assert one.to_bytes() == three.to_bytes()


def exhaust(steps):
    while True:
        next(steps)


def test_why_visible_gives_each_reason_and_the_funnels():
    objects = {
        "screen": SCREEN,
        "tower": box(60, 0, 70, 10, 80),
        "hut": box(40, 0, 45, 5, 3),
        "post": box(4, 4, 5, 5, 1),
    }
    city = city_of(objects | GROUND, **FIRST_CELL)
    explanation = why_visible(city, bake(city, plain_settings()), 0)
    steps, result = SightLines.prepare(city, plain_settings()), bake(city, plain_settings())
    with pytest.raises(StopIteration) as prepared:
        exhaust(steps)
    np.testing.assert_array_equal(prepared.value.value.explain(result, 0).lines, explanation.lines)
    reasons = [Reason.SIGHT_LINE, Reason.SIGHT_LINE, Reason.NO_LINE, Reason.IN_CELL, Reason.NEVER_CULLED]
    assert [explanation.reason(index) for index in range(5)] == reasons
    eye, end = explanation.lines[1]
    assert np.interp(20, [eye[0], end[0]], [eye[2], end[2]]) > 10

    eyes, ends = explanation.funnels[:, :2].reshape(-1, 3), explanation.funnels[:, 2:].reshape(-1, 3)
    assert np.abs(eyes[:, :2] - 5).max(axis=1) == pytest.approx(5)
    assert {2, 10, 80} <= set(np.round(ends[:, 2]).tolist())
