"""Preview Culling hides in one viewport, and all else sees the user's own visibility."""

import bpy
import pytest
from mathutils import Vector
from scenes import IN_FRONT, add_box, add_object, add_scatter, add_wall_and_shed, bake, select, stored

import urban_pvs
from urban_pvs.scene.sync import changes
from urban_pvs.viewport import preview
from urban_pvs.viewport.handlers import overlay_of
from urban_pvs.viewport.viewports import shown_viewports

BEHIND = (1, 25, 1)
CULLED, ALL = {"Wall", "Lamp"}, {"Wall", "Shed", "Lamp"}


def space():
    return next(shown_viewports()).space


def shown():
    """After the timers have run, which bpy does not do by itself."""
    overlay = overlay_of(bpy.context.scene, bpy.context.view_layer)
    while overlay and overlay.advance(bpy.context.scene, bpy.context.view_layer) is not None:
        pass
    preview.update_preview()
    return {obj.name for obj in bpy.context.view_layer.objects if obj.visible_get(viewport=space())}


def own_state():
    flags = ("hide_viewport", "hide_render")
    return {obj.name: (obj.hide_get(), obj.select_get(), *map(obj.path_resolve, flags)) for obj in bpy.data.objects}


@pytest.fixture
def before():
    """Previews from in front of the wall. Gives the user's own state, in which one building is hidden."""
    add_wall_and_shed()
    add_object("Lamp", bpy.data.lights.new("Lamp", "SUN"))
    add_box("Put away", (30, -20, 0)).select_set(True)
    bake()
    bpy.data.objects["Put away"].hide_set(True)
    bpy.context.scene.cursor.location = IN_FRONT
    bpy.context.view_layer.update()
    state = own_state()
    bpy.ops.urban_pvs.preview_culling()
    assert not bpy.data.objects["Shed"].visible_get(viewport=space())
    return state


def test_it_follows_the_cell_with_one_update_and_no_reading(before):
    assert shown() == CULLED
    edits, updates = changes.count(), []
    bpy.context.scene.cursor.location = BEHIND
    bpy.context.view_layer.update()
    bpy.app.handlers.depsgraph_update_post.append(lambda *_: updates.append(1))
    assert shown() == ALL
    bpy.app.handlers.depsgraph_update_post.pop()
    assert (len(updates), changes.count(), own_state()) == (1, edits, before)


def test_outside_the_cells_everything_is_shown_unless_it_is_frozen(before):
    bpy.ops.urban_pvs.stand_in_cell()
    assert shown() == CULLED
    bpy.ops.urban_pvs.freeze_cell()
    space().region_3d.view_location += Vector((0, 0, 100))
    assert shown() == CULLED
    bpy.ops.urban_pvs.freeze_cell()
    assert shown() == ALL


@pytest.mark.parametrize("ending", ["off", "disable", "delete"])
def test_ending_it_brings_back_the_users_own_visibility(before, ending):
    if ending == "off":
        bpy.ops.urban_pvs.preview_culling()
    elif ending == "disable":
        urban_pvs.unregister()
        urban_pvs.register()
    else:
        bpy.ops.urban_pvs.delete_bake()
    assert shown() == ALL
    assert (own_state(), space().local_view, preview.is_previewing()) == (before, None, False)


def test_a_saved_file_has_the_users_own_visibility(before, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "city.blend"))
    assert shown() == CULLED
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "city.blend"))
    assert not preview.is_previewing()
    assert (shown(), own_state()) == (ALL, before)


def test_baking_and_exporting_take_what_is_culled(before, tmp_path):
    data = stored().to_bytes()
    assert bake().to_bytes() == data
    bpy.ops.urban_pvs.export(filepath=str(tmp_path / "own.glb"))
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "other.glb"), use_visible=True)
    assert all(b'"Shed"' in (tmp_path / name).read_bytes() for name in ("own.glb", "other.glb"))
    assert (shown(), own_state()) == (CULLED, before)


def test_a_render_shows_what_is_culled(before, tmp_path):
    scene = bpy.context.scene
    scene.camera = add_object("Camera", bpy.data.cameras.new("Camera"), (0, 15, 6))
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_x = scene.render.resolution_y = 4
    scene.render.film_transparent, scene.render.filepath = True, str(tmp_path / "shed.png")
    assert "Shed" not in shown()
    bpy.ops.render.render(write_still=True)
    assert set(bpy.data.images.load(scene.render.filepath).pixels[:][3::4]) == {1}


def test_undo_neither_ends_it_nor_brings_it_back(before):
    for message in ("one", "two", "three"):
        bpy.ops.ed.undo_push(message=message)
    bpy.ops.ed.undo()
    assert (shown(), own_state()) == (CULLED, before)
    bpy.ops.urban_pvs.preview_culling(action="OFF")
    bpy.ops.ed.undo()
    assert (shown(), own_state()) == (ALL, before)


def test_what_has_been_moved_or_added_is_shown(before):
    bpy.data.objects["Shed"].location.x += 1
    bpy.data.objects.remove(bpy.data.objects["Lamp"])
    add_box("New", (10, 15, 0))
    assert shown() == {"Wall", "Shed", "New"}


def test_an_instancer_gives_way_to_stand_ins_once_an_instance_is_hidden():
    wall, shed = add_wall_and_shed()
    select(wall, shed, add_scatter("Sheds", [(20, 15, 0), (20, -25, 0)], shed))
    bake()
    bpy.context.scene.cursor.location = IN_FRONT
    bpy.ops.urban_pvs.preview_culling()
    assert shown() == {"Wall"}
    assert overlay_of(bpy.context.scene, bpy.context.view_layer).cell_state.stand_ins == 1


def test_it_needs_a_bake():
    with pytest.raises(RuntimeError, match="has no bake"):
        bpy.ops.urban_pvs.preview_culling()
    assert not preview.is_previewing()
