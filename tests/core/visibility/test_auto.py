"""`auto` takes footprints where they stand for the scene, and any triangles elsewhere."""

import itertools

import numpy as np
import pytest
from meshes import ball, box, city_of, join, sheet, wall

from urban_pvs.core import Bake, BakeJob, Settings, bake
from urban_pvs.core.query.report import method_of

GROUND = {"ground": sheet(-40, -40, 90, 90)}
HOUSES = {f"house {x} {y}": box(x, y, x + 12, y + 12, 9) for x in (0, 20, 40) for y in (0, 20)}
LIMITS = {"cell_limits": [[(13, 1, 0), (19, 1, 0), (19, 9, 0)]]}
LEVELS = {
    "thin walls": {f"wall {y}": box(0, y, 30, y + 0.3, 9) for y in (0, 20)} | GROUND,
    "cards": {"card": wall((0, 0), (0, 30), 0, 9), "hut": box(20, 0, 23, 3, 3)} | GROUND,
    "fine meshes": {"rock": ball(6, 16) + (0, 0, 5)} | GROUND,
    "furnished houses": HOUSES | {"table": box(4, 4, 5, 5, 1)} | GROUND,
}
WITH_FOOTPRINTS_THAT_FAIL = {
    "half a roof": {"hall": join(box(0, 0, 30, 30, 9, roof=False), sheet(0, 0, 30, 15, 9))} | GROUND,
    "afloat": {name: mesh[np.r_[:8, 10:12]] + (0, 0, 0.3) for name, mesh in HOUSES.items()} | GROUND,
}


def run(objects):
    job = BakeJob(city_of(objects, **LIMITS), Settings())
    assert job.step(np.inf)
    return job


def test_map_data_gets_just_what_shrink_gives_in_its_streets_and_the_bake_says_so():
    city = city_of(HOUSES | GROUND)
    chosen, named = Bake.from_bytes(bake(city).to_bytes()), bake(city, Settings(method="shrink"))
    assert (chosen.settings.method, method_of(chosen), method_of(named)) == ("auto", "shrink, chosen by auto", "shrink")
    for eye in itertools.product(range(-15, 70, 10), range(-15, 50, 10), [1.7]):
        drawn = [
            [each.drawn(each.cell_at(eye), index, mesh).tolist() for index, mesh in enumerate(HOUSES.values())]
            for each in (chosen, named)
            if each.cell_at(eye) is not None
        ]
        assert not drawn or drawn[0] == drawn[1]
    # Without the air, which gets sparse samples, a tile of streets is the same to the byte.
    chosen, named = (bake(city, Settings(method=method, ceiling=0)) for method in ("auto", "shrink"))
    assert chosen.tiles.get((0, 0), b"") == named.tiles.get((0, 0), b"") != b""


@pytest.mark.parametrize("name", LEVELS)
def test_a_level_does_not_wait_for_footprints(name):
    job = run(LEVELS[name])
    assert job.result.method == "general"
    assert "Footprints" not in job.stage_seconds


@pytest.mark.parametrize("name", WITH_FOOTPRINTS_THAT_FAIL)
def test_plain_buildings_that_have_no_footprints_get_general(name):
    assert run(WITH_FOOTPRINTS_THAT_FAIL[name]).result.method == "general"


@pytest.mark.parametrize("distance", [5000, 900_000])
def test_a_stray_object_costs_next_to_nothing(distance):
    result = bake(city_of(HOUSES | {"stray": box(0, 0, 5, 5, 5) + (distance, distance, 0)} | GROUND))
    assert result.cell_at((15, 15, 1.7)) is not None
    assert result.cell_count < 3000
