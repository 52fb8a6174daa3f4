"""The `shrink_3d` method: its shrunk meshes lie deep inside, and what rises off the ground hides things."""

import numpy as np
import pytest
import shapely
from meshes import ball, box, city_of, extrude, flipped, join, placed, sheet, terrain
from plain import plain_settings
from random_towns import random_town
from ray_check import find_misses, surface_points

from urban_pvs.core import bake
from urban_pvs.core.cells.view_cells import Cells
from urban_pvs.core.ground import Ground
from urban_pvs.core.native.constants import PORTABLE
from urban_pvs.core.occluders.meshes.eroded_meshes import erode_meshes
from urban_pvs.core.pipeline.parallel import Executor
from urban_pvs.core.visibility.line_space import LineSpace
from urban_pvs.core.visibility.shrink_3d import Shrink3d

GROUND = {"ground": sheet(-150, -150, 150, 150)}
EYE = (5, 5, 1.7)


def upright(polygon, thickness):
    """A drawing in x and z, as a solid along y."""
    return flipped(extrude(polygon, thickness)[:, :, [0, 2, 1]])


def tilted(mesh, rng):
    turn, _ = np.linalg.qr(rng.normal(size=(3, 3)))
    return mesh @ turn + (0, 0, 30)


def star(rng):
    turns = np.sort(rng.uniform(0, 2 * np.pi, 12)) / 2 + np.arange(12) * np.pi / 12
    return shapely.Polygon(rng.uniform(2, 9, (12, 1)) * np.stack([np.cos(turns), np.sin(turns)], axis=1))


def comb(rng):
    teeth = [shapely.box(3 * i, 0, 3 * i + rng.uniform(0.05, 2.5), 7) for i in range(4)]
    return shapely.union_all([shapely.box(0, 0, 12, 2.5), *teeth])


def arch(rng):
    return shapely.box(0, 0, 14, 9).difference(shapely.Point(rng.uniform(5, 9), 0).buffer(rng.uniform(2, 4.9), 4))


def pierced(rng):
    holes = [shapely.Point(rng.uniform(1.5, 10.5, 2)).buffer(rng.uniform(0.05, 1.4), 1) for _ in range(4)]
    return shapely.box(0, 0, 12, 12).difference(shapely.union_all(holes))


SHAPES = {
    "concave": lambda rng: tilted(extrude(star(rng), 4), rng),
    "thin parts": lambda rng: tilted(extrude(comb(rng), 3), rng),
    "holes": lambda rng: tilted(extrude(pierced(rng), 2), rng),
    "bumps": lambda rng: tilted(ball(4, 7, bumps=rng.uniform(0.3, 2)), rng),
    "on the ground": lambda rng: placed(upright(arch(rng), 5), rng.uniform(0, 90)),
}


def shrunk_of(mesh, distance):
    city = city_of({"solid": mesh} | GROUND)
    solids = erode_meshes(city, Ground(city, plain_settings()), distance, Executor(), cull_back_faces=False)
    return solids.shrunk.corners


def distances_to(mesh, points):
    spokes, sides = points[:, None, None] - mesh, np.roll(mesh, -1, axis=1) - mesh
    shares = ((spokes * sides).sum(axis=3) / (sides**2).sum(axis=2).clip(1e-30)).clip(0, 1)
    to_edges = np.linalg.norm(spokes - shares[..., None] * sides, axis=3).min(axis=2)
    normals = np.cross(sides[:, 0], sides[:, 1])
    is_over = ((np.cross(sides, spokes) * normals[:, None]).sum(axis=3) > 0).all(axis=2)
    to_planes = np.abs((spokes[:, :, 0] * normals).sum(axis=2)) / np.linalg.norm(normals, axis=1).clip(1e-30)
    return np.where(is_over, to_planes, to_edges).min(axis=1)


def windings_round(mesh, points):
    a, b, c = (mesh - points[:, None, None]).transpose(2, 0, 1, 3)
    a, b, c = (spoke / np.linalg.norm(spoke, axis=2, keepdims=True) for spoke in (a, b, c))
    angles = np.arctan2((a * np.cross(b, c)).sum(axis=2), 1 + (a * b + b * c + c * a).sum(axis=2))
    return np.abs(angles.sum(axis=1)) / (2 * np.pi)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shrunk_mesh_lies_its_distance_inside(shape):
    kept = 0
    for seed in range(4):
        rng = np.random.default_rng(seed)
        mesh, distance = SHAPES[shape](rng), rng.uniform(0.15, 0.7)
        scrambled = np.where(rng.random((len(mesh), 1, 1)) < 0.5 * (seed % 2), flipped(mesh), mesh)
        shrunk = shrunk_of(scrambled, distance)
        points = np.concatenate([shrunk.reshape(-1, 3)[:150], surface_points(rng, shrunk, 150)])
        assert distances_to(mesh[(mesh[:, :, 2] > 0).any(axis=1)], points).min() >= distance - 1e-3, seed
        assert windings_round(mesh, points + np.array([0, 0, 1e-4])) == pytest.approx(1, abs=1e-3), seed
        kept += area_of(shrunk) / area_of(mesh)
    assert kept / 4 > 0.25


def area_of(mesh):
    return np.linalg.norm(np.cross(mesh[:, 1] - mesh[:, 0], mesh[:, 2] - mesh[:, 0]), axis=1).sum() / 2


def test_a_box_loses_just_its_distance_and_an_arch_stays_on_the_ground():
    floating = shrunk_of(box(0, 0, 8, 6, 9, 4), 0.5).reshape(-1, 3)
    assert [*floating.min(axis=0), *floating.max(axis=0)] == pytest.approx([0.5, 0.5, 4.5, 7.5, 5.5, 8.5], abs=0.005)
    gate = shrunk_of(upright(shapely.box(0, 0, 12, 9).difference(shapely.box(4, 0, 8, 5)), 4), 0.5).reshape(-1, 3)
    assert [*gate.min(axis=0), *gate.max(axis=0)] == pytest.approx([0.5, 0.5, 0, 11.5, 3.5, 8.5], abs=0.005)


@pytest.mark.parametrize("mesh", [box(0, 0, 8, 6, 4.3, 4), box(0, 0, 8, 6, 4.9, 4), box(0, 0, 8, 6, 9, 4, without="s")])
def test_nothing_is_left_of_a_thin_mesh_or_an_open_one(mesh):
    assert len(shrunk_of(mesh, 0.5)) == 0


def seen_with(method, screens, target=None, **settings):
    """The bake of one cell, and that cell."""
    objects = {"target": box(60, 0, 64, 10, 20, 16) if target is None else target} | screens | GROUND
    result = bake(city_of(objects, cell_limits=[[EYE] * 3]), plain_settings(method=method, **settings))
    return result, result.cell_at(EYE)


SCREENS = {
    "a bridge": {"bridge": box(30, -30, 36, 40, 16, 5)},
    "a deck that is ground": {"ground deck": box(30, -30, 36, 40, 16, 5)},
    "stilts": {"house": join(box(30, -10, 40, 20, 16, 4), box(34, 4, 36, 6, 4))},
    "a gate of three boxes": {
        "left": box(30, -20, 32, 3, 16),
        "lintel": box(30, 3, 32, 7, 16, 4),
        "right": box(30, 7, 32, 30, 16),
    },
    "raised boxes side by side": {"left": box(30, -20, 32, 5, 16, 4), "right": box(30, 5, 32, 30, 16, 4)},
    "raised boxes in a stack": {"lower": box(30, -20, 32, 30, 9, 4), "upper": box(30, -20, 32, 30, 16, 9)},
    "a lintel between open walls": {
        "left": join(box(30, -20, 32, -5, 16, without="n"), box(30, -5, 32, 3, 16, without="s")),
        "lintel": box(30, 2, 32, 8, 16, 4),
        "right": box(30, 7, 32, 30, 16),
    },
}


@pytest.mark.parametrize("screen", SCREENS)
def test_what_rises_off_the_ground_hides(screen):
    for method, is_seen in (("shrink", True), ("shrink_3d", False)):
        result, cell = seen_with(method, SCREENS[screen])
        assert (0 in result.visible(cell)) == is_seen


@pytest.mark.parametrize(
    "screens",
    [
        {"left": box(30, -20, 32, 5, 16, 4), "right": box(30, 5.1, 32, 30, 16, 4)},
        {"lower": box(30, -20, 32, 30, 9, 4), "upper": box(30, -20, 32, 30, 16, 9.9)},
        {"bridge": box(30, -30, 36, 40, 16, 9)},
    ],
    ids=["a slit", "a gap in a stack", "under a bridge"],
)
def test_what_shows_through_an_opening_is_kept(screens):
    result, cell = seen_with("shrink_3d", screens)
    assert 0 in result.visible(cell)


def test_a_line_that_leaves_a_cell_by_its_top_counts():
    """Only an eye at the far side of the cell sees past the canopy over its near side."""
    result, cell = seen_with("shrink_3d", {"canopy": box(9, -30, 40, 40, 4.5, 3)}, box(20, 0, 24, 10, 24, 20))
    assert 0 in result.visible(cell)
    result, cell = seen_with("shrink_3d", {"canopy": box(-9, -30, 40, 40, 9, 3)}, box(20, 0, 24, 10, 24, 20))
    assert 0 not in result.visible(cell)


def test_the_fine_test_hides_more_slices():
    target, screen = box(60, 0, 64, 10, 40, 16), {"bridge": box(30, -30, 36, 40, 19.5, 5)}
    shares = []
    for method in ("shrink", "shrink_3d"):
        result, cell = seen_with(method, screen, target)
        shares.append(np.abs(result.slice_indices(cell)[0] / 16).prod())
    assert shares[1] > max(0.3, shares[0] + 0.2)


def test_a_raised_solid_is_not_noted_as_hiding_nothing():
    """An engine would not notice when it is gone."""
    for method, is_noted in (("shrink", True), ("shrink_3d", False)):
        result, _ = seen_with(method, SCREENS["a bridge"])
        assert ((1, "hides_nothing") in [(note.index, note.kind) for note in result.notes]) == is_noted


def test_the_part_of_a_mesh_that_lies_on_the_ground_can_be_seen():
    """A mat, joined to a heap whose higher faces are behind a wall."""
    mat = terrain(lambda x, y: 3.0 * ((x, y) == (60, 35)), 55, 0, 65, 40, 5) + np.array([0, 0, 0.01])
    result, cell = seen_with("shrink_3d", {"wall": box(30, 12, 33, 60, 9)} | SCREENS["a bridge"], mat)
    assert result.drawn(cell, 0, mat[:1]).all()


def test_an_object_of_many_faces_is_tested_by_its_bounds():
    result, cell = seen_with("shrink_3d", SCREENS["a bridge"], ball(2, 20) + np.array([62, 5, 18]))
    assert 0 not in result.visible(cell)


def raised_town(seed, ground):
    """A random town with solids over and between its houses, some of which touch."""
    rng, objects = np.random.default_rng(seed), random_town(seed, ground)
    corners = np.concatenate([mesh for name, mesh in objects.items() if not name.startswith("ground")]).reshape(-1, 3)
    for number in range(14):
        length, width, height = rng.uniform((8, 2, 2), (35, 10, 12))
        gap = rng.choice([0, 0, 0.15])
        mesh = [
            join(box(0, 0, length / 2, width, height), box(length / 2 + gap, 0, length, width, 0.8 * height, -1)),
            join(box(0, 0, length, width, height / 2), box(1, 0, length, width + 1, height, height / 2 + gap)),
            upright(arch(rng), width),
            ball(width / 2 + 2, 4),
        ][number % 4]
        at = corners[rng.integers(len(corners))] + rng.uniform((-8, -8, 1), (8, 8, 5))
        objects[f"raised {number}"] = placed(mesh, rng.choice([0, rng.uniform(0, 360)]), at)
    return objects


def spots(objects, seed):
    """Where to put the few cells that are judged."""
    plan = np.concatenate([mesh for name, mesh in objects.items() if not name.startswith("ground")])[:, 0, :2]
    return np.random.default_rng(seed).uniform(plan.min(axis=0) - 9, plan.max(axis=0) + 9, (12, 2))


VARIANTS = (
    ("flat", {}),
    ("hills", {"cell_size": 7, "eye_height": 1.2, "cull_back_faces": True}),
    ("none", {"cell_size": 16, "ceiling": 25, "camera_margin": 0.5}),
    ("deck", {"cell_size": 25, "bounds_margin": 0.1}),
)


@pytest.mark.parametrize("seed", range(len(VARIANTS)))
def test_no_ray_reaches_what_is_culled_and_no_set_is_looser(seed):
    ground, variant = VARIANTS[seed]
    objects = raised_town(seed, ground)
    city = city_of(objects, cell_limits=[[(x, y, -50)] * 3 for x, y in spots(objects, seed)])
    plain, result = (bake(city, plain_settings(method=name, margin=5, **variant)) for name in ("shrink", "shrink_3d"))
    misses, tried = find_misses(objects, result, seed, cells=12, points=50)
    assert misses == []
    assert tried > 500
    cells = range(result.cell_count)
    assert all(set(result.visible(cell)) <= set(plain.visible(cell)) for cell in cells)
    assert any(not np.array_equal(result.slice_indices(cell), plain.slice_indices(cell)) for cell in cells)


def test_threads_and_vectors_change_no_byte(monkeypatch):
    objects = raised_town(7, "flat")
    city = city_of(objects, cell_limits=[[(x, y, -50)] * 3 for x, y in spots(objects, 7)])
    first = bake(city, plain_settings(method="shrink_3d", cell_size=20, threads=3)).to_bytes()
    monkeypatch.setattr(Shrink3d, "instruction_set", PORTABLE)
    assert bake(city, plain_settings(method="shrink_3d", cell_size=20, threads=1)).to_bytes() == first


def test_a_cell_that_only_line_space_takes_for_indoors_gets_no_empty_set(monkeypatch):
    def all_indoors(method, cells, counts):
        # Every cell is moved into the hall, so that the kernel finds no eye outdoors.
        return run_kernel(method, Cells.apart(0 * cells.squares + 6, cells.heights), counts)

    objects = {"deck": box(20, -10, 30, 10, 9, bottom=5), "hall": box(55, 55, 75, 75, 30)}
    run_kernel = LineSpace.run_kernel
    monkeypatch.setattr(LineSpace, "run_kernel", all_indoors)
    result = bake(city_of(GROUND | objects), plain_settings(method="shrink_3d"))
    assert result.visible(result.cell_at(EYE)).tolist() == [0, 1, 2]
