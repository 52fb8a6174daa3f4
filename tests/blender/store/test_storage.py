"""What a .blend keeps, and which object a placement belongs to."""

import bpy
import pytest
from scenes import (
    add_box,
    add_instancer,
    add_scatter,
    add_wall_and_shed,
    bake,
    bake_all,
    bound_names,
    duplicate,
    ids,
    save_and_reopen,
    seen_from,
    select,
    stored,
)

import urban_pvs
from urban_pvs.core import FormatError
from urban_pvs.scene.sync.binding import bind_scene


def test_the_layout_is_as_documented():
    wall, shed = add_wall_and_shed()
    data = bake().to_bytes()
    group = bpy.context.scene["urban_pvs_bake"].to_dict()
    assert len(group.pop("digest")) == 32
    assert set(group.pop("report")) == {"mean_objects", "mean_triangles", "worst_cell", "seconds", "assessment"}
    assert group == {
        "layout": 1,
        "everything": True,
        "data": data,
        "objects": [
            {"id": ids()["Shed"], "name": "Shed", "covered": True, "rows": [0]},
            {"id": ids()["Wall"], "name": "Wall", "covered": True, "rows": [1]},
        ],
    }
    assert {obj.name: obj["urban_pvs_id"] for obj in (wall, shed)} == ids()


def test_a_second_bake_survives_saving_and_reopening(tmp_path):
    add_wall_and_shed()
    first, first_ids = bake().to_bytes(), ids()
    bpy.context.scene.urban_pvs.cell_size = 5
    second = bake().to_bytes()
    save_and_reopen(tmp_path / "city.blend")
    assert first != second == stored().to_bytes()
    assert ids() == first_ids
    assert bpy.context.scene.urban_pvs.cell_size == 5
    assert bound_names() == {"Wall": "Wall", "Shed": "Shed"}


def test_a_file_saved_without_the_add_on_keeps_everything(tmp_path):
    add_wall_and_shed()
    add_box("Uncovered", (30, 30, 0))
    bpy.context.scene.urban_pvs.cell_size = 8
    data = bake().to_bytes()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "with.blend"))
    urban_pvs.unregister()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "with.blend"))
    duplicate(bpy.data.objects["Shed"]).name = "Copy"
    save_and_reopen(tmp_path / "without.blend")
    urban_pvs.register()
    assert stored().to_bytes() == data
    assert bound_names() == {"Wall": "Wall", "Shed": "Shed", "Copy": None, "Uncovered": None}
    assert bake().to_bytes() == data


def test_what_may_be_a_copy_made_without_the_add_on_is_drawn_until_the_next_bake(tmp_path):
    _, shed = add_wall_and_shed()
    bake()
    old_id = ids()["Shed"]
    urban_pvs.unregister()
    shed.name = "Barn"
    urban_pvs.register()
    save_and_reopen(tmp_path / "city.blend")
    assert bound_names() == {"Wall": "Wall", "Barn": None}
    bake()
    assert bound_names() == {"Wall": "Wall", "Barn": "Barn"}
    assert ids()["Barn"] == old_id


def test_a_copy_that_takes_its_originals_name_is_told_apart_after_reopening(tmp_path):
    _, shed = add_wall_and_shed()
    bake()
    copy = duplicate(shed)
    shed.name, copy.name = "Barn", "Shed"
    save_and_reopen(tmp_path / "city.blend")
    assert bound_names() == {"Wall": "Wall", "Barn": "Shed", "Shed": None}


def test_deleting_a_baked_object_frees_it_and_undo_brings_it_back():
    _, shed = add_wall_and_shed()
    bake()
    select(shed)
    bpy.ops.ed.undo_push(message="Start")
    bpy.ops.object.delete("EXEC_DEFAULT", True)
    assert "Shed" not in bpy.data.objects
    bpy.ops.ed.undo()
    assert bound_names() == {"Wall": "Wall", "Shed": "Shed"}


def test_a_full_copy_of_the_scene_keeps_its_coverage_and_is_drawn_until_baked():
    add_wall_and_shed()
    bake()
    first = bpy.context.scene
    bpy.ops.scene.new(type="FULL_COPY")
    assert bound_names() == {"Wall.001": None, "Shed.001": None}
    select()
    assert bake().names == ("Shed.001", "Wall.001")
    assert None not in bound_names().values()
    bpy.context.window.scene = first
    assert bound_names() == {"Wall": "Wall", "Shed": "Shed"}


def test_undo_and_redo_bring_back_each_bake():
    add_wall_and_shed()
    bpy.ops.ed.undo_push(message="Start")
    history = [None]
    for size in (10, 5):
        bpy.context.scene.urban_pvs.cell_size = size
        bpy.ops.urban_pvs.bake("EXEC_DEFAULT", True)
        history.append(stored().to_bytes())
    for step, expected in ((bpy.ops.ed.undo, 1), (bpy.ops.ed.undo, 0), (bpy.ops.ed.redo, 1), (bpy.ops.ed.redo, 2)):
        step()
        assert (stored() and stored().to_bytes()) == history[expected]
    assert bound_names() == {"Wall": "Wall", "Shed": "Shed"}


def test_ids_follow_objects_that_swap_names():
    wall, shed = add_wall_and_shed()
    bake()
    before = ids()
    wall.name, shed.name, wall.name = "Spare", "Wall", "Shed"
    assert bound_names() == {"Shed": "Wall", "Wall": "Shed"}
    bake()
    assert ids() == {"Shed": before["Wall"], "Wall": before["Shed"]}


def test_a_copy_on_top_of_its_original_is_not_culled_and_gets_its_own_id():
    _, shed = add_wall_and_shed()
    bake()
    before = ids()
    duplicate(shed).name = "Annex"
    assert bound_names() == {"Wall": "Wall", "Shed": "Shed", "Annex": None}
    bpy.ops.urban_pvs.cover(action="ADD")
    bake()
    assert before.items() < ids().items()
    assert {obj.name: obj["urban_pvs_id"] for obj in bpy.data.objects} == ids()


@pytest.mark.parametrize("reopen", [False, True])
def test_a_copy_never_takes_the_place_of_a_deleted_original(tmp_path, reopen):
    _, shed = add_wall_and_shed()
    bake()
    old_id = ids()["Shed"]
    copy = duplicate(shed)
    select(shed)
    bpy.ops.object.delete()
    copy.name = name = "Shed"
    if reopen:
        save_and_reopen(tmp_path / "city.blend")
        assert {obj.name for obj in bpy.data.objects} == {"Wall", name}
        assert "urban_pvs_id" not in bpy.data.objects[name]
    assert bound_names() == {"Wall": "Wall", name: None}
    select(bpy.data.objects[name])
    bpy.ops.urban_pvs.cover(action="ADD")
    bake()
    assert ids()[name] != old_id


def test_a_moved_object_is_drawn_and_named():
    _, shed = add_wall_and_shed()
    bake()
    shed.location.x += 0.05
    assert bound_names() == {"Wall": "Wall", "Shed": None}
    assert bind_scene(bpy.context.scene, bpy.context.view_layer).staleness.changed == ["Shed"]


def test_instances_keep_their_ids_when_a_point_goes_or_the_instancer_moves():
    hut = add_box("Hut", (0, 0, 0), collection=bpy.data.collections.new("Kit"))
    village = add_scatter("Village", [(0, 0, 0), (10, 0, 0), (20, 0, 0)], hut)
    first = bake_all().placements.ids
    village.data.clear_geometry()
    village.data.from_pydata([(10, 0, 0), (20, 0, 0)], [], [])
    village.data.update()
    assert bound_names() == {"Village/Hut": "Village/Hut #2", "Village/Hut #2": "Village/Hut #3"}
    assert bake().placements.ids == first[1:]
    village.location.y = 7
    assert set(bound_names().values()) == {None}
    assert bake().placements.ids == first[1:]


def test_linked_objects_keep_their_ids_without_carrying_them(tmp_path):
    kit = bpy.data.collections.new("Kit")
    add_box("Hut", (0, 0, 0), collection=kit)
    wall = add_box("Wall", (0, 0, 0), (80, 10, 30))
    bpy.data.libraries.write(str(tmp_path / "kit.blend"), {kit, wall}, fake_user=True)
    bpy.ops.wm.read_factory_settings(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "kit.blend"), link=True) as (_, linked):
        linked.objects, linked.collections = ["Wall"], ["Kit"]
    bpy.context.scene.collection.objects.link(linked.objects[0])
    add_instancer("Yard", linked.collections[0], (0, 15, 0))
    before = bake_all().to_bytes()
    assert "urban_pvs_id" not in bpy.data.objects["Wall"]
    save_and_reopen(tmp_path / "city.blend")
    bpy.data.libraries[0].reload()
    assert bound_names() == {"Wall": "Wall", "Yard/Hut": "Yard/Hut"}
    assert bake().to_bytes() == before
    assert seen_from() == {"Wall"}


def test_two_scenes_that_share_objects_share_their_ids():
    wall, shed = add_wall_and_shed()
    bake()
    before, first = ids(), bpy.context.scene
    shed.name = "Barn"
    second = bpy.data.scenes.new("Second")
    second.collection.objects.link(shed)
    with bpy.context.temp_override(scene=second, view_layer=second.view_layers[0]):
        bake_all()
        assert ids() == {"Barn": before["Shed"]}
    with bpy.context.temp_override(scene=first):
        bpy.ops.urban_pvs.delete_bake()
    assert "urban_pvs_bake" not in first
    assert "urban_pvs_id" not in wall
    assert shed["urban_pvs_id"] == before["Shed"]


def test_a_later_layout_is_refused_and_kept(tmp_path):
    add_wall_and_shed()
    data = bake().to_bytes()
    bpy.context.scene["urban_pvs_bake"]["layout"] = 2
    with pytest.raises(RuntimeError, match="later Urban PVS"):
        bpy.ops.urban_pvs.bake()
    save_and_reopen(tmp_path / "city.blend")
    assert bpy.context.scene["urban_pvs_bake"]["data"] == data


def test_a_damaged_bake_is_refused_and_can_be_baked_again(tmp_path):
    add_wall_and_shed()
    data = bake().to_bytes()
    group = bpy.context.scene["urban_pvs_bake"]
    del group["data"]
    group["data"] = data[:-9]
    save_and_reopen(tmp_path / "city.blend")
    with pytest.raises(FormatError, match="scene 'Scene'"):
        stored()
    assert bake().to_bytes() == data
