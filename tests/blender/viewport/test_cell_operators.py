"""Picking cells, selecting by them, and making them into objects."""

import bpy
import pytest
from mathutils import Vector
from scenes import IN_FRONT, add_box, add_mesh, add_plane, add_wall_and_shed, bake, select, stored

from urban_pvs.scene.edit import cell_objects
from urban_pvs.scene.session import session
from urban_pvs.scene.steps import finish
from urban_pvs.scene.sync.binding import check_stored
from urban_pvs.viewport.active_cell import active_cell
from urban_pvs.viewport.cell_drawings import altitude_of, heat_map
from urban_pvs.viewport.misses import Verdicts
from urban_pvs.viewport.navigation import cell_on_ray
from urban_pvs.viewport.viewports import eye_of, shown_viewports


@pytest.fixture
def cell():
    """The one in front of the wall, picked."""
    add_wall_and_shed()
    found = bake().cell_at(IN_FRONT)
    bpy.ops.urban_pvs.pick_cell(cell=found)
    return found


def active():
    return active_cell(bpy.context.scene, stored())


def selected():
    return {obj.name for obj in bpy.context.selected_objects}


@pytest.mark.parametrize("has_ground", [False, True])
def test_a_ray_picks_the_street_that_it_meets_or_the_one_under_a_wall(has_ground):
    add_wall_and_shed()
    if has_ground:
        add_plane("Ground")
    result, place, eye = bake(), next(shown_viewports()), Vector((5, -90, 60))
    targets = {(15, -15, 0): (15, -15, 1), (-25, -5, 20): (-25, -6, 1)}
    for target, expected in targets.items():
        assert cell_on_ray(place, result, eye, Vector(target) - eye) == result.cell_at(expected) is not None
    assert cell_on_ray(place, result, eye, Vector((0, 0, 1))) is None


def test_a_picked_cell_keeps_its_place_through_a_bake_with_other_cells(cell):
    bpy.context.scene.urban_pvs.cell_size = 20
    assert bake().cell_at(IN_FRONT) == active() != cell
    with pytest.raises(RuntimeError, match="There is no cell 9,999"):
        bpy.ops.urban_pvs.pick_cell(cell=9999)


def test_standing_in_a_cell_and_looking_from_above_keep_it(cell):
    space, settings = next(shown_viewports()).space, bpy.context.scene.urban_pvs
    bpy.ops.urban_pvs.stand_in_cell()
    assert (settings.overlay_follows, active()) == ("VIEW", cell)
    assert eye_of(space).z == pytest.approx(1.7, abs=0.01)
    bpy.ops.urban_pvs.look_at_cell()
    assert (settings.is_frozen, active()) == (True, cell)
    assert eye_of(space).z > 100
    settings.overlay_follows = "VIEW"
    with pytest.raises(RuntimeError, match="The view is in no cell"):
        bpy.ops.urban_pvs.select_hidden()


def test_a_cell_from_a_mesh_is_picked_and_built_by_its_outline():
    add_wall_and_shed()
    add_mesh("Square", [(1, -30, 0), (20, -30, 0), (1, -10, 0)], [(0, 1, 2)]).urban_pvs.makes_cells = True
    bake()
    bpy.ops.urban_pvs.pick_cell(cell=0)
    bpy.ops.urban_pvs.cells_to_objects()
    assert (active(), len(bpy.context.selected_objects[0].data.vertices)) == (0, 6)


def test_the_heat_map_shows_one_layer_of_stacked_cells():
    add_wall_and_shed()
    bpy.context.scene.urban_pvs.ceiling = 22
    result = bake()
    for eye, height in ((IN_FRONT, 0.1), ((1, -15, 15), 20.1)):
        floors = finish(heat_map(result, altitude_of(result, result.cell_at(eye)))).parts[0].vertices
        assert floors[floors[:, 1] < -10, 2] == pytest.approx(height, abs=0.01)


def test_select_visible_and_hidden(cell):
    bpy.ops.urban_pvs.select_hidden()
    assert selected() == {"Shed"}
    bpy.ops.urban_pvs.select_visible()
    assert selected() == {"Wall"}


def test_a_cell_object_lists_its_set_and_leaves_the_bake_fresh(cell):
    bpy.ops.urban_pvs.cells_to_objects()
    (made,) = bpy.context.selected_objects
    u, v, w = stored().slice_indices(cell)[0]
    listed = {key: value for key, value in made.items() if key != "urban_pvs"}
    assert listed == {"cell": cell, "drawn_objects": 1, "object 1 Wall": f"slices {u}, {v}, {w}"}
    assert not check_stored(bpy.context.scene, bpy.context.view_layer)
    assert (*made.location[:2], *made.dimensions) == pytest.approx((5, -15, 10, 10, 2), abs=0.01)


def test_cells_are_chosen_by_number_or_by_what_they_see(cell):
    shed = bpy.data.objects["Shed"]
    shed.name = "塔" * 21
    bake()
    bpy.ops.urban_pvs.cells_to_objects(numbers="3, 7 - 9")
    assert selected() == {"Cell 3", "Cell 7", "Cell 8", "Cell 9"}
    select(shed)
    bpy.ops.urban_pvs.cells_to_objects(which="SEEING")
    row = stored().names.index(shed.name)
    seeing = {each for each in range(stored().cell_count) if row in stored().visible(each)}
    assert {obj["cell"] for obj in bpy.context.selected_objects} == seeing


@pytest.mark.parametrize(
    ("numbers", "message"),
    [("9-3", "Cannot read '9-3'"), ("x", "Cannot read"), ("5000", "no cell 5000"), ("", "No cell"), ("0-9", "limit")],
)
def test_wrong_cells_are_refused_and_nothing_is_made(cell, monkeypatch, numbers, message):
    monkeypatch.setattr(cell_objects, "MAX_CELLS", 5)
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.urban_pvs.cells_to_objects(which="NUMBERS", numbers=numbers)
    assert (len(bpy.data.objects), len(bpy.data.collections)) == (2, 0)


def test_verify_keeps_a_miss_and_looks_along_it(cell):
    bpy.data.objects.remove(bpy.data.objects["Wall"])
    bpy.ops.urban_pvs.verify(cells=1)
    (miss,) = session[Verdicts][stored()].misses
    assert (miss.cell, miss.name) == (cell, "Shed")
    bpy.ops.urban_pvs.show_miss(index=0)
    assert tuple(eye_of(next(shown_viewports()).space)) == pytest.approx(miss.eye, abs=1e-3)
    bpy.ops.urban_pvs.clear_misses()
    assert stored() not in session[Verdicts]


def test_a_block_of_cells_over_a_low_building_and_its_street_is_in_the_air():
    add_box("Hall", (23, 23, 0), (30, 30, 3)).select_set(True)
    bpy.context.scene.urban_pvs.ceiling = 5
    result = bake()
    assert result.cell_at((20, 20, 1)) is None
    assert [result.is_at_head_height(result.cell_at((5, 5, z))) for z in (1, 4)] == [True, False]
