"""A cell lists the objects whose shadows it can see, and no visible point loses its shadow."""

import numpy as np
import pytest
from looking import GROUND, look
from meshes import box, city_of
from plain import plain_settings
from random_soups import random_soup
from random_towns import random_town
from ray_check import UP, Rays, roam, surface_points

from urban_pvs.core import Bake, InputError, Settings, bake
from urban_pvs.core.shadows.suns import sun_cones

SUN = np.array([0.8, 0.4, 0.4]) / np.linalg.norm([0.8, 0.4, 0.4])
STREET = {"wall": box(20, -60, 30, 70, 12), "tower": box(80, 0, 90, 10, 25), "shed": box(50, 20, 54, 24, 2)} | GROUND


def lost_shadows(rng, objects, result, rays, eyes):
    """The visible points that some object shades, and no listed one; and how many shaded points were tried."""
    lost, tried = [], 0
    owners = np.repeat(np.arange(len(objects)), [len(mesh) for mesh in objects.values()])
    for eye in (eye for eye in eyes if result.cell_at(eye) is not None):
        listed = Rays(objects, opaque=rays.opaque & np.isin(owners, result.shadow_casters(result.cell_at(eye))))
        points = np.concatenate([surface_points(rng, rays.corners, 300), eye + rng.normal(0, (15, 15, 3), (300, 3))])
        points = points[rays.are_clear(np.broadcast_to(eye, points.shape), points)] + 0.01 * SUN
        points = points[np.isfinite(rays.first_hit(points, SUN)) & (points[:, 2] > rays.corners[:, :, 2].min())]
        tried += len(points)
        lost += points[np.isinf(listed.first_hit(points, SUN))].tolist()
    return lost, tried


def casters(method="shrink", **settings):
    result, cell = look(STREET, method=method, **settings)
    return {result.names[index] for index in Bake.from_bytes(result.to_bytes()).shadow_casters(cell)} - {"ground"}


@pytest.mark.parametrize("method", ["shrink", "general", "dual_ray"])
def test_a_hidden_tower_casts_into_view_and_a_hidden_shed_does_not(method):
    assert casters(method, suns=[(1, 0, 0.2)]) >= {"wall", "tower"}
    assert "shed" not in casters(method, suns=[(1, 0, 1)])


def test_all_cast_without_a_sun_or_with_one_on_the_horizon():
    assert casters() == casters(suns=[(1, 0, 0.01)]) == {"wall", "tower", "shed"}


@pytest.mark.parametrize("ground", ["flat", "hills"])
def test_no_visible_point_of_a_random_town_loses_its_shadow(ground):
    rng, objects = np.random.default_rng(2), random_town(2, ground, lots=5)
    result, rays = bake(city_of(objects), plain_settings(suns=[SUN])), Rays(objects)
    cells = rng.choice(result.cell_count, 15).tolist()
    eyes = np.concatenate([rays.eyes(rng, *result.cell_bounds(cell), 2) for cell in cells])
    lost, tried = lost_shadows(rng, objects, result, rays, eyes)
    assert (lost, tried > 300) == ([], True)
    assert min(len(result.shadow_casters(cell)) for cell in cells) < 0.9 * len(objects)


@pytest.mark.parametrize("seed", [1, 3])
def test_no_visible_point_of_a_random_soup_loses_its_shadow(seed):
    rng, soup = np.random.default_rng(seed), random_soup(seed)
    result = bake(soup.city(), Settings(method="general", suns=[SUN]))
    walls = Rays(soup.objects, opaque=soup.opaque)
    eyes = roam(rng, walls, soup.cameras, 2, 15)
    lost, tried = lost_shadows(rng, soup.objects, result, walls, eyes[np.isfinite(walls.first_hit(eyes, -UP))])
    assert (lost, tried > 300) == ([], True)


def test_an_arc_covers_the_directions_between_its_ends():
    ends = np.array([(1, 0, 0.5), (0, 1, 0.5)])
    cones = sun_cones(Settings(suns=ends, sun_arc=True))
    for share in np.linspace(0, 1, 50):
        way = ends[0] + share * (ends[1] - ends[0])
        assert (np.linalg.norm(np.cross(cones[:, :3], way), axis=1) <= cones[:, 3] * (cones[:, :3] @ way)).any()


@pytest.mark.parametrize("suns", [[(0, 0, 0)], [(1, 2)], "noon", [(np.nan, 0, 1)]])
def test_what_is_no_direction_is_refused(suns):
    with pytest.raises(InputError, match="sun"):
        Settings(suns=suns)


def test_an_update_with_a_sun_gives_the_bytes_of_a_full_bake():
    objects, settings = random_town(4, "flat", lots=6), plain_settings(suns=[SUN])
    earlier, name = bake(city_of(objects), settings), next(iter(objects))
    moved = city_of(objects | {name: objects[name] * (1, 1, 2) + (1, 0, 0)})
    assert bake(moved, settings, earlier=earlier).to_bytes() == bake(moved, settings).to_bytes()
