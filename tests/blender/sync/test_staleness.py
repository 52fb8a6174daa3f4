"""A bake is stale once the scene's content differs, and only then."""

import math

import bpy
import pytest
from scenes import (
    add_box,
    add_instancer,
    add_material,
    add_mesh,
    add_wall,
    bake,
    bake_all,
    save_and_reopen,
    select,
    stand_in_for,
    stored,
)

from urban_pvs.operators.export import URBAN_PVS_OT_export
from urban_pvs.scene.sync import changes
from urban_pvs.scene.sync.binding import check_stored


@pytest.fixture
def tower():
    """A baked building whose bounds many edits leave as they are."""
    tower = add_box("Tower", (0, 0, 0), (10, 10, 30))
    tower.data.vertices[1].co.z = 25
    add_material(tower)
    add_box("Shed", (0, 15, 0))
    add_box("Cart", (9, 15, 0)).keyframe_insert("location")
    add_box("Point", (-9, 15, 0)).scale = (0, 0, 0)
    bake_all()
    return tower


def staleness():
    return check_stored(bpy.context.scene, bpy.context.view_layer)


def shader_input(obj, name):
    return obj.data.materials[0].node_tree.nodes["Principled BSDF"].inputs[name]


EDITS = {
    "moved": lambda obj: setattr(obj.location, "x", 0.05),
    "turned within its bounds": lambda obj: setattr(obj.rotation_euler, "z", math.pi / 2),
    "reshaped within its bounds": lambda obj: setattr(obj.data.vertices[1].co, "z", 5),
    "see-through": lambda obj: setattr(shader_input(obj, "Alpha"), "default_value", 0.5),
    "one-sided": lambda obj: setattr(obj.data.materials[0], "use_backface_culling", True),
    "not rendered": lambda obj: setattr(obj, "hide_render", True),
    "disabled": lambda obj: setattr(obj, "hide_viewport", True),
    "animated": lambda obj: obj.keyframe_insert("location"),
    "role": lambda obj: setattr(obj.urban_pvs, "role", "NEVER_HIDES"),
    "proxy": lambda obj: setattr(obj.urban_pvs, "proxy", add_box("Core", (0, 0, 0))),
    "level of detail": lambda obj: add_box("Tower_LOD1", (0, 0, 0)).hide_set(True),
    "deleted": lambda obj: bpy.data.batch_remove([obj]),
}


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_an_edit_is_noticed_and_a_bake_mends_it(tower, edit):
    assert not staleness()
    before = changes.count()
    edit(tower)
    assert (staleness().changed, staleness().added) == (["Tower"], [])
    assert changes.count() > before
    bake_all()
    assert not staleness()


HARMLESS = {
    "renamed": lambda obj: setattr(obj, "name", "Keep"),
    "painted": lambda obj: setattr(shader_input(obj, "Base Color"), "default_value", (1, 0, 0, 1)),
    "hidden for now": lambda obj: obj.hide_set(True),
    "a hidden neighbour": lambda obj: add_box("Barn", (30, 0, 0)).hide_set(True),
    "where its keyframes put it": lambda obj: bpy.context.scene.frame_set(9),
    "threads": lambda obj: setattr(bpy.context.scene.urban_pvs, "threads", 1),
}


@pytest.mark.parametrize("edit", HARMLESS.values(), ids=HARMLESS)
def test_what_would_bake_the_same_is_not_stale(tower, edit, tmp_path):
    edit(tower)
    save_and_reopen(tmp_path / "city.blend")
    assert not staleness()


def test_an_object_that_is_always_visible_still_counts(tower):
    tower.urban_pvs.role = "ALWAYS_VISIBLE"
    bake_all()
    assert not staleness()
    tower.location.x = 1
    assert staleness().changed == ["Tower"]


def test_new_objects_settings_and_limits_are_told(tower):
    select(add_box("Barn", (30, 0, 0)))
    bpy.ops.urban_pvs.cover(action="ADD")
    bpy.context.scene.urban_pvs.cull_back_faces = True
    add_mesh("Spot", [(0, -15, 0)], []).urban_pvs.limits_cells = True
    assert staleness().sentences() == [
        "New since the bake: 'Barn'",
        "What limits the cells has changed since the bake",
        "Set otherwise since the bake: cull back faces",
    ]


def test_an_edit_in_a_library_is_noticed(tmp_path):
    def write_library(opacity):
        bpy.ops.wm.read_factory_settings(use_empty=True)
        kit = bpy.data.collections.new("Kit")
        add_material(add_wall(collection=kit)).diffuse_color[3] = opacity
        bpy.data.libraries.write(str(tmp_path / "kit.blend"), {kit}, fake_user=True)
        bpy.ops.wm.read_factory_settings(use_empty=True)

    write_library(1)
    with bpy.data.libraries.load(str(tmp_path / "kit.blend"), link=True) as (_, linked):
        linked.collections = ["Kit"]
    add_instancer("Yard", linked.collections[0])
    bake_all()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "city.blend"))
    for opacity, changed in ((1, []), (0.5, ["Yard/Wall"])):
        write_library(opacity)
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "city.blend"))
        assert staleness().changed == changed


def test_exporting_a_stale_bake_warns(tower, tmp_path):
    reports = []
    export = stand_in_for(
        URBAN_PVS_OT_export,
        filepath=str(tmp_path / "city.pvs"),
        report=lambda _, *both: reports.append(both),
        collection="",
        use_selection=False,
        with_bake=True,
        in_pieces=False,
    )
    export.run(bpy.context)
    assert [kind for kind, _ in reports] == [{"INFO"}]
    tower.location.x = 1
    export.run(bpy.context)
    assert reports[-1] == (
        {"WARNING"},
        "The bake is stale, so bake and export again. Changed or gone since the bake: 'Tower'",
    )


def test_a_bake_of_everything_goes_on_covering_everything(tower, tmp_path):
    del bpy.context.scene["urban_pvs_bake"]["everything"]  # as the first release stored it
    save_and_reopen(tmp_path / "city.blend")
    add_box("Bench", (30, 0, 0))
    add_box("Blockout", (40, 0, 0)).hide_set(True)
    select(add_box("Draft", (50, 0, 0)))
    bpy.ops.urban_pvs.cover(action="REMOVE")
    assert staleness().added == ["Bench"]
    bpy.ops.urban_pvs.update()
    add_box("Lamp", (60, 0, 0))
    assert staleness().added == ["Lamp"]
    assert {"Bench", "Blockout", "Draft"} & set(stored().names) == {"Bench"}
    before = changes.count()
    bpy.data.objects["Blockout"].hide_set(False)
    assert staleness().added == ["Blockout", "Lamp"]
    assert changes.count() > before

    select(bpy.data.objects["Tower"])
    bpy.ops.urban_pvs.cover(action="REPLACE")
    bake()
    add_box("Barn", (70, 0, 0))
    assert not staleness()


def test_a_linked_scene_is_stale_only_if_it_has_changed(tower, tmp_path):
    for name in ("same", "moved"):
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / f"{name}.blend"), copy=True)
        tower.location.x += 1
    bpy.ops.wm.read_factory_settings(use_empty=True)
    for name, changed in (("same", []), ("moved", ["Tower"])):
        with bpy.data.libraries.load(str(tmp_path / f"{name}.blend"), link=True) as (_, linked):
            linked.scenes = ["Scene"]
        found = check_stored(linked.scenes[0], linked.scenes[0].view_layers[0])
        assert (found.changed, found.added, found.others) == (changed, [], [])
