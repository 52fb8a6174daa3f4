"""The default ceiling: cells over every floor for a jump, which cost little and loosen nothing at head height."""

import dataclasses

import numpy as np
import pytest
from edits import edited, update
from meshes import box, city_of, sheet
from plain import plain_settings
from random_towns import GROUNDS, random_town
from ray_check import find_misses

from urban_pvs.core import Settings, bake
from urban_pvs.core.presets import PRESETS

LOW = plain_settings(ceiling=5, margin=5)
DECKED = {
    "wall": box(20, -60, 24, 60, 6),
    "shed": box(40, 0, 44, 4, 4),
    "ground": sheet(-90, -90, 90, 90),
    "ground deck": box(0, -40, 10, 40, 9, 8),
}


def entries(result, cell):
    return result.visible(cell).tolist(), result.slice_indices(cell).tolist()


def test_no_default_or_preset_is_below_five_metres():
    assert Settings().ceiling == 5
    assert min(preset["ceiling"] for preset in PRESETS.values()) == 5


def test_it_counts_from_each_floor():
    result = bake(city_of(DECKED), plain_settings(ceiling=5, margin=22))
    heights = (0.1, 2.5, 4.9, 5.2, 7.5, 9.1, 13.9, 14.2)
    assert [z for z in heights if result.cell_at((5, 5, z)) is None] == [5.2, 7.5, 14.2]


@pytest.mark.parametrize("ceiling", [5, 14])
@pytest.mark.parametrize("ground", ["hills", "deck"])
def test_the_cells_on_the_floors_are_those_of_a_bake_without_it(ground, ceiling):
    city = city_of(random_town(2, ground, lots=3))
    plain, stacked = (bake(city, dataclasses.replace(LOW, ceiling=height)) for height in (0, ceiling))
    for cell in range(plain.cell_count):
        bounds = np.array(plain.cell_bounds(cell))
        same = stacked.cell_at(bounds.mean(axis=0))
        assert np.array_equal(stacked.cell_bounds(same), bounds)
        assert entries(stacked, same) == entries(plain, cell)
        assert stacked.cell_at((*bounds.mean(axis=0)[:2], bounds[1, 2] + 2.9)) is not None


@pytest.mark.parametrize(("ceiling", "sides"), [(5, [40, 20, 10]), (6, [10, 10, 10])])
def test_the_air_under_a_low_ceiling_is_in_blocks(ceiling, sides):
    result = bake(city_of({"hut": box(1, 1, 69, 39, 1)}), plain_settings(ceiling=ceiling, margin=0))
    cells = [result.cell_at((x, 5, 4)) for x in (5, 45, 65)]
    assert [np.ptp(result.cell_outline(cell)[:, 0]) for cell in cells] == sides


@pytest.mark.parametrize(
    ("method", "ground"),
    [
        ("shrink", "mountains"),
        ("shrink", "deck"),
        ("shrink", "flat with holes"),
        ("shrink_3d", "none"),
        ("line_space", "none"),
        ("exact", "slab"),
        ("dual_ray", "hills with holes"),
        ("virtual_occluders", "flat"),
    ],
)
def test_no_ray_from_the_air_reaches_what_is_culled(method, ground):
    objects = random_town(GROUNDS.index(ground), ground, lots=3)
    result = bake(city_of(objects), dataclasses.replace(LOW, method=method, cell_size=5))
    blocks = [cell for cell in range(result.cell_count) if not result.is_square(cell)]
    misses, tried = find_misses(objects, result, 1, among=blocks)
    assert misses == []
    assert tried > 100


def test_an_update_keeps_blocks_and_gives_the_bytes_of_a_full_bake():
    objects, rng = random_town(0, "flat", lots=5), np.random.default_rng(0)
    result = bake(city_of(objects), LOW)
    assert update(result, objects, LOW)[1] == 0
    for kind in ("move", "remove", "add"):
        objects = edited(objects, rng, kind)
        result, count = update(result, objects, LOW)
        assert 0 < count < result.cell_count
    assert update(result, objects | {"barn": box(150, 0, 165, 9, 8)}, LOW)[0].cell_count > result.cell_count
