"""Input past a limit is refused at once, and a lack of memory is an error. Both are tried under a real cap."""

import itertools

import numpy as np
import pytest
import shapely
from capped import capped, needs_cap
from meshes import box, city_of
from plain import plain_settings

from urban_pvs.core import City, InputError, PvsError, bake
from urban_pvs.core.input import limits
from urban_pvs.core.native.library import allocated, library
from urban_pvs.core.pipeline import memory

TRIANGLE = np.eye(3)


def repeated(row, count):
    return np.broadcast_to(np.array(row, np.int32), (count, *np.shape(row)))


@needs_cap
@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ((TRIANGLE, [[0, 1, 2]], [0], itertools.repeat("a"), [0]), "more than 1,000,000 objects"),
        ((TRIANGLE, repeated([0, 1, 2], 10**10), repeated(0, 10**10), "a", [0]), "the limit is 100,000,000"),
        ((repeated([0, 1, 2], 10**10), [[0, 1, 2]], [0], "a", [0]), "10,000,000,000 vertices"),
        (
            (TRIANGLE, repeated([0, 1, 2], 10**7 + 1), repeated(1, 10**7 + 1), ["Hut", "Scan"], [0, 0]),
            "'Scan' has 10,000,001 triangles, and the limit for one mesh is 10,000,000",
        ),
    ],
    ids=["objects", "triangles", "vertices", "one mesh"],
)
def test_a_city_past_a_limit_is_refused_before_it_is_copied(arrays, message):
    with capped(150), pytest.raises(InputError, match=message):
        City.from_arrays(*arrays)


@needs_cap
def test_too_many_cells_are_refused_before_any_is_made():
    city = city_of({"here": box(0, 0, 9, 9, 9), "there": box(5e4, 5e4, 5e4 + 9, 5e4 + 9, 9)})
    with capped(150), pytest.raises(InputError, match="the limit is 16,000,000"):
        bake(city, plain_settings())


def test_copies_count_toward_the_limit_on_all_triangles():
    counts = np.full(201, limits.MAX_MESH_TRIANGLES)
    limits.require_few_triangles(["a"] * 200, counts[:200], limits.MAX_MESH_TRIANGLES)
    with pytest.raises(InputError, match="2,010,000,000 triangles with all its copies"):
        limits.require_few_triangles(["a"] * 201, counts, limits.MAX_MESH_TRIANGLES)


@needs_cap
@pytest.mark.parametrize("where", ["numpy", "GEOS", "the C core"])
def test_a_failed_allocation_is_an_error_message(where):
    corners = np.zeros((10**7, 3, 3))  # never written, so it takes no real memory
    work = {
        "numpy": corners.copy,
        "GEOS": lambda: shapely.segmentize(shapely.LineString([(0, 0), (1, 0)]), 1e-8),
        "the C core": lambda: allocated(library().pvs_prototype_new(corners, len(corners), np.zeros(1, np.int32))),
    }[where]
    with pytest.raises(PvsError, match="Memory ran out"), memory.reporting_memory(), capped(20):
        work()


def test_other_failures_of_geos_are_not_taken_for_a_lack_of_memory():
    with pytest.raises(shapely.errors.GEOSException), memory.reporting_memory():
        shapely.from_wkt("no shape")


def test_a_bake_stops_before_linux_would_kill_it(tmp_path, monkeypatch):
    city = city_of({"hut": box(0, 0, 9, 9, 9)})
    monkeypatch.setattr(memory, "_LINUX_MEMORY", tmp_path / "meminfo")
    (tmp_path / "meminfo").write_text("MemAvailable:  60000 kB\nSwapFree:  900000 kB\n")
    assert bake(city, plain_settings(margin=1)).cell_count
    (tmp_path / "meminfo").write_text("MemAvailable:  60000 kB\nSwapFree:  0 kB\n")
    with pytest.raises(PvsError, match="Memory ran out"):
        bake(city, plain_settings())
