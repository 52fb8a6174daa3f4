"""An update gives the bytes of a full bake, and computes only cells that may see a change."""

import numpy as np
import pytest
from edits import edited, update
from meshes import box, city_of, sheet
from plain import plain_settings
from random_towns import GROUNDS, random_town

from urban_pvs.core import Bake, bake
from urban_pvs.core.generator import generate_city
from urban_pvs.core.occluders.footprints import extract_columns


@pytest.mark.parametrize("ground", GROUNDS)
def test_edits_of_a_random_town(ground):
    seed = GROUNDS.index(ground)
    objects, rng = random_town(seed, ground), np.random.default_rng(seed)
    settings = plain_settings(margin=5, camera_margin=0.3 * (seed % 2), bounds_margin=0.1 * (seed % 3))
    result, counts = Bake.from_bytes(bake(city_of(objects), settings).to_bytes()), []
    for kind in ("move", "remove", "add"):
        objects = edited(objects, rng, kind)
        result, count = update(result, objects, settings)
        counts.append(count)
    assert any(count is not None for count in counts)


@pytest.mark.parametrize("seed", range(3))
def test_sinking_and_furnishing_in_a_random_town(seed):
    objects, rng = random_town(seed, GROUNDS[4 * seed], lots=2), np.random.default_rng(seed)
    settings = plain_settings(margin=5, cull_back_faces=seed == 1)
    result = bake(city_of(objects), settings)
    for kind in ("sink", "furnish", "furnish", "move"):
        objects = edited(objects, rng, kind)
        result, _ = update(result, objects, settings)


def test_a_building_that_is_sunk_into_the_ground_is_moved():
    objects = STREET | {"hut": box(60, 0, 70, 10, 3, -0.05)}
    earlier = bake(city_of(objects), plain_settings())
    assert update(earlier, objects | {"hut": objects["hut"] + (0, 3, 0)}, plain_settings())[1] is not None


@pytest.fixture(scope="module")
def blocks():
    return {
        "ground" if item.is_ground else item.name: (item.vertices + np.array(item.location))[item.triangles]
        for item in generate_city(4, seed=2)
    }


@pytest.fixture(scope="module")
def earlier(blocks):
    return bake(city_of(blocks), plain_settings())


@pytest.mark.parametrize("kind", ["move", "remove", "add"])
def test_most_cells_and_footprints_are_kept(blocks, earlier, kind, monkeypatch):
    objects = edited(blocks, np.random.default_rng(1), kind)
    cut, find_plan_faces = [], extract_columns.find_plan_faces
    with monkeypatch.context() as patch:
        patch.setattr(
            extract_columns,
            "find_plan_faces",
            lambda some, *rest: cut.append(len(some)) or find_plan_faces(some, *rest),
        )
        bake(city_of(objects), plain_settings(), earlier=earlier)
    assert 0 < sum(cut) <= 8
    assert 0 < update(earlier, objects, plain_settings())[1] < 0.7 * earlier.cell_count


@pytest.mark.parametrize(
    ("options", "faces"),
    [({"ceiling": 15}, None), ({"adaptive_cells": True}, None), ({}, [[(-9, -9, 0), (15, -5, 0), (5, 30, 0)]])],
    ids=["stacked", "adaptive", "from faces"],
)
def test_every_kind_of_cell_is_updated(options, faces):
    objects, settings = STREET | {"far": box(100, 0, 110, 10, 3)}, plain_settings(cell_size=15, **options)
    result = bake(city_of(objects, cell_faces=faces), settings)
    for edit in ({"shed": box(80, 0, 84, 4, 2)} | objects, objects | {"hut": box(60, 0, 70, 10, 40)}):
        result, count = update(result, edit, settings, cell_faces=faces)
        assert count is not None


def test_without_a_change_nothing_is_computed(blocks, earlier):
    assert update(earlier, blocks, plain_settings())[1] == 0


STREET = {"screen": box(20, -40, 30, 50, 10), "hut": box(60, 0, 70, 10, 3), "ground": sheet(-99, -99, 199, 99)}


@pytest.mark.parametrize(
    ("objects", "settings", "options"),
    [
        (STREET, {"eye_height": 12}, {}),
        (STREET | {"ground": sheet(-99, -99, 199, 99) - [0, 0, 1]}, {}, {}),
        (STREET, {}, {"always_visible": [False, True, False]}),
    ],
    ids=["a setting", "the ground", "what is always visible"],
)
def test_what_may_change_any_cell_bakes_them_all(objects, settings, options):
    assert update(bake(city_of(STREET), plain_settings()), objects, plain_settings(**settings), **options)[1] is None


@pytest.mark.parametrize(
    ("objects", "options"),
    [
        (STREET | {"far": box(150, 60, 160, 70, 30)}, {}),
        ({name: STREET[name] for name in ("screen", "ground")}, {}),
        (dict(reversed(STREET.items())), {}),
        (STREET, {"lod_groups": [0, 0, -1]}),
        (STREET, {"may_hide": np.arange(26) >= 12}),
    ],
    ids=["the city grows", "it shrinks", "another order", "levels of detail", "an occluder turns to glass"],
)
def test_changes_other_than_moves(objects, options):
    assert update(bake(city_of(STREET), plain_settings()), objects, plain_settings(), **options)[1] is not None


def test_a_tile_loses_the_cells_that_a_new_building_takes_indoors():
    limits, settings = [[(5, 5, 0)] * 3], plain_settings(method="shrink", ceiling=0)
    objects = {"a": box(-60, -60, -50, -50, 9), "b": box(50, 50, 60, 60, 9), "ground": sheet(-90, -90, 90, 90)}
    earlier = bake(city_of(objects, cell_limits=limits), settings)
    result, count = update(earlier, objects | {"hall": box(-5, -5, 15, 15, 8)}, settings, cell_limits=limits)
    assert (earlier.cell_count, result.cell_count, count) == (1, 0, 0)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "method"), [("ccity", "shrink"), ("oasago2", "shrink"), ("oasago2", "auto")])
def test_random_edits_of_a_level(shared_level, name, method):
    with np.load(shared_level(name).with_suffix(".npz")) as data:
        meshes = np.split(data["vertices"][data["triangles"]].astype(float), np.flatnonzero(np.diff(data["owner"])) + 1)
    objects = {f"{'ground' if np.ptp(mesh[:, :, 2]) < 0.3 else 'other'} {i}": mesh for i, mesh in enumerate(meshes)}
    rng, settings = np.random.default_rng(1), plain_settings(method=method, cell_size=25, margin=0)
    result = bake(city_of(objects), settings)
    for kind in ("sink", "move", "remove"):
        objects = edited(objects, rng, kind)
        result, _ = update(result, objects, settings)
