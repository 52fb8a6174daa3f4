"""Footprints of shapes that can be checked by hand."""

import numpy as np
import pytest
import shapely
from meshes import (
    ball,
    box,
    cap,
    city_of,
    extrude,
    gabled,
    join,
    leaves,
    placed,
    sheet,
    terrain,
    wall,
    wall_with_hole,
)
from plain import plain_settings

from urban_pvs.core.ground import Ground
from urban_pvs.core.occluders.footprints import extract_footprints

GROUND = sheet(-50, -50, 50, 50)


def named(*meshes):
    return {f"part {i}": mesh for i, mesh in enumerate(meshes)}


def footprints_of(*meshes, ground=GROUND, **options):
    objects = named(*meshes) | ({} if ground is None else {"ground": ground})
    city = city_of(objects, **options)
    return extract_footprints(city, Ground(city, plain_settings()), plain_settings(threads=1))


def solid_at(footprints, height):
    prisms = footprints.prisms
    return shapely.union_all(prisms.shapes[prisms.tops >= height])


def assert_solid(footprints, height, expected):
    assert solid_at(footprints, height).symmetric_difference(expected).area <= 0.03 * expected.length


@pytest.mark.parametrize("ground", [GROUND, None, box(-50, -50, 50, 50, 0, -3)], ids=["sheet", "assumed", "slab"])
@pytest.mark.parametrize("floor", [True, False])
def test_a_box_is_one_prism(ground, floor):
    footprints = footprints_of(box(0, 0, 10, 6, 8, floor=floor), ground=ground)
    assert footprints.prisms.tops.tolist() == [8]
    assert footprints.prisms.is_sealed.all()
    assert_solid(footprints, 8, shapely.box(0, 0, 10, 6))
    assert footprints.notes == ()


def test_a_concave_outline_keeps_its_notch():
    outline = shapely.Polygon([(0, 0), (20, 0), (20, 5), (5, 5), (5, 20), (0, 20)])
    assert_solid(footprints_of(extrude(outline, 9)), 9, outline)


def test_a_courtyard_stays_outdoors_with_its_passage_and_the_strip_under_its_eaves():
    ring = shapely.box(0, 0, 30, 30).difference(shapely.box(10, 10, 20, 20))
    niche = shapely.box(14, 5, 16, 10)
    eaves = shapely.box(0, 0, 30, 30).difference(shapely.box(11, 11, 19, 19))
    walls = join(extrude(ring - niche, 3, floor=False, roof=False), extrude(ring, 9, 3, roof=False))
    footprints = footprints_of(walls, extrude(eaves, 9.3, 9))
    assert_solid(footprints, 1, ring - niche)
    assert_solid(footprints, 9, ring - niche)


@pytest.mark.parametrize("base", [0, 5], ids=["overlapping", "stacked"])
def test_a_setback_gives_nested_prisms(base):
    footprints = footprints_of(box(0, 0, 20, 20, 5), box(5, 5, 15, 15, 40, base))
    assert footprints.prisms.tops.tolist() == [5, 40]
    assert footprints.prisms.steps.tolist() == [-np.inf, 5]
    assert_solid(footprints, 5, shapely.box(0, 0, 20, 20))
    assert_solid(footprints, 40, shapely.box(5, 5, 15, 15))


def test_prisms_climb_into_a_pitched_roof_but_not_under_its_overhang():
    footprints = footprints_of(gabled(0, 0, 20, 8, eaves=5, ridge=9, overhang=1))
    assert_solid(footprints, 5, shapely.box(0, 0, 20, 8))
    assert_solid(footprints, 7, shapely.box(0, 2, 20, 6))
    assert footprints.prisms.tops.max() == 8.5


@pytest.mark.parametrize("degrees", [0, 17, 45])
@pytest.mark.parametrize("crack", [0, 0.02])
def test_a_row_without_party_walls_is_closed_as_a_whole(degrees, crack):
    houses = [
        gabled(8 * i + crack, 0, 8 * i + 8, 10, 6, 9, without=open_ends) for i, open_ends in enumerate(["e", "ew", "w"])
    ]
    footprints = footprints_of(*(placed(house, degrees) for house in houses))
    assert_solid(footprints, 5.999, shapely.affinity.rotate(shapely.box(crack, 0, 24, 10), degrees, origin=(0, 0)))
    assert not len(footprints_of(*(placed(house, degrees) for house in houses[:2])).prisms.tops)


@pytest.mark.parametrize("degrees", [0, 1, 30, 89, 179])
def test_a_slit_between_two_roofs_that_widens_from_nothing_unseals_the_row(degrees):
    houses = gabled(0, 0, 4, 10, 6.04, 9, without="e"), gabled(4, 0, 8, 10, 7, 9, without="w")
    for lift in np.arange(8) * 0.003:
        prisms = footprints_of(*(placed(house, degrees, (0, 0, -lift)) for house in houses)).prisms
        assert prisms.tops == pytest.approx([6.05], abs=0.08)
        assert not prisms.is_sealed.any()


def test_a_house_of_separate_thin_pieces_is_solid():
    walls = [box(0, 0, 10, 0.2, 6), box(0, 9.8, 10, 10, 6), box(0, 0.21, 0.2, 9.8, 6), box(9.8, 0.2, 10, 9.8, 6)]
    assert_solid(footprints_of(*walls, box(-1, -1, 11, 11, 6.3, 6.01)), 6.25, shapely.box(0, 0, 10, 10))


def test_an_opening_ends_the_prism_and_unseals_it():
    front = wall_with_hole(0, 0, 10, 0, 12, (4, 7, 4.1, 7.1))
    footprints = footprints_of(join(box(0, 0, 10, 10, 12, without="s"), front))
    assert footprints.prisms.tops == pytest.approx([6.98], abs=0.03)
    assert not footprints.prisms.is_sealed.any()


def test_an_overhang_without_a_floor_ends_the_prism():
    footprints = footprints_of(box(3, 3, 7, 7, 4, roof=False), box(0, 0, 10, 10, 12, 4, floor=False))
    assert footprints.prisms.tops == pytest.approx([3.98], abs=0.03)
    assert_solid(footprints, 3.9, shapely.box(3, 3, 7, 7))


def test_a_hole_between_crossing_planks_is_found():
    """None of the hole's corners is a vertex, nor is any vertex at its height."""
    planks = [placed(sheet(-6, 0.1, 6, 6), 30 + 120 * i, (0, 0, 5 + 0.005 * i)) for i in range(3)]
    assert not len(footprints_of(box(-3, -3, 3, 3, 5, roof=False), *planks).prisms.tops)


@pytest.mark.parametrize(("gap", "parts"), [(0, 1), (0.035, 1), (0.06, 2)])
def test_neighbours_fuse_across_cracks_but_not_across_slits(gap, parts):
    footprints = footprints_of(box(0, 0, 10, 10, 8), box(10 + gap, 0, 20, 10, 8))
    assert shapely.get_num_geometries(solid_at(footprints, 8)) == parts


def test_normals_and_doubled_faces_play_no_part():
    mesh = box(0, 0, 10, 10, 8)
    mesh[::3] = mesh[::3, ::-1]
    assert_solid(footprints_of(join(mesh, mesh[:5])), 8, shapely.box(0, 0, 10, 10))


def test_only_the_part_that_is_in_the_hillside_is_solid():
    slope = terrain(lambda x, y: -0.2 * x, -20, -20, 20, 20, 10)
    assert_solid(footprints_of(box(-10, 0, 10, 10, 8), ground=slope), 8, shapely.box(-10, 0, 0, 10))


@pytest.mark.parametrize("seed", range(8))
def test_a_floor_that_comes_out_of_the_hillside_bounds_the_solid_exactly(seed):
    """The line on which they cross is drawn in several pieces, which must leave no gap."""
    slope = terrain(lambda x, y: -0.19 * x - 0.145 * y, -33, -33, 33, 33, 11)
    turn, x, y = np.random.default_rng(seed).uniform((0, -3, -3), (90, 3, 3))
    house = placed(box(-4, -7, 4, 7, 8), turn, (x, y, 0))
    buried = shapely.Polygon([(-14.5, 19), (14.5, -19), (-30, -30)])
    expected = shapely.MultiPoint(house.reshape(-1, 3)[:, :2]).convex_hull & buried
    assert_solid(footprints_of(house, ground=slope), 8, expected)


def test_a_floorless_house_sunk_in_a_hillside_is_solid():
    slope = terrain(lambda x, y: 0.2 * x, -20, -20, 20, 20, 5)
    footprints = footprints_of(box(-8, 0, 8, 9, 8, -2, floor=False), ground=slope)
    assert_solid(footprints, 8, shapely.box(-8, 0, 8, 9))
    assert footprints.prisms.is_sealed.all()


@pytest.mark.parametrize(
    ("mesh", "reason"),
    [
        (box(0, 0, 10, 10, 8, roof=False), "not enclosed"),
        (box(0, 0, 10, 10, 8, without="n"), "not enclosed"),
        (wall((0, 0), (10, 0), 0, 8), "not enclosed"),
        (box(0, 0, 10, 10, 8, 0.1), "does not stand on the ground"),
    ],
    ids=["no roof", "a wall missing", "a lone wall", "floating"],
)
def test_what_is_not_solid_hides_nothing_and_says_why(mesh, reason):
    footprints = footprints_of(mesh)
    assert not len(footprints.prisms.tops)
    (note,) = footprints.notes
    assert (note.index, note.kind) == (0, "hides_nothing")
    assert reason in note.reason


def test_foliage_adds_nothing_to_the_plan_of_the_house_that_it_overhangs():
    crown = placed(leaves(np.random.default_rng(0), 6000, 2), 0, (10, 5, 7))
    assert_solid(footprints_of(box(0, 0, 10, 10, 8), crown), 8, shapely.box(0, 0, 10, 10))


def test_a_finely_curved_dome_is_solid_under_its_faces():
    footprints = footprints_of(ball(8, 64))
    for height in (1, 4, 6):
        radius = np.sqrt(8**2 - height**2)
        assert shapely.Point(0, 0).buffer(radius - 2).within(solid_at(footprints, height))
        assert shapely.Point(0, 0).buffer(radius + 0.01).contains(solid_at(footprints, height))
    assert footprints.notes == ()


def test_one_face_that_is_not_opaque_opens_a_building():
    mesh = box(0, 0, 10, 10, 8)
    assert not len(footprints_of(mesh, may_hide=np.arange(len(mesh) + 2) > 0).prisms.tops)
    assert "no opaque faces" in footprints_of(mesh, may_hide=np.zeros(len(mesh) + 2, bool)).notes[0].reason


def test_the_assumed_plane_is_where_most_buildings_begin():
    houses = [box(12 * i, 0, 12 * i + 10, 10, 20, 3) for i in range(4)]
    city = city_of(named(*houses, box(0, 20, 10, 30, 9, -1), box(0, 0, 10, 10, 30, 20)))
    assert Ground(city, plain_settings()).level == 3


@pytest.mark.parametrize("height", [2.8, 2.9, 3.0])
def test_a_hole_between_crossing_edges_opens_a_room(height):
    """It is a diamond 14 cm high, and no vertex is near its height."""
    diamond = [(5.07, height), (5, height + 0.07), (4.93, height), (5, height - 0.07)]
    front = []
    for start, end in zip(np.array(diamond), np.roll(diamond, -1, axis=0), strict=True):
        along, outward = 200 * (end - start), 200 * (end - start)[::-1] * (1, -1)
        half = shapely.Polygon([start - along, start + along, start + along + outward, start - along + outward])
        front.append(cap(half & shapely.box(0, 0, 10, 6), 0)[:, :, [0, 2, 1]])
    footprints = footprints_of(box(0, 0, 10, 8, 6, without="s"), *front)
    assert not solid_at(footprints, height + 0.1).contains(shapely.Point(5, 4))
    assert solid_at(footprints, height - 0.2).contains(shapely.Point(5, 4))
