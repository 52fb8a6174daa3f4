"""Wide objects are culled in parts, with no change to the scene."""

import dataclasses

import numpy as np
import pytest
from meshes import city_of, join, terrain
from plain import plain_settings
from random_soups import random_soup
from random_towns import random_town
from ray_check import find_misses, find_misses_in_soup

from urban_pvs.core import Bake, Settings, bake
from urban_pvs.core.format.pieces import choose_pieces, in_pieces


def joined_town():
    objects = random_town(3, "flat", lots=6)
    ground = {name: objects.pop(name) for name in list(objects) if name.startswith("ground")}
    return ground | {"town": join(*objects.values())}


def drawn_share(result, index, corners):
    return np.mean([result.drawn(cell, index, corners).mean() for cell in range(0, result.cell_count, 7)])


@pytest.mark.parametrize("method", ["shrink", "general"])
def test_a_town_that_is_one_mesh_is_culled_in_parts(method):
    objects = joined_town()
    settings = plain_settings(method=method, margin=0)
    result = Bake.from_bytes(bake(city_of(objects), settings).to_bytes())
    whole = bake(city_of(objects), dataclasses.replace(settings, parts=False))
    index = result.names.index("town")
    assert drawn_share(result, index, objects["town"]) < 0.8 * drawn_share(whole, index, objects["town"])
    assert (len(result.visible_parts(0, index)) > 0, whole.visible_parts(0, index)) == (True, None)
    misses, tried = find_misses(objects, result, 0, points=1500)
    assert (misses, tried > 1000) == ([], True)


@pytest.mark.parametrize("seed", [2, 5])
def test_no_ray_reaches_a_hidden_part_of_a_random_soup(seed):
    soup = random_soup(seed)
    soup = dataclasses.replace(soup, objects={"all": join(*soup.objects.values())})
    result = bake(soup.city(), Settings(method="general", cell_size=6))
    misses, tried = find_misses_in_soup(soup, result, seed, 100, 20_000)
    assert (misses, tried > 1000, result.parts.count > 0) == ([], True, True)


def test_pieces_draw_at_least_what_the_parts_do():
    objects = {"land": terrain(lambda x, y: 9 * np.sin(x / 9) * np.cos(y / 11), 0, 0, 120, 120, 2)}
    result = bake(city_of(objects), Settings(method="general", cell_size=8, ceiling=0, suns=[(1, 0, 1)]))
    pieces = choose_pieces(result, 0, objects["land"])
    points = [objects["land"][pieces == piece].reshape(-1, 3) for piece in range(pieces.max() + 1)]
    cut = Bake.from_bytes(in_pieces(result, {0: np.array([(own.min(0), own.max(0)) for own in points])}).to_bytes())
    for cell in range(0, result.cell_count, 9):
        assert set(pieces[result.drawn(cell, 0, objects["land"])]) <= set(cut.visible(cell))
        assert len(cut.shadow_casters(cell)) == len(points)
    assert min(len(cut.visible(cell)) for cell in range(cut.cell_count)) < 0.7 * len(points)
