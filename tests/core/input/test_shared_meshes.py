"""A shared mesh is held, bounded and cut once, and that loses nothing under any matrix."""

import numpy as np
import pytest
import shapely
from bounding import bounds_of, ceiling_over
from meshes import CHAPEL, box, city_of, extrude, gabled, join, sheet
from plain import plain_settings
from random_towns import random_town
from ray_check import find_misses, surface_points

from urban_pvs.core import bake
from urban_pvs.core.geometry import heights_on
from urban_pvs.core.ground import Ground, Sheet
from urban_pvs.core.input.prototypes import find_prototypes
from urban_pvs.core.occluders.footprints import districts, extract_footprints

GROUND = sheet(-60, -60, 140, 140)


def turn(axis, angle):
    cos, sin = np.cos(angle), np.sin(angle)
    return np.roll([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]], axis + 1, axis=(0, 1))


def random_linear(rng, kind):
    linear = turn(2, rng.uniform(0, 7)) * rng.uniform(0.6, 1.6, 3) * [rng.choice([-1, 1]), 1, 1]
    return {
        "upright": linear,
        "sheared in plan": np.array([[1, rng.uniform(-1, 1), 0], [0, 1, 0], [0, 0, 1]]) @ linear,
        "leaning": turn(0, rng.uniform(-0.25, 0.25)) @ linear,
        "slanted": np.array([[1, 0, rng.uniform(-0.2, 0.2)], [0, 1, 0], [0, 0, 1]]) @ linear,
        "on its side": linear @ turn(rng.integers(2), rng.integers(1, 4) * np.pi / 2),
        "tiny or huge": linear * 10 ** rng.uniform(-2, 1.5),
        "flattened": linear * rng.permutation([1, 1, 1e-4]),
        "anyhow": rng.normal(size=(3, 3)),
    }[kind]


def town_of(mesh, linears, lifts=0.0):
    """The objects and the city: copies on a grid of lots, each with its lowest point at its lift."""
    matrices, objects = np.tile(np.eye(4), (len(linears) + 1, 1, 1)), {}
    for i, (linear, lift) in enumerate(zip(linears, np.broadcast_to(lifts, len(linears)), strict=True)):
        corners = (mesh @ linear.T)[:, :: -1 if np.linalg.det(linear) < 0 else 1]
        matrices[i, :3, :3], matrices[i, :3, 3] = linear, (22 * (i % 4), 22 * (i // 4), lift - corners[..., 2].min())
        objects[f"copy {i}"] = corners + matrices[i, :3, 3]
    objects["ground"] = GROUND
    return objects, city_of(objects, shared_meshes=[0] * len(linears) + [-1], transforms=matrices)


def footprints_of(city):
    return extract_footprints(city, Ground(city, plain_settings()), plain_settings())


def prisms_of(city):
    return footprints_of(city).prisms


KINDS = ["upright", "sheared in plan", "leaning", "slanted", "on its side", "tiny or huge", "flattened", "anyhow"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_point_of_a_copy_is_in_a_outer_hull_and_in_its_frame(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    soup = rng.uniform(-4, 4, (120, 1, 3)) + rng.normal(0, 0.7, (120, 3, 3))
    for mesh in (CHAPEL, soup):
        objects, city = town_of(mesh, [random_linear(rng, kind) for _ in range(5)])
        assert city.is_copy.tolist() == [True] * 5 + [False]
        assert kind == "anyhow" or list(find_prototypes(city, np.arange(5), 0.3))
        bounds = bounds_of(city)
        frames = bounds.slice_frames()
        for index, corners in enumerate(objects.values()):
            assert city.corners(city.triangles_of(np.array([index]))) == pytest.approx(corners, abs=1e-6)
            points = np.concatenate([corners.reshape(-1, 3), surface_points(rng, corners, 100)])
            assert (
                points[:, 2] <= ceiling_over(bounds.outer_hulls[bounds.outer_hulls["object"] == index], points)
            ).all()
            local = frames.to_frame(index, points)
            assert ((local > 0) & (local < frames.sizes[index])).all()


def test_a_form_is_at_least_as_large_as_its_copies_in_every_direction():
    rng = np.random.default_rng(1)
    _, city = town_of(CHAPEL, [random_linear(rng, kind) for kind in KINDS * 4])
    moves = np.concatenate([prototype.moves for prototype in find_prototypes(city, np.arange(32), np.inf)])
    assert len(moves) == 32
    assert (np.linalg.norm(moves[:, :, :3], 2, axis=(1, 2)) < 1.0001).all()


@pytest.mark.parametrize("cull", [False, True])
def test_copies_under_any_matrix_hide_nothing_that_is_visible(cull):
    rng = np.random.default_rng(int(cull))
    kinds = ["upright", "sheared in plan", "leaning", "slanted", "on its side", "upright"] * 2
    objects, city = town_of(CHAPEL, [random_linear(rng, kind) for kind in kinds], rng.choice([0, 0.01, -1, 0.5], 12))
    misses, tried = find_misses(objects, bake(city, plain_settings(cull_back_faces=cull, margin=5)), 1)
    assert tried
    assert not misses


def test_a_mesh_that_lies_on_its_back_is_stood_up_and_cut_once():
    lying = CHAPEL @ np.linalg.inv(turn(0, np.pi / 2) / 100).T  # Y up and in centimetres, as importers leave it
    _, city = town_of(lying, [turn(2, i) @ turn(0, np.pi / 2) / 100 for i in range(3)])
    assert [prototype.members.tolist() for prototype in find_prototypes(city, np.arange(3), 1e-6)] == [[0, 1, 2]]
    assert prisms_of(city).tops.max() == pytest.approx(9, abs=0.001)


def test_a_gap_under_a_copy_adds_to_the_gap_in_it():
    walls = extrude(shapely.segmentize(shapely.box(0, 0, 10, 10), 0.7), 8, 0.025, floor=False)
    hut = join(walls, box(0, 0, 0.2, 0.2, 1))
    assert shapely.area(prisms_of(town_of(hut, [np.eye(3)] * 2)[1]).shapes).max() > 99
    assert (shapely.area(prisms_of(town_of(hut, [np.eye(3)] * 2, 0.035)[1]).shapes) < 1).all()


def test_changing_one_copy_changes_nothing_of_the_others():
    linears = [random_linear(np.random.default_rng(i), "upright") * 0.6 for i in range(4)]
    results = []
    for first in (linears[0], turn(2, 1) * [0.3, 0.4, 3]):
        _, city = town_of(CHAPEL.astype(np.float32).astype(float), [first, *linears[1:]])
        bounds, prisms = bounds_of(city), prisms_of(city)
        far = shapely.distance(prisms.shapes, shapely.Point(0, 0)) > 9
        outer_hulls = bounds.outer_hulls[bounds.outer_hulls["object"] > 0]
        results.append(
            [outer_hulls.tolist(), bounds.frames[1:].tolist(), prisms.tops[far], shapely.to_wkb(prisms.shapes[far])]
        )
    assert len(results[0][2]) >= 3
    np.testing.assert_equal(*results)


def test_an_object_that_is_not_the_copy_that_it_claims_to_be_stays_as_given():
    objects = {"a": CHAPEL, "taller": CHAPEL * (1, 1, 1.1), "b": CHAPEL, "inside out": CHAPEL[:, ::-1]}
    city = city_of(objects, shared_meshes=[0] * 4, transforms=[np.eye(4)] * 4)
    assert city.is_copy.tolist() == [True, False, True, False]
    assert city.vertices[city.triangles] == pytest.approx(join(*objects.values()))


def test_the_sloping_roofs_of_copies_are_where_their_own_would_be():
    house = join(extrude(shapely.Point(0, 0).buffer(1, quad_segs=7), 2), gabled(2, -3, 11, 3, 4, 8))
    objects, city = town_of(house, [random_linear(np.random.default_rng(i), "sheared in plan") for i in range(3)], -0.5)
    shared, own = (footprints_of(each).slopes for each in (city, city_of(objects)))
    assert set(shared.block) == {0, 1, 2}
    assert shapely.union_all(shared.shapes).symmetric_difference(shapely.union_all(own.shapes)).area < 0.1
    points = shapely.get_coordinates(shapely.point_on_surface(shared.shapes))
    roofs = Sheet(join(*objects.values())).range_at(points)[1]
    assert heights_on(shared.roofs, points) == pytest.approx(roofs, abs=0.002)


@pytest.mark.parametrize("ground", ["hills", "none"])
def test_cutting_district_by_district_changes_nothing(monkeypatch, ground):
    city = city_of(random_town(2, ground, lots=5))
    whole = footprints_of(city)
    monkeypatch.setattr(districts, "DISTRICT_SIZE", 40)
    bounds = city.placements.bounds[city.is_building]
    assert len(districts.find_districts(bounds, np.full(len(bounds), 20), 0.1)) > 2
    apart = footprints_of(city)
    assert (apart.notes, apart.stand_on_plane) == (whole.notes, whole.stand_on_plane)
    first, second = (
        sorted(zip(it.prisms.tops, shapely.to_wkb(it.prisms.shapes), strict=True)) for it in (whole, apart)
    )
    assert first == second
