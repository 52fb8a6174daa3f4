"""Virtual occluders: nothing behind one can be seen, whether it stands still or moves."""

import numpy as np
import pytest
from looking import GROUND, SCREEN, is_drawn, look
from meshes import box, city_of, sheet
from plain import plain_settings
from random_towns import GROUNDS, random_town
from ray_check import Rays, find_misses

from urban_pvs.core import Bake, bake
from urban_pvs.core.generator import generate_city, to_city

METHOD = {"method": "virtual_occluders"}
VARIANTS = (
    METHOD | {"cell_size": 20},
    METHOD | {"cell_size": 14, "adaptive_cells": True, "leaf_buildings": 1, "occluder_heights": 4},
    {"cell_size": 20, "occluders": 6, "camera_margin": 0.5},
)
STREET = GROUND | {"screen": SCREEN, "shed": box(60, 0, 66, 8, 4), "tower": box(80, 0, 90, 10, 90)}


def lines_past_occluders(rays, result, rng, cells):
    """Lines from outdoor eyes to points on and behind their cells' occluders, most near an edge of one."""
    for cell in rng.choice(result.cell_count, min(cells, result.cell_count), replace=False).tolist():
        low, high = result.cell_bounds(cell)
        eyes, occluders = rays.eyes(rng, low, high, 40), result.occluders(cell)
        if len(eyes) and len(occluders):
            eyes, ends = eyes[rng.integers(len(eyes), size=300)], occluders[rng.integers(len(occluders), size=300)]
            along, down = rng.beta(0.4, 0.4, (2, 300, 1))
            points = ends[:, 0] + along * (ends[:, 1] - ends[:, 0])
            points[:, 2:] -= down**2 * (points[:, 2:] - low[2])
            points += (points - eyes) * rng.exponential(0.2, (300, 1))
            hidden = np.array([result.is_hidden(eye, point, point) for eye, point in zip(eyes, points, strict=True)])
            yield eyes[hidden], points[hidden]


@pytest.mark.parametrize("ground", GROUNDS)
def test_no_ray_gets_behind_an_occluder(ground):
    seed = GROUNDS.index(ground)
    objects = random_town(200 + seed, ground)
    result = Bake.from_bytes(bake(city_of(objects), plain_settings(margin=5, **VARIANTS[seed % 3])).to_bytes())
    assert find_misses(objects, result, seed, cells=10, points=50)[0] == []
    rays, tried = Rays(objects), 0
    for eyes, points in lines_past_occluders(rays, result, np.random.default_rng(seed), 8):
        assert not rays.are_clear(eyes, points).any()
        tried += len(eyes)
    assert tried > 100 or "holes" in ground


def test_the_check_finds_an_occluder_that_is_not_hidden():
    result = bake(city_of(STREET), plain_settings(cell_size=30, **METHOD))
    rays = Rays(STREET | {"screen": box(20, -40, 30, 50, 6)})
    assert any(
        rays.are_clear(*lines).any() for lines in lines_past_occluders(rays, result, np.random.default_rng(0), 20)
    )


def test_a_set_and_its_slices_are_rebuilt():
    result, cell = look(STREET, **METHOD)
    assert [result.names[index] for index in result.visible(cell)] == ["ground", "screen", "tower"]
    assert is_drawn(result, cell, "tower", (80, 5, 3), (80, 5, 40), (80, 5, 89)) == [False, True, True]


def test_houses_that_hide_little_alone_are_fused():
    rows = [(x, 16 * i - 110 + shift) for x, shift in ((60, 0), (72, 8)) for i in range(16)]
    houses = {f"house {x} {y}": box(x, y, x + 6, y + 13, 15) for x, y in rows}
    objects = {"ground": sheet(-200, -200, 400, 200), "shed": box(300, 20, 306, 28, 4)}
    result, cell = look(objects | houses, cell_size=50, margin=60, **METHOD)
    assert result.names.index("shed") not in result.visible(cell)


@pytest.mark.parametrize("method", ["shrink", "dual_ray"])
def test_any_bake_can_carry_occluders_for_things_that_move(method):
    (plain, _), (result, cell) = (look(STREET, method=method, cell_size=15, occluders=count) for count in (0, 4))
    assert all(np.array_equal(plain.slice_indices(i), result.slice_indices(i)) for i in range(plain.cell_count))
    assert 1 <= len(result.occluders(cell)) <= 4
    car, eye = np.array([[70, 4, 0], [74, 6, 1.5]]), (5, 5, 1.7)
    assert result.is_hidden(eye, *car)
    assert not len(plain.occluders(cell))
    assert result._occlusion_test(cell).hide(np.array(eye, float), car[None])
    for moved in ((-60, 0, 0), (0, 0, 60), (0, 300, 0)):
        assert not result.is_hidden(eye, *car + moved)
    assert not result.is_hidden((5, 5, 30), *car)


def test_what_is_under_the_assumed_plane_is_not_hidden():
    result, _ = look({name: mesh for name, mesh in STREET.items() if name != "ground"}, **METHOD)
    assert result.is_hidden((5, 5, 1.7), (70, 4, 0), (74, 6, 1))
    assert not result.is_hidden((5, 5, 1.7), (70, 4, -30), (74, 6, -28))


def test_levels_of_detail_are_culled_together():
    levels = {"low": box(60, 0, 66, 8, 4), "tall": box(60, 0, 66, 8, 70), "shed": box(70, 0, 74, 8, 4)}
    result, cell = look(GROUND | {"screen": SCREEN} | levels, city={"lod_groups": [-1, -1, 0, 0, -1]}, **METHOD)
    assert [result.names[index] for index in result.visible(cell)] == ["ground", "screen", "low", "tall"]


def test_the_leaves_of_the_kd_tree_cover_the_grid_with_few_buildings_each():
    city = to_city(generate_city(blocks=2))
    settings = {"cell_size": 25, "occluders": 2, "occluder_heights": 1} | METHOD
    grid, tree = (bake(city, plain_settings(adaptive_cells=on, leaf_buildings=4, **settings)) for on in (False, True))
    boxes = np.array([tree.cell_bounds(cell) for cell in range(tree.cell_count)])[:, :, :2]
    areas, middles = np.ptp(boxes, axis=1).prod(axis=1), city.placements.bounds[1:, :, :2].mean(axis=1)
    assert areas.sum() == 25**2 * grid.cell_count > 1.5 * 25**2 * tree.cell_count
    assert all(tree.cell_at(np.mean(grid.cell_bounds(cell), axis=0)) is not None for cell in range(grid.cell_count))
    loads = ((boxes[:, None, 0] <= middles) & (middles < boxes[:, None, 1])).all(axis=2).sum(axis=1)
    assert loads[areas > 25**2].max() <= 4


def test_ten_occluders_take_61_bytes_and_threads_change_none():
    city = to_city(generate_city(blocks=2))
    one, three = (bake(city, plain_settings(cell_size=50, occluders=10, threads=count)) for count in (1, 3))
    assert one.to_bytes() == three.to_bytes()
    plain, counts = (
        bake(city, plain_settings(cell_size=50)),
        [len(one.occluders(cell)) for cell in range(one.cell_count)],
    )
    keys = [(x, y) for x in (-1, 0) for y in (-1, 0)]
    added = sum(len(one.tiles.get(key, b"")) - len(plain.tiles.get(key, b"")) for key in keys)
    assert max(counts) == 10
    assert 0 <= added - sum(1 + 6 * count for count in counts) <= 5 * len(keys)
