"""With any method, a cell's horizon tells which boxes it cannot see, and no ray reaches one of those."""

import numpy as np
import pytest
from looking import GROUND, look
from meshes import box, city_of
from plain import plain_settings
from random_soups import random_soup
from random_towns import GROUNDS, random_town
from ray_check import UP, Rays, roam

from urban_pvs.core import Bake, Settings, bake
from urban_pvs.core.settings import METHODS

STREET = {"wall": box(20, -60, 30, 70, 12)} | GROUND
CAR = np.array([[60, 4, 0.1], [64, 6, 1.5]])
EYE = (5, 5, 1.7)


def hidden_points_that_are_seen(rng, result, rays, eyes, low, high):
    seen, tried = [], 0
    for eye in eyes:
        points = rng.uniform(low, high, (300, 3))
        points = points[result.is_hidden(eye, points, points)]
        tried += len(points)
        seen += [(eye, point) for point in points[rays.are_clear(np.broadcast_to(eye, points.shape), points)]]
    return seen, tried


@pytest.mark.parametrize("method", METHODS)
def test_any_method_hides_a_car_behind_a_wall(method):
    result = Bake.from_bytes(look(STREET, method=method)[0].to_bytes())
    assert result.is_hidden(EYE, *CAR)
    for moved in ((-50, 0, 0), (0, 0, 60), (0, 400, 0)):
        assert not result.is_hidden(EYE, *CAR + moved)


@pytest.mark.parametrize("seed", range(4))
def test_no_ray_reaches_a_hidden_point_in_a_random_soup(seed):
    rng, soup = np.random.default_rng(seed), random_soup(seed)
    result = bake(soup.city(), Settings(method="general", cell_size=(10, 5)[seed % 2]))
    rays = Rays(soup.objects, soup.one_sided, soup.opaque)
    eyes = roam(rng, Rays(soup.objects, opaque=soup.opaque), soup.cameras, 3, 20)
    eyes = eyes[np.isfinite(rays.first_hit(eyes, -UP))]
    points = rays.corners.reshape(-1, 3)
    seen, tried = hidden_points_that_are_seen(rng, result, rays, eyes, points.min(0) - 5, points.max(0) + 5)
    assert (seen, tried > 500) == ([], True)


@pytest.mark.parametrize("ground", GROUNDS)
def test_no_ray_reaches_a_hidden_point_in_a_random_town(ground):
    rng, objects = np.random.default_rng(1), random_town(1, ground)
    result, rays = bake(city_of(objects), plain_settings()), Rays(objects)
    cells = rng.choice(result.cell_count, 12).tolist()
    eyes = np.concatenate([rays.eyes(rng, *result.cell_bounds(cell), 3) for cell in cells])
    points = rays.corners.reshape(-1, 3)
    seen, tried = hidden_points_that_are_seen(rng, result, rays, eyes, points.min(0), points.max(0))
    assert (seen, tried > 20) == ([], True)


@pytest.mark.parametrize("method", ["shrink", "general"])
def test_an_animated_object_is_culled_by_its_sweep_and_hides_nothing(method):
    objects = STREET | {"tram": box(*CAR[0, :2], *CAR[1, :2], 3), "van": box(12, -20, 14, 30, 9)}
    objects |= {"stool": box(16, 4, 17, 5, 1), "crane": box(50, 0, 52, 2, 3)}
    sweeps = {2: [(50, -20, 0.1), (70, 20, 3)], 3: [(12, -20, 0.1), (14, 40, 9)], 5: [(50, 0, 0.1), (52, 2, 90)]}
    result, cell = look(objects, city={"sweeps": sweeps}, method=method)
    assert {result.names[index] for index in result.visible(cell)} - {"ground"} == {"wall", "van", "stool", "crane"}
