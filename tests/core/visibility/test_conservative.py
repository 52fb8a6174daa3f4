"""Nothing visible is ever culled: seeded towns against brute force."""

import numpy as np
import pytest
from meshes import box, city_of, sheet
from plain import plain_settings
from random_towns import GROUNDS, random_town
from ray_check import find_misses

from urban_pvs.core import bake

VARIANTS = (
    {},
    {"cell_size": 7, "eye_height": 1.2, "cull_back_faces": True},
    {"cell_size": 25, "eye_height": 7, "camera_margin": 0.5},
)


@pytest.mark.parametrize("ground", GROUNDS)
def test_no_ray_reaches_what_is_culled(ground):
    tried = 0
    for seed, variant in enumerate(VARIANTS, start=10 * GROUNDS.index(ground)):
        objects = random_town(seed, ground)
        result = bake(city_of(objects), plain_settings(margin=5, **variant))
        misses, lines = find_misses(objects, result, seed, cells=16, points=80)
        assert misses == [], f"seed {seed}"
        tried += lines
    assert tried > 3000


@pytest.mark.parametrize("sliced", [False, True], ids=["an object", "a slice"])
def test_the_check_finds_a_planted_miss(sliced):
    def street(screen_height):
        target = box(40, -10, 40.2, 20, 40 if sliced else 6)
        return {"screen": box(10, -30, 15, 40, screen_height), "target": target, "ground": sheet(-30, -60, 70, 70)}

    result = bake(city_of(street(7)), plain_settings(margin=30))
    assert find_misses(street(7), result, 1, cells=40, points=200)[0] == []
    misses, _ = find_misses(street(2.5), result, 1, cells=40, points=200)
    assert any(name == "target" and (1 in result.visible(cell)) == sliced for cell, name, *_ in misses)


@pytest.mark.parametrize("name", ["arcades", "kenney_town"])
def test_no_ray_reaches_what_is_culled_in_a_part_of_a_real_city(shared_city, name):
    with np.load(shared_city(name)) as data:
        meshes = np.split(data["vertices"][data["triangles"]].astype(float), np.flatnonzero(np.diff(data["owner"])) + 1)
        kinds = np.where(data["is_ground"], "ground", "building")
    reach = 25 if name == "kenney_town" else 80
    is_near = [
        (mesh.min(axis=(0, 1))[:2] < reach).all() and (mesh.max(axis=(0, 1))[:2] > -reach).all() for mesh in meshes
    ]
    objects = {f"{kinds[i]} {i}": meshes[i] for i in np.flatnonzero(is_near)}
    misses, tried = find_misses(objects, bake(city_of(objects), plain_settings(margin=0)), 1, cells=8, points=40)
    assert misses == []
    assert tried > 500
