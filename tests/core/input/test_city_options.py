"""One-sided faces, proxies, levels of detail, shared meshes, limits and margins."""

import numpy as np
import pytest
import shapely
from looking import GROUND, SCREEN, is_drawn, look, seen
from meshes import box, city_of, extrude, flipped, join, placed, wall
from plain import plain_settings
from ray_check import find_misses

from urban_pvs.core import InputError, bake
from urban_pvs.core.ground import Ground
from urban_pvs.core.occluders import footprints
from urban_pvs.core.occluders.footprints import extract_columns

HUT = {"hut": box(60, 0, 70, 10, 3)}
FLOORLESS = box(20, -40, 30, 50, 10, floor=False)


@pytest.mark.parametrize(
    ("screen", "hides"),
    [
        (SCREEN, True),
        (FLOORLESS, True),
        (join(box(20, -40, 30, 5, 10), box(20, 5, 30, 50, 10)), True),
        (flipped(SCREEN), False),
        (join(SCREEN[:6], flipped(SCREEN[6:8]), SCREEN[8:]), False),
        (wall((20, -40), (20, 50), 0, 10), False),
    ],
    ids=["closed", "floorless", "joined", "inside out", "a flipped wall", "a lone wall"],
)
@pytest.mark.parametrize("by_setting", [True, False])
def test_one_sided_faces_hide_only_as_a_closed_shell_that_faces_outward(screen, hides, by_setting):
    options = {"cull_back_faces": True} if by_setting else {"city": {"one_sided": [True] * (len(screen) + 14)}}
    result, cell = look({"screen": screen} | HUT | GROUND, **options)
    assert (1 not in result.visible(cell)) == hides
    assert ["one-sided" in note.reason for note in result.notes] == ([] if hides else [True])


def test_a_house_of_one_sided_pieces_hides():
    pieces = [
        box(20, -40, 20.2, 50, 10),
        box(29.8, -40, 30, 50, 10),
        box(20, -40, 30, -39.8, 10),
        box(20, 49.8, 30, 50, 10),
    ]
    objects = {f"piece {i}": mesh for i, mesh in enumerate([*pieces, box(19, -41, 31, 51, 10.3, 10)])}
    assert "hut" not in seen(objects | HUT | GROUND, cull_back_faces=True)


@pytest.mark.parametrize(("proxy", "hides"), [(box(21, -39, 29, 49, 9), True), (box(21, -39, 29, 49, 11), False)])
def test_a_proxy_stands_in_unless_it_sticks_out(proxy, hides):
    open_shell = box(20, -40, 30, 50, 10, without="e")
    is_proxy = [False] * len(open_shell) + [True] * len(proxy) + [False] * 14
    result, cell = look({"screen": join(open_shell, proxy)} | HUT | GROUND, city={"is_proxy": is_proxy})
    assert result.visible(cell).tolist() == ([0, 2] if hides else [0, 1, 2])
    assert result.placements.bounds[0].tolist() == [[20, -40, 0], [30, 50, 10]]
    assert ["proxy" in note.reason for note in result.notes] == ([] if hides else [True])


def test_what_is_always_visible_still_hides():
    objects = {"screen": SCREEN, "beacon": box(40, 0, 42, 2, 1)} | HUT | GROUND
    assert seen(objects, city={"always_visible": [True, True, False, False]}) == {"screen", "beacon"}


def test_levels_of_detail_hide_only_what_all_of_them_hide_and_are_culled_together():
    objects = {
        "screen 0": join(box(20, -40, 30, 50, 14), box(22, -30, 28, 40, 20)),
        "screen 1": box(20.5, -40, 30, 50, 10),
        "tower 0": box(60, 0, 70, 10, 27),
        "tower 1": box(60, 0, 70, 10, 20),
        "hut 0": box(60, 12, 70, 20, 22),
        "hut 1": box(60, 12, 70, 20, 21),
    }
    assert "tower 0" not in seen(objects | GROUND)
    assert seen(objects | GROUND, city={"lod_groups": [0, 0, 1, 1, 2, 2, -1]}) == set(objects) - {"hut 0", "hut 1"}


def test_a_level_of_detail_that_is_open_lets_the_eye_through_all_levels():
    objects = {"screen 0": SCREEN, "screen 1": box(20, -40, 30, 50, 10, without="we")}
    assert "hut" in seen(objects | HUT | GROUND, city={"lod_groups": [7, 7, -1, -1]})


def moved(mesh, matrix):
    return (mesh @ matrix[:3, :3].T + matrix[:3, 3])[:, :: -1 if np.linalg.det(matrix) < 0 else 1]


def copies_of(mesh, matrices):
    objects = {f"copy {i}": moved(mesh, matrix) for i, matrix in enumerate(matrices)} | GROUND
    return objects, {"shared_meshes": [0] * len(matrices) + [-1], "transforms": [*matrices, np.eye(4)]}


def matrix(x, y, z=0, degrees=0, scale=(1, 1, 1), tilt=0):
    result = np.eye(4)
    result[:3, :3] = placed(np.diag(scale), degrees).T @ placed(np.eye(3), tilt)[[2, 0, 1]][:, [2, 0, 1]]
    result[:3, 3] = x, y, z
    return result


TURRET = join(extrude(shapely.Point(0, 0).buffer(5, quad_segs=8), 6), box(-2, -2, 2, 2, 14))


def test_a_shared_mesh_is_cut_once_and_hides_as_if_each_were_cut(monkeypatch):
    upright = [matrix(0, 0), matrix(20, 0, -1, 30, (2, 1, 1.5)), matrix(40, 5, 0, 0, (-1, 1, 0.5)), matrix(8, 6)]
    objects, shared = copies_of(TURRET, [*upright, matrix(0, 30, 1), matrix(20, 30, -1, tilt=10)])
    cut, find_plan_faces = [], extract_columns.find_plan_faces
    monkeypatch.setattr(
        extract_columns,
        "find_plan_faces",
        lambda blocks, *rest: cut.append(len(blocks)) or find_plan_faces(blocks, *rest),
    )
    once, each = (
        footprints.extract_footprints(city, Ground(city, plain_settings()), plain_settings()).prisms
        for city in (city_of(objects, **shared), city_of(objects))
    )
    assert sum(cut) == 3 + 2 + 5  # the mesh at three sizes, the floating and the tilted copy; and unshared, every block
    for height in (1, 2.9, 5, 7.5, 13, 19):
        first, second = (shapely.union_all(prisms.shapes[prisms.tops >= height]) for prisms in (once, each))
        assert first.symmetric_difference(second).area <= 0.02 * second.length
    misses, tried = find_misses(objects, bake(city_of(objects, **shared), plain_settings()), 1)
    assert (misses, tried > 500) == ([], True)


def test_a_copy_that_closes_an_open_neighbour_is_cut_with_it():
    long_house = extrude(shapely.segmentize(shapely.box(0, 0, 10, 10), 1), 10)
    objects, shared = copies_of(long_house, [matrix(20, -50), matrix(20, 50)])
    objects = {"row": box(20, -40, 30, 50, 10, without="sn")} | HUT | objects
    shared = {"shared_meshes": [-1, -1, *shared["shared_meshes"]], "transforms": [np.eye(4)] * 2 + shared["transforms"]}
    assert "hut" not in seen(objects, city=shared)


def test_cells_keep_to_their_limits_and_reach_as_high():
    path = [[(0, 5, 1), (0, 25, 7), (0, 25, 7)], [(-75, 5, 0)] * 3]
    result = bake(city_of({"screen": SCREEN} | GROUND, cell_limits=path), plain_settings())
    boxes = np.array([result.cell_bounds(cell) for cell in range(result.cell_count)]).round(2)
    assert sorted(boxes[:, 1].tolist()) == [[-70, 10, 2], [10, 10, 2.5], [10, 20, 5.5], [10, 30, 7]]
    with pytest.raises(InputError, match="limit the view cells are empty"):
        city_of({"screen": SCREEN}, cell_limits=[])


def test_a_camera_margin_shows_what_an_eye_beside_the_cell_sees():
    """The line over (20, 10) is 26 m high at x = 60 from (0, 2), and 23.3 m from (-1, 3)."""
    objects = {"screen": SCREEN, "tower": box(60, 0, 70, 10, 23.5)} | HUT | GROUND
    assert seen(objects) == {"screen"}
    assert seen(objects, camera_margin=1.5) == {"screen", "tower"}


def test_a_bounds_margin_shows_what_may_bounds_margin_into_sight():
    objects = {
        "screen": box(20, -40, 30, 10, 60),
        "tree": box(32, 4, 33, 8.5, 9),
        "slab": box(40, -20, 41, 20, 20),
    } | GROUND
    assert "tree" not in seen(objects)
    assert "tree" in seen(objects, bounds_margin=2)
    result, cell = look(objects, bounds_margin=2)
    assert is_drawn(result, cell, "slab", (40, 8.1, 5), (40, -15, 5)) == [True, False]


def test_a_city_that_is_one_mesh_hides_and_says_that_it_is_culled_whole():
    result, cell = look({"city": join(SCREEN, box(150, 80, 160, 90, 9))} | HUT | GROUND)
    assert result.visible(cell).tolist() == [0, 2]
    assert [(note.index, note.kind) for note in result.notes] == [(0, "culled_whole")]
