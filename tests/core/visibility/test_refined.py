"""`auto` lets `general` refine the cells of map data in which footprints cull little."""

import numpy as np
import pytest
from edits import update
from meshes import box, city_of, sheet, terrain, wall
from plain import plain_settings
from random_soups import Soup
from random_towns import random_town
from ray_check import Rays, find_misses, find_misses_in_soup

from urban_pvs.core import Bake, Settings, bake
from urban_pvs.core.visibility import auto

GROUND = {"ground": sheet(-30, -30, 150, 70)}
HOUSES = {f"house {x} {y}": box(x, y, x + 12, y + 16, 9) for x in range(40, 130, 20) for y in (0, 20)}


def names_at(result, eye):
    return {result.names[index] for index in result.visible(result.cell_at(eye))}


def test_a_building_that_stands_on_nothing_hides_things():
    screen = {"screen": box(22, -5, 28, 40, 10, bottom=0.3), "plinth": wall((21, -5), (21, 40), 0, 2)}
    city = city_of(HOUSES | screen | GROUND)
    chosen, named = Bake.from_bytes(bake(city).to_bytes()), bake(city, Settings(method="shrink"))
    assert chosen.method == "shrink+general"
    assert "house 40 0" in names_at(named, (15, 15, 1)) - names_at(chosen, (15, 15, 1))


def with_tunnel(**more):
    """It runs through a hill, beside the houses."""
    hill = terrain(lambda x, y: 8.0 * (-20 <= x <= 0 and 0 <= y <= 40), -40, -30, 150, 70, 10)
    return HOUSES | {"tunnel": box(-18, 5, -2, 9, 4, bottom=1), "ground": hill} | more


def test_a_cell_over_a_cellar_no_longer_draws_everything_and_updates_follow():
    settings = plain_settings(method="auto")
    result = bake(city_of(with_tunnel()), settings)
    assert result.method == "shrink+general"
    assert find_misses(with_tunnel(), result, 1, cells=30)[0] == []
    named = bake(city_of(with_tunnel()), plain_settings())
    assert sum(map(len, map(result.visible, range(result.cell_count)))) < sum(
        map(len, map(named.visible, range(named.cell_count)))
    )
    assert update(result, with_tunnel(card=wall((5, 10), (5, 14), 0, 3)), settings)[1] is not None


@pytest.mark.parametrize(("seed", "ground"), list(enumerate(["flat", "hills", "slab", "deck"])))
def test_no_ray_reaches_what_both_cull_in_a_random_town(seed, ground, monkeypatch):
    shares = {"PLAIN": 0, "SOLID": 0, "TIGHT": 2, "BARE": np.inf, "LEAKING": np.inf, "INDOOR": np.inf}
    for name, share in shares.items():
        monkeypatch.setattr(auto, f"_{name}_SHARE", share)
    objects = random_town(seed, ground)
    result = bake(city_of(objects), Settings(margin=5, camera_margin=0.3 * (seed % 2), cull_back_faces=seed == 2))
    rays = Rays(objects)
    cameras = rays.eyes(np.random.default_rng(seed), np.array([-60, 0, 0]), np.array([80, 100, 6]), 100)
    misses, tried = find_misses_in_soup(Soup(objects, rays.one_sided, rays.opaque, cameras), result, seed, 100, 20_000)
    assert (result.method, misses) == ("shrink+general", [])
    assert tried > 1000
