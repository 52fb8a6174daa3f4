"""Telling the ground from all else that is flat."""

import numpy as np
import pytest

from urban_pvs.core.input.city import City
from urban_pvs.core.input.recognise_ground import recognise_ground

BOX_SIDES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


def triangulate(quads):
    return np.asarray(quads, float)[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)


def box(x, y, z, width=10, depth=10, height=12):
    corners = np.array([(x + i * width, y + j * depth, z + k * height) for i in (0, 1) for j in (0, 1) for k in (0, 1)])
    return triangulate(corners[np.array(BOX_SIDES)])


def sheet(x, y, width, depth, height=lambda x, y: 0.0, cuts=1):
    xs, ys = np.linspace(x, x + width, cuts + 1), np.linspace(y, y + depth, cuts + 1)
    plan = [
        [(xs[i + a], ys[j + b]) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))] for i in range(cuts) for j in range(cuts)
    ]
    return triangulate([[(*point, height(*point)) for point in quad] for quad in plan])


def level(z):
    return lambda x, y: z


def hills(x, y):
    return 12 * np.sin(x / 40) + 0.2 * y


def houses(z=0):
    return {f"house{i}": box(20 * i, 0, z) for i in range(4)}


def ground_of(objects, unchosen=()):
    meshes = list(objects.values())
    bounds = np.array([[mesh.min(axis=(0, 1)), mesh.max(axis=(0, 1))] for mesh in meshes])
    owner = np.arange(len(meshes)).repeat([len(mesh) for mesh in meshes])
    is_chosen = np.array([name not in unchosen for name in objects])
    is_ground = recognise_ground(bounds, is_chosen, np.concatenate(meshes), owner)
    return {name for name, found in zip(objects, is_ground, strict=True) if found}


PLANE = sheet(-50, -50, 200, 100)


@pytest.mark.parametrize("unchosen", [(), ("plane",)])
@pytest.mark.parametrize("plane", [PLANE, PLANE[:, ::-1]], ids=["up", "flipped"])
@pytest.mark.parametrize("z", [0, 0.3, -6])
def test_a_plane_under_the_buildings_is_ground(plane, unchosen, z):
    assert ground_of(houses(z) | {"plane": plane}, unchosen) == {"plane"}


def test_buildings_alone_have_no_ground():
    assert ground_of(houses() | {"hall": box(0, 30, 0, 120, 80, 4)}) == set()


@pytest.mark.parametrize("ground", [{}, {"plane": PLANE}], ids=["alone", "on a plane"])
@pytest.mark.parametrize(
    "others",
    [
        {"canopy": sheet(10, 0, 10, 10, level(3))},
        {"roof": sheet(0, 0, 10, 10, level(12)), "chimney": box(4, 4, 12, 1, 1, 2)},
        {"floor": sheet(0, 0, 10, 10, level(12)), "storey": box(0, 0, 12)},
        {"cornice": box(-1, -1, 4, 12, 12, 0.3)},
        {"backdrop": sheet(-5000, -5000, 10_000, 10_000, level(-40))},
        {"clouds": sheet(-5000, -5000, 10_000, 10_000, level(300))},
        {"far field": sheet(2000, 0, 5000, 5000)},
        {"row house": np.concatenate([sheet(0, 20, 8, 8), sheet(0, 20, 8, 8, level(5))])},
    ],
    ids=lambda others: next(iter(others)),
)
def test_other_flat_things_are_not_ground(ground, others):
    assert ground_of(houses() | ground | others) == set(ground)


def test_a_deck_with_a_kiosk_is_not_ground():
    deck = {"deck": sheet(0, 20, 30, 20, level(6)), "kiosk": box(10, 25, 6, 3, 3, 3)}
    assert ground_of(houses() | deck | {"plane": PLANE}) == {"plane"}


def test_road_tiles_are_ground_as_far_as_they_lead():
    roads = {f"road{i}": box(10 * i, 14, -0.2, 10, 8, 0.3) for i in range(30)}
    assert ground_of(houses() | roads, unchosen=roads) == set(roads)


def test_terrain_tiles_are_ground_and_the_sea_far_below_is_not():
    tiles = {f"tile{i}{j}": sheet(100 * i, 100 * j, 100, 100, hills, 10) for i in range(3) for j in range(3)}
    village = {f"house{x}": box(x, 40, hills(x + 5, 45) - 2) for x in (10, 30, 60)}
    assert ground_of(village | tiles | {"sea": sheet(-500, -500, 2000, 2000, level(-30))}) == set(tiles)


def test_a_hill_on_the_plane_is_ground():
    hill = sheet(90, -20, 40, 40, lambda x, y: max(0, 9 - np.hypot(x - 110, y) / 2), 8)
    assert ground_of(houses() | {"plane": PLANE, "hill": hill}) == {"plane", "hill"}


def test_a_thick_slab_under_the_city_is_ground_but_a_podium_is_not():
    assert ground_of(houses() | {"slab": box(-20, -40, -8, 120, 100, 8)}) == {"slab"}
    assert ground_of(houses(8) | {"podium": box(-20, -40, 0, 120, 80, 8), "plane": PLANE}) == {"plane"}


@pytest.mark.parametrize(
    "name", ["arcades", "denhaag", "grid", "helsinki", "karhula", "kenney_town", "monaco", "rotterdam"]
)
def test_the_ground_of_real_cities(shared_city, name):
    with np.load(shared_city(name)) as data:
        city = City.from_arrays(*(data[key] for key in ("vertices", "triangles", "owner", "names", "is_ground")))
    table = city.placements
    owner = np.arange(len(table)).repeat(np.diff(city.first_triangle))
    for is_chosen in (np.ones(len(table), bool), ~table.is_ground):
        found = recognise_ground(table.bounds, is_chosen, city.vertices[city.triangles], owner)
        assert [table.names[index] for index in np.flatnonzero(found != table.is_ground)] == []
