"""Cells in the air, on decks and on the artist's faces, and adaptive ones."""

import dataclasses

import numpy as np
import pytest
import shapely
from meshes import box, city_of, sheet, terrain
from plain import plain_settings
from random_towns import random_town
from ray_check import find_misses

from urban_pvs.core import Bake, BakeJob, InputError, bake
from urban_pvs.core.cells.ground_grid import GroundLayout
from urban_pvs.core.settings import METHODS
from urban_pvs.core.visibility.cell_sets import Sets
from urban_pvs.core.visibility.method import Filter, Method
from urban_pvs.core.visibility.registry import REGISTRY

WALLED = {"wall": box(20, -60, 24, 60, 6), "shed": box(40, 0, 44, 4, 4), "ground": sheet(-90, -90, 90, 90)}
STREETS = [
    [(-20, -8, 0), (15, -12, 0), (17, 3, 0), (-18, 6, 0)],
    [(-18, 6, 0), (17, 3, 0), (5, 30, 0)],
    [(26, 10, 0), (50, 10, 0), (50, 40, 0), (44, 40, 0), (44, 16, 0), (26, 16, 0)],
]


def seen_from(result, point):
    return {result.names[index] for index in result.visible(result.cell_at(point))}


def heights_at(result, x, y):
    cells = dict.fromkeys(result.cell_at((x, y, z)) for z in np.arange(-20.25, 80, 0.5))
    return [[round(corner[2], 1) for corner in result.cell_bounds(cell)] for cell in cells if cell is not None]


def test_a_ceiling_stacks_cells_over_streets_and_roofs_but_not_indoors():
    result = bake(
        city_of({"hall": box(3, 3, 37, 27, 15), "ground": sheet(-90, -90, 90, 90)}), plain_settings(ceiling=32)
    )
    assert heights_at(result, -5, -5) == [[0, 2], [2, 12], [12, 22], [22, 32]]
    assert heights_at(result, 15, 15) == [[12, 22], [22, 32]]


def test_the_ceiling_follows_the_ground():
    hill = {"hall": box(3, 3, 37, 27, 19, -5), "ground": terrain(lambda x, y: x / 4, -10, -20, 50, 40, 20)}
    assert heights_at(bake(city_of(hill), plain_settings(ceiling=12)), 45, 5) == [[10, 14.5], [14.5, 24.5]]


def test_a_ceiling_counts_toward_the_limit_of_cells():
    with pytest.raises(InputError, match="a lower ceiling"):
        BakeJob(city_of(WALLED), plain_settings(cell_size=1, ceiling=9000))


@pytest.mark.parametrize("method", METHODS)
def test_a_camera_under_a_bridge_sees_less_than_one_on_it(method):
    objects = WALLED | {"ground bridge": box(0, -40, 10, 40, 15, 14)}
    result = Bake.from_bytes(bake(city_of(objects), plain_settings(method=method, margin=22)).to_bytes())
    if result.method == "general":  # its cells overlap
        held = [z for z in np.arange(-20.25, 80, 0.5) if result.cell_at((5, 5, z)) is not None]
        assert held == [0.25, 0.75, 1.25, 1.75, 15.25, 15.75, 16.25, 16.75]
    else:
        assert heights_at(result, 5, 5) == [[0, 2], [14, 17]]
    assert "shed" not in seen_from(result, (5, 5, 1.7))
    assert "shed" in seen_from(result, (5, 5, 16.7))
    assert find_misses(objects, result, 1, cells=20)[0] == []


def test_the_air_is_filled_between_a_street_and_a_deck_and_over_it():
    result = bake(city_of(WALLED | {"ground bridge": box(0, -40, 10, 40, 15, 14)}), plain_settings(ceiling=25))
    assert heights_at(result, 5, 5) == [[0, 2], [2, 8], [8, 14], [14, 17], [17, 24.7], [24.7, 32.3], [32.3, 40]]


def test_the_underside_of_a_slab_gets_no_cell_of_its_own():
    result = bake(city_of(WALLED | {"ground": box(-90, -90, 90, 90, 0, -8)}), plain_settings())
    assert heights_at(result, 5, 5) == [[-8, 2]]


def test_faces_become_convex_cells_that_cover_them_and_nothing_else():
    result = Bake.from_bytes(bake(city_of(WALLED, cell_faces=STREETS), plain_settings()).to_bytes())
    area = shapely.union_all([shapely.Polygon(face) for face in STREETS])
    for x, y in np.random.default_rng(0).uniform(-25, 55, (300, 2)):
        cell = result.cell_at((x, y, 1))
        assert (cell is not None) == area.contains(shapely.Point(x, y))
        assert cell is None or shapely.Polygon(result.cell_outline(cell)).contains(shapely.Point(x, y))
    assert result.cell_at((5, 20, 2.1)) is None
    assert "shed" not in seen_from(result, (5, 20, 1))
    assert "shed" in seen_from(result, (30, 12, 1))


def test_a_sloping_face_has_its_own_heights_in_each_tile_and_air_over_it():
    ramp = [[(-40, 1, 0), (40, 1, 8), (40, 9, 8), (-40, 9, 0)]]
    result = bake(city_of(WALLED, cell_faces=ramp), plain_settings(ceiling=10))
    assert heights_at(result, -5, 5) == [[0, 6], [6, 14]]
    assert heights_at(result, 5, 5) == [[4, 10], [10, 18]]


def test_faces_come_before_the_squares_within_cell_limits():
    limits = [[(-30, -30, 0), (30, -30, 0), (0, 0, 0)]]
    result = bake(city_of(WALLED, cell_faces=STREETS, cell_limits=limits), plain_settings())
    assert [result.is_square(result.cell_at((1, y, 1))) for y in (-25, -5)] == [True, False]


@pytest.mark.parametrize("adaptive", [False, True])
def test_a_method_that_takes_outlines_is_given_them(monkeypatch, adaptive):
    class ByOutline(Filter):
        """Lists the shed from every cell whose outline reaches past x = 12."""

        def __init__(self, scene):
            self.bounds = scene.bound(scene.city.placements.always_visible)

        def apply(self, cells, sets):
            seeing = np.flatnonzero(cells.outlines[:, :, 0].max(axis=1) > 12)
            return Sets.whole(len(cells), seeing, np.ones_like(seeing))

        def occluders(self):
            raise AssertionError("a bake does not ask for them")

    monkeypatch.setitem(REGISTRY, "shrink", Method("shrink", ByOutline, GroundLayout(takes_outlines=True)))
    result = bake(city_of(WALLED, cell_faces=STREETS), plain_settings(adaptive_cells=adaptive))
    assert "shed" in seen_from(result, (13, 8, 1))
    assert ("shed" in seen_from(result, (5, 28, 1))) != adaptive


@pytest.mark.parametrize(
    ("faces", "cause"),
    [
        ([], "no faces"),
        ([[(0, 0, 0), (1, 0, 0)]], "face 0 has 2 corners"),
        ([STREETS[0], [(0, 0, 0), (1, 0, 0), (np.nan, 1, 0)]], "face 1 has corners that are NaN"),
        ([[(0, 0, 0), (1, 0, 0), (1, 0, 5)]], "upright"),
    ],
)
def test_bad_faces_are_refused(faces, cause):
    with pytest.raises(InputError, match=cause):
        bake(city_of(WALLED, cell_faces=faces), plain_settings())


@pytest.mark.parametrize("faces", [None, [[(-20, -20, 0), (60, -25, 0), (70, 60, 0), (-25, 50, 0)]]])
def test_adaptive_cells_are_fewer_and_draw_all_that_their_squares_do(faces):
    settings = plain_settings(cell_size=5, margin=25)
    fine = bake(city_of(random_town(3, "flat")), settings)
    city = city_of(random_town(3, "flat"), cell_faces=faces)
    merged = bake(city, dataclasses.replace(settings, adaptive_cells=True, adaptive_slack=0.2))
    middles = [np.mean(fine.cell_bounds(cell), axis=0) for cell in range(fine.cell_count)]
    pairs = [(cell, merged.cell_at(point)) for cell, point in enumerate(middles)]
    assert faces or all(large is not None for _, large in pairs)
    pairs = [(small, large) for small, large in pairs if large is not None]
    assert 8 < merged.cell_count < 0.7 * len(pairs)
    assert all(set(fine.visible(small)) <= set(merged.visible(large)) for small, large in pairs)
    sizes = np.sum([(len(fine.visible(small)), len(merged.visible(large))) for small, large in pairs], axis=0)
    assert sizes[1] < 1.25 * sizes[0]


@pytest.mark.parametrize(
    ("seed", "ground", "options", "faces"),
    [
        (1, "flat", {"ceiling": 30}, None),
        (2, "hills", {"ceiling": 25, "adaptive_cells": True, "adaptive_slack": 0.5}, None),
        (3, "none", {"adaptive_cells": True, "cell_size": 5}, None),
        (4, "flat", {"ceiling": 12}, STREETS),
    ],
)
def test_no_ray_reaches_what_is_culled(seed, ground, options, faces):
    objects = random_town(seed, ground)
    result = bake(city_of(objects, cell_faces=faces), plain_settings(margin=5, **options))
    misses, tried = find_misses(objects, result, seed, cells=16)
    assert misses == []
    assert tried > 300
