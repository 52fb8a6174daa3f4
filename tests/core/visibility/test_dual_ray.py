"""The `dual_ray` method: safe by brute force, free of cracks, and tighter at a finer resolution."""

import numpy as np
import pytest
from looking import GROUND, is_drawn, look, seen
from meshes import box, city_of
from plain import plain_settings
from random_towns import GROUNDS, random_town
from ray_check import find_misses

from urban_pvs.core import Bake, InputError, bake

VARIANTS = (
    {"cell_size": 20, "resolution": 40},
    {"cell_size": 12, "eye_height": 1.2, "cull_back_faces": True, "exact_test": True},
    {"cell_size": 25, "eye_height": 3, "camera_margin": 0.5},
)
TESTS = [{"resolution": 16}, {"resolution": 100}, {"resolution": 256}, {"exact_test": True}]


@pytest.mark.parametrize("ground", GROUNDS)
def test_no_ray_reaches_what_is_culled(ground):
    seed = GROUNDS.index(ground)
    objects = random_town(100 + seed, ground)
    result = bake(city_of(objects), plain_settings(method="dual_ray", margin=5, **VARIANTS[seed % 3]))
    misses, tried = find_misses(objects, result, seed, cells=14, points=70)
    assert misses == []
    assert tried > 300


def row_of_houses(gap):
    """Each is far narrower than a cell, and of another height than the next."""
    return {f"house {i}": box(70, 7 * i - 35, 78, 7 * i - 28 - gap, 14 + i % 3) for i in range(17)}


@pytest.mark.parametrize("test", TESTS, ids=str)
@pytest.mark.parametrize(("gap", "is_seen"), [(0, False), (0.02, False), (0.1, True)])
def test_touching_walls_leave_no_crack_and_a_slit_stays_open(test, gap, is_seen):
    objects = GROUND | row_of_houses(gap) | {"shed": box(100, 10, 110, 40, 5)}
    assert ("shed" in seen(objects, method="dual_ray", cell_size=50, margin=70, **test)) == is_seen


def test_the_buildings_in_a_cell_hide_things():
    objects = GROUND | {"wall": box(40, -60, 49, 90, 12), "tower": box(60, 20, 70, 30, 13)}
    objects |= {"filler": box(45, -60, 55, 90, 3)}
    assert "tower" not in seen(objects, method="dual_ray", cell_size=50, margin=50)


def test_slices_hide_the_foot_of_a_tower():
    objects = GROUND | {"screen": box(20, -40, 30, 50, 10), "tower": box(40, 0, 50, 10, 60)}
    result, cell = look(objects, method="dual_ray")
    assert is_drawn(result, cell, "tower", (40, 5, 3), (40, 5, 19), (40, 5, 59)) == [False, True, True]


def test_a_finer_bitmap_hides_more_and_the_exact_test_most():
    city = city_of(random_town(3, "flat"))
    results = [bake(city, plain_settings(method="dual_ray", cell_size=30, margin=5, **test)) for test in TESTS]
    sets = [[set(result.visible(cell).tolist()) for cell in range(result.cell_count)] for result in results]
    sizes = [sum(map(len, each)) for each in sets]
    assert sizes[0] > sizes[-1]
    assert sizes == sorted(sizes, reverse=True)
    assert all(exact <= drawn for each in sets for exact, drawn in zip(sets[-1], each, strict=True))


def test_threads_change_no_byte_and_the_settings_are_stored():
    city = city_of(random_town(4, "hills"))
    one, three = (bake(city, plain_settings(method="dual_ray", cell_size=40, resolution=32, threads=n)) for n in (1, 3))
    assert one.to_bytes() == three.to_bytes()
    assert Bake.from_bytes(one.to_bytes()).settings == plain_settings(method="dual_ray", cell_size=40, resolution=32)


@pytest.mark.parametrize("resolution", [15, 257, 20.5, np.nan, "64"])
def test_a_resolution_out_of_range_is_refused(resolution):
    with pytest.raises(InputError, match=r"resolution .* from 16 to 256"):
        plain_settings(resolution=resolution)
