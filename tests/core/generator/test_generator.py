"""The generated city."""

import hashlib
import itertools

import numpy as np
import pytest
import shapely

from urban_pvs.core.errors import InputError
from urban_pvs.core.generator import generate_city, generate_town, to_city


def fingerprint(objects):
    digest = hashlib.sha256()
    for item in objects:
        digest.update(repr((item.name, item.location)).encode() + item.vertices.tobytes() + item.triangles.tobytes())
    return digest.hexdigest()[:16]


def test_a_seed_gives_one_city_on_every_python_and_numpy():
    assert fingerprint(generate_city(4, seed=1)) == "7c21574553236f64"
    assert fingerprint(generate_city(2, seed=1, detailed=True)) == "6e4cce1924cdfa47"
    assert fingerprint(generate_city(4, seed=2)) != fingerprint(generate_city(4, seed=1))


def test_a_seed_gives_one_town_with_a_shop_in_each_block():
    town = generate_town(2, seed=1)
    assert fingerprint(town) == fingerprint(generate_town(2, seed=1)) != fingerprint(generate_town(2, seed=2))
    assert sum(each.name.startswith("Door") for each in town) == 4
    with pytest.raises(InputError, match="blocks"):
        generate_town(0)


@pytest.mark.parametrize("detailed", [False, True])
def test_buildings_are_watertight_and_face_outward(detailed):
    for building in generate_city(3, detailed=detailed)[1:]:
        edges = building.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64)
        forward, backward = edges @ (2**32, 1), edges @ (1, 2**32)
        assert np.array_equal(np.unique(forward), np.sort(backward)), building.name
        a, b, c = building.vertices[building.triangles].astype(float).transpose(1, 0, 2)
        normals = np.cross(b - a, c - a)
        assert normals.any(axis=1).all(), building.name
        assert (a * normals).sum() > 0, building.name


@pytest.mark.parametrize("seed", range(3))
def test_houses_touch_round_courtyards_and_never_overlap(seed):
    city = to_city(generate_city(5, seed))
    low, high = city.placements.bounds[1:].transpose(1, 2, 0)
    lots = shapely.box(*low[:2], *high[:2])
    blocks = shapely.union_all(lots).geoms
    assert sum(block.area for block in blocks) == shapely.area(lots).sum()
    assert len(blocks) == 25
    lone_count = sum(not name.startswith("House") for name in city.placements.names[1:])
    assert sum(len(block.interiors) for block in blocks) == 25 - lone_count
    assert shapely.box(*city.placements.bounds[0, :, :2].ravel()).contains(shapely.union_all(lots))


def test_the_default_city_has_every_kind_of_object():
    city = to_city(generate_city())
    assert {name.split()[0] for name in city.placements.names} == {"Ground", "House", "Tower", "Monument"}
    assert np.flatnonzero(city.placements.is_ground).tolist() == [0]
    assert {12, 16} <= set(np.diff(city.first_triangle).tolist())  # flat and pitched roofs
    assert not city.notes


def test_detail_adds_thousands_of_triangles_to_the_same_buildings():
    plain, detailed = to_city(generate_city(3)), to_city(generate_city(3, detailed=True))
    assert plain.placements.names == detailed.placements.names
    assert np.abs(plain.placements.bounds - detailed.placements.bounds).max() < 0.25
    assert np.median(np.diff(detailed.first_triangle)) > 2000


def test_the_smallest_cities_have_buildings():
    for blocks, seed in itertools.product((1, 2), range(5)):
        assert to_city(generate_city(blocks, seed)).is_building.any()


@pytest.mark.parametrize(
    ("arguments", "limit"),
    [
        ({"blocks": 0}, "1 to 160"),
        ({"blocks": 161}, "1 to 160"),
        ({"blocks": 2.5}, "whole number"),
        ({"blocks": 25, "detailed": True}, "1 to 24"),
        ({"seed": -1}, "0 to 2,147,483,647"),
    ],
)
def test_bad_arguments_are_refused_with_the_limit(arguments, limit):
    with pytest.raises(InputError, match=limit):
        generate_city(**arguments)
