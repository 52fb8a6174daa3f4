"""On map data, `auto` gives open land blocks of squares, with sparse samples."""

import numpy as np
import pytest
from edits import edited, update
from meshes import box, city_of, sheet, terrain
from plain import plain_settings
from random_towns import random_town
from ray_check import find_misses

from urban_pvs.core import Settings, bake
from urban_pvs.core.visibility.registry import REGISTRY

ROWS = {f"house {x} {y}": box(x, y, x + 14, y + 20, 9) for x in (0, 170, 200) for y in range(-40, 120, 20)}
GROUND = {"ground": sheet(-60, -80, 260, 160)}


@pytest.fixture
def as_by_auto(monkeypatch):
    """`auto` would take `general` for the odd buildings of a random town."""
    monkeypatch.setitem(REGISTRY, "shrink", REGISTRY["auto"].by_footprints)


def widths(result):
    return [np.ptp(result.cell_bounds(result.cell_at((x, 45, 1))), axis=0)[0] for x in (100, 130, 155)]


def test_blocks_keep_out_of_the_streets_and_still_cull():
    result = bake(city_of(ROWS | GROUND))
    assert widths(result) == [40, 20, 10]
    seen = {result.names[index] for index in result.visible(result.cell_at((100, 45, 1)))}
    assert ("house 170 40" in seen, "house 200 40" in seen) == (True, False)


def test_there_are_none_within_limits_or_if_the_method_is_named():
    limits = [[(60, 0, 0), (290, 0, 0), (60, 150, 0)]]
    assert widths(bake(city_of(ROWS | GROUND, cell_limits=limits))) == [10] * 3
    assert widths(bake(city_of(ROWS | GROUND), Settings(method="shrink"))) == [10] * 3


def town_in_the_country(seed, swell):
    town = random_town(seed, "none", lots=3)
    return town | {"ground": terrain(lambda x, y: swell * (np.sin(x / 23) * np.cos(y / 31)), -200, -200, 200, 200, 20)}


@pytest.mark.usefixtures("as_by_auto")
@pytest.mark.parametrize(("seed", "swell"), list(enumerate([0, 0, 2, 9])))
def test_no_ray_from_a_block_reaches_what_is_culled(seed, swell):
    objects = town_in_the_country(seed, swell)
    result = bake(city_of(objects), plain_settings(margin=80, ceiling=5 * seed, camera_margin=0.3 * (seed % 2)))
    blocks = [cell for cell in range(result.cell_count) if not result.is_square(cell)]
    misses, tried = find_misses(objects, result, seed, cells=30, points=80, among=blocks)
    assert misses == []
    assert tried > 1000


@pytest.mark.usefixtures("as_by_auto")
@pytest.mark.parametrize("seed", range(3))
def test_an_update_gives_the_bytes_of_a_bake(seed):
    objects, rng = town_in_the_country(seed, 3 * seed), np.random.default_rng(seed)
    settings = plain_settings(margin=60, ceiling=5)
    result = bake(city_of(objects), settings)
    for kind in ("move", "remove", "add"):
        objects = edited(objects, rng, kind)
        result = bake(city_of(objects), settings, earlier=result)
        assert result.to_bytes() == bake(city_of(objects), settings).to_bytes()


def test_so_does_one_where_a_hut_turns_open_land_into_a_street():
    earlier = bake(city_of(ROWS | GROUND), plain_settings(method="auto"))
    result, count = update(earlier, ROWS | GROUND | {"hut": box(95, 40, 99, 44, 3)}, earlier.settings)
    assert count is not None
    assert widths(result)[0] == 10
