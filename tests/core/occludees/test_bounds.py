"""Outer hulls contain their objects, and little else."""

import numpy as np
import pytest
from bounding import bounds_of, ceiling_over, outline
from meshes import box, city_of, gabled, join, placed
from random_towns import random_town
from ray_check import surface_points

from urban_pvs.core.generator import generate_city, to_city


def soups():
    rng = np.random.default_rng(5)
    scattered = {
        f"soup {i}": rng.uniform(-9, 9, (300, 1, 3)) + rng.normal(0, 2.0**-i, (300, 3, 3)) for i in range(-2, 6)
    }
    return city_of(scattered | {"on a lattice": rng.integers(0, 3, (200, 3, 3)).astype(float)})


@pytest.mark.parametrize(
    "make",
    [soups, lambda: city_of(random_town(1, "hills", lots=6)), lambda: to_city(generate_city(1, detailed=True))],
    ids=["soups", "town", "facades"],
)
def test_every_point_is_in_a_outer_hull_and_in_its_frame(make):
    city, rng = make(), np.random.default_rng(0)
    bounds = bounds_of(city)
    frames = bounds.slice_frames()
    for index in range(len(city.placements)):
        mesh = city.corners(city.triangles_of(np.array([index])))
        points = np.concatenate([np.unique(mesh.reshape(-1, 3), axis=0), surface_points(rng, mesh, 300)])
        assert (points[:, 2] <= ceiling_over(bounds.outer_hulls[bounds.outer_hulls["object"] == index], points)).all()
        local = frames.to_frame(index, points)
        assert ((local > 0) & (local < frames.sizes[index])).all()


def test_a_tower_on_a_podium_is_not_as_wide_as_the_podium():
    outer_hulls = bounds_of(city_of({"tower": join(box(0, 0, 40, 40, 6), box(5, 5, 15, 15, 60))})).outer_hulls
    assert [(outline(outer_hull).area, outer_hull["top"]) for outer_hull in np.sort(outer_hulls, order="top")] == [
        (1600, 6),
        (100, 60),
    ]


def test_a_pitched_roof_keeps_its_slopes():
    outer_hulls = bounds_of(city_of({"house": gabled(0, 0, 20, 8, 5, 9)})).outer_hulls
    assert ceiling_over(outer_hulls, np.array([[10.0, 1, 0], [10, 4, 0], [10, 7.5, 0]])) == pytest.approx(
        [6, 9, 5.5], abs=0.01
    )


def test_the_frame_follows_the_building():
    frames = bounds_of(city_of({"slab": placed(box(0, 0, 30, 10, 8), 25)})).slice_frames()
    assert frames.axes[0] == pytest.approx([np.cos(np.radians(25)), np.sin(np.radians(25))])
    assert frames.sizes[0] == pytest.approx([30, 10, 8], abs=0.05)
