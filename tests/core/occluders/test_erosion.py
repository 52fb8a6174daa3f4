"""The Minkowski difference."""

import numpy as np
import pytest
import shapely

from urban_pvs.core.occluders import erosion
from urban_pvs.core.occluders.erosion import erode


def jagged(seed):
    rng = np.random.default_rng(seed)
    turns = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(5, 40)))
    star = shapely.Polygon(np.stack([np.cos(turns), np.sin(turns)], axis=1) * rng.uniform(0.3, 9, (len(turns), 1)))
    return star.buffer(0).difference(shapely.Point(rng.uniform(-3, 3, 2)).buffer(rng.uniform(0.05, 2), quad_segs=2))


def test_each_vertex_moves_by_the_distance_over_the_sine_of_half_its_angle():
    wedge = shapely.Polygon([(0, 0), (40, 0), (40 * np.cos(np.pi / 3), 40 * np.sin(np.pi / 3))])
    (eroded,) = erode(np.array([wedge]), 2)
    assert shapely.Point(0, 0).distance(eroded) == pytest.approx(2 / np.sin(np.pi / 6), abs=0.1)


def test_what_turns_inside_out_is_dropped():
    dumbbell = shapely.union_all([shapely.box(0, 0, 5, 5), shapely.box(5, 2, 10, 2.8), shapely.box(10, 0, 15, 5)])
    eroded = erode(np.array([dumbbell, shapely.box(0, 0, 0.9, 0.9)]), 0.5)
    assert shapely.get_num_geometries(eroded[0]) == 2
    assert eroded[1].is_empty


def assert_inside_and_tight(shapes, eroded):
    for shape, inner in zip(shapes, eroded, strict=True):
        assert inner.is_empty or (shape.covers(inner) and shape.boundary.distance(inner) >= 0.5)
        assert shape.buffer(-1.25).difference(inner).is_empty


def test_the_result_keeps_its_distance_from_every_edge():
    shapes = np.array([jagged(seed) for seed in range(200)])
    assert_inside_and_tight(shapes, erode(shapes, 0.5))


def test_an_offset_that_comes_out_wrong_is_redone(monkeypatch):
    monkeypatch.setattr(erosion.shapely, "simplify", lambda shapes, _: shapely.convex_hull(shapes))
    shapes = np.array([jagged(seed) for seed in range(20)])
    assert_inside_and_tight(shapes, erode(shapes, 0.5))
