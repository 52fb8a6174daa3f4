"""What is set aside, or named, before a bake begins."""

import numpy as np
import pytest
from test_recognise_ground import box, houses, sheet

from urban_pvs.core import City
from urban_pvs.core.input.oddities import find_oddities

TOWN = houses() | {"tower": box(0, 30, 0, height=120), "ground": sheet(-100, -100, 300, 300)}


def city_of(objects, clear=()):
    corners, counts = np.concatenate(list(objects.values())), [len(each) for each in objects.values()]
    return City.from_arrays(
        corners.reshape(-1, 3),
        np.arange(corners.size // 3).reshape(-1, 3),
        np.arange(len(objects)).repeat(counts),
        objects,
        [name == "ground" for name in objects],
        may_hide=np.repeat([name not in clear for name in objects], counts),
    )


def oddities(city):
    return {city.placements.names[note.index]: note.reason for note in find_oddities(city)}


def dome(radius, height, lowest=0.0):
    def on_it(turn, rise):
        return radius * np.cos(rise) * np.cos(turn), radius * np.cos(rise) * np.sin(turn), height * np.sin(rise)

    angles = sheet(0, lowest, 2 * np.pi, np.pi / 2 - lowest, cuts=8)
    return np.stack(on_it(angles[..., 0], angles[..., 1]), axis=2)


def spiked(mesh):
    return np.where((mesh == mesh[0, 0]).all(axis=2, keepdims=True), (900.0, 0, 0), mesh)


@pytest.mark.parametrize(
    ("others", "set_aside"),
    [
        ({"sky": dome(300, 300, -np.pi / 2)}, {"sky"}),
        ({"sky": dome(900, 200), "fog": box(-20, -20, -5, 110, 80, 8)}, {"sky", "fog"}),
        ({"sky": box(-150, -150, 0, 300, 300, 150)}, {"sky"}),
        ({"sky": box(-150, -150, -20, 300, 300, 200)[:8]}, {"sky"}),
        ({"valley": dome(300, -200) + np.array([0, 0, 190])}, set()),
        ({"plinth": box(-100, -100, -30, 300, 300, 30)}, set()),
        ({"town wall": box(-50, -50, 0, 200, 150, 15)[:8]}, set()),
        ({"stadium": box(15, -60, 0, 120, 120, 130)}, set()),
        ({"district": np.concatenate([box(x, y, 0, 40, 40, 150) for x in (-80, 100) for y in (-80, 100)])}, set()),
    ],
    ids=lambda value: " ".join(sorted(value)),
)
def test_a_sky_or_a_fog_is_no_building(others, set_aside):
    city = city_of(TOWN | others, clear=["fog"])
    assert {city.placements.names[note.index] for note in city.notes if "sky" in note.reason} == set_aside
    assert city.is_building.sum() == 5 + len(others) - len(set_aside)


@pytest.mark.parametrize(
    ("objects", "name", "words"),
    [
        (TOWN | {"tree": box(5000, 0, 0, 2, 2, 6)}, "tree", "5.0 km from"),
        (TOWN | {"house1": spiked(TOWN["house1"])}, "house1", "spike"),
        ({name: 100 * mesh for name, mesh in TOWN.items()}, "tower", "centimetres"),
        ({name: mesh / 1000 for name, mesh in TOWN.items()}, "tower", "too small"),
        ({name: mesh[..., [0, 2, 1]] for name, mesh in TOWN.items()}, "ground", "on its side"),
        ({"all": np.concatenate([box(50 * i, 50 * i, 0) for i in range(4)])}, "all", "one mesh"),
    ],
    ids=["stray", "spike", "centimetres", "kilometres", "side", "one mesh"],
)
def test_a_likely_mistake_is_named_and_nothing_else_is(objects, name, words):
    found = oddities(city_of(objects))
    assert list(found) == [name]
    assert words in found[name]


@pytest.mark.parametrize(
    "objects",
    [
        TOWN,
        TOWN | {f"far {name}": mesh + np.array([3000, 0, 0]) for name, mesh in houses().items()},
        TOWN | {"lake": sheet(-400, -400, 900, 900, cuts=4)},
        {f"storey{number}": box(0, 0, 3 * number, 20, 20, 3) for number in range(50)},
        {"hall": box(0, 0, 0, 150, 150, 10)},
    ],
    ids=["town", "two villages", "lake", "storeys", "hall"],
)
def test_a_sound_scene_gets_no_warning(objects):
    assert oddities(city_of(objects)) == {}


@pytest.mark.parametrize("name", ["denhaag", "karhula", "kenney_town", "monaco"])
def test_a_real_city_gets_no_warning(shared_city, name):
    with np.load(shared_city(name)) as data:
        city = City.from_arrays(*(data[key] for key in ("vertices", "triangles", "owner", "names", "is_ground")))
    assert oddities(city) == {}
    assert not [note for note in city.notes if "sky" in note.reason]
