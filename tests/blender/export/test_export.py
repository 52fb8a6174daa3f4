"""What ships is what was baked."""

import base64
import ctypes
import json
import shutil
import subprocess
from pathlib import Path

import bpy
import numpy as np
import pytest
from exported import add_awkward_city, assert_same_triangles, document_of, nodes_of
from scenes import (
    BOX_SIDES,
    add_box,
    add_collection,
    add_material,
    add_mesh,
    add_wall_and_shed,
    bake,
    bake_all,
    ids,
    select,
    stored,
)

from urban_pvs.core import Bake, FormatError, PvsError
from urban_pvs.core.format.glb import read_embedded
from urban_pvs.scene.export import export_scene, files
from urban_pvs.scene.sync.binding import bind_scene, check_stored

NO_ID = "0" * 16


def export(path, **options):
    return export_scene(bpy.context.scene, bpy.context.view_layer, path, **options)


def instances_by_id():
    binding = bind_scene(bpy.context.scene, bpy.context.view_layer)
    return {
        stored().placements.ids[row]: instance for instance, row in zip(binding.instances, binding.rows, strict=True)
    }


def state_of_file():
    blocks = [each.name for kind in ("objects", "meshes", "scenes", "materials") for each in getattr(bpy.data, kind)]
    shown = [(obj.select_get(), obj.hide_get(), obj.mode) for obj in bpy.context.scene.objects]
    return blocks, shown, bpy.context.window.scene, bpy.context.window.view_layer, bpy.context.active_object


@pytest.mark.parametrize("unit", [1, 0.5])
def test_a_glb_holds_each_placement_as_it_was_baked(tmp_path, unit):
    bpy.context.scene.unit_settings.scale_length = unit
    add_awkward_city()
    result, before = bake_all(), state_of_file()
    done = export(tmp_path / "city.glb")
    assert (done.warnings, state_of_file()) == ([], before)
    nodes, instances = nodes_of(tmp_path / "city.glb"), instances_by_id()
    assert sorted((node.name, node.id) for node in nodes) == sorted(ids().items())
    assert len(nodes) == 14
    for node in nodes:
        assert_same_triangles(node.corners, instances[node.id])
    assert len({node.mesh for node in nodes if "Kiosk" in node.name}) == 1
    document = document_of(tmp_path / "city.glb")[0]
    (root,) = (document["nodes"][number] for number in document["scenes"][0]["nodes"])
    (group,) = (node for node in document["nodes"] if node["name"] == "Tower")
    assert [document["nodes"][child]["name"] for child in group["children"]] == ["Tower_LOD0", "Tower_LOD1"]
    assert base64.b64decode(root["extras"]["urban_pvs_data"]) == result.to_bytes() == done.paths[1].read_bytes()
    assert sorted(tmp_path.iterdir()) == done.paths == [tmp_path / "city.glb", tmp_path / "city.pvs"]


@pytest.mark.parametrize("unit", [1, 0.5])
def test_an_fbx_holds_each_placement_as_it_was_baked(tmp_path, unit):
    bpy.context.scene.unit_settings.scale_length = unit
    add_awkward_city()
    bpy.context.scene.urban_pvs.cull_back_faces = True
    result, before = bake_all(), state_of_file()
    assert (export(tmp_path / "city.fbx").warnings, state_of_file()) == ([], before)
    assert (tmp_path / "city.pvs").read_bytes() == result.to_bytes()
    instances, expected = instances_by_id(), ids()
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.import_scene.fbx(filepath=str(tmp_path / "city.fbx"))
    group = bpy.data.objects["Tower"]
    assert [obj.name for obj in group.children] == ["Tower_LOD0", "Tower_LOD1"]
    meshes = [obj for obj in bpy.data.objects if obj.type == "MESH"]
    assert {obj.name: obj["urban_pvs_id"] for obj in meshes} == expected
    for obj in meshes:
        corners = np.array(
            [[obj.matrix_world @ obj.data.vertices[v].co for v in f.vertices] for f in obj.data.polygons]
        )
        assert_same_triangles(corners[:, :: -1 if obj.matrix_world.is_negative else 1], instances[obj["urban_pvs_id"]])
    kiosk = bpy.data.objects["Kiosks/Kiosk"].data
    assert (kiosk.users, len(kiosk.uv_layers), sum(face.material_index for face in kiosk.polygons)) == (2, 1, 2)


def test_an_fbx_warns_of_backs_that_hide(tmp_path):
    add_wall_and_shed()
    bake()
    (warning,) = export(tmp_path / "city.fbx").warnings
    assert "Cull Back Faces" in warning


@pytest.mark.validator
def test_a_glb_passes_the_validator_of_khronos(tmp_path):
    add_awkward_city()
    tree = bpy.data.materials["Paint"].node_tree
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.new("Bricks", 4, 4)
    tree.links.new(texture.outputs["Color"], tree.nodes["Principled BSDF"].inputs["Base Color"])
    add_box("Flat", (0, 70, 0)).scale.z = 0
    add_box("Broken", (0, 80, 0)).data.vertices[0].co.x = float("nan")
    bake_all()
    export(tmp_path / "city.glb")
    assert len(document_of(tmp_path / "city.glb")[0]["images"]) == 1
    folder = shutil.copytree(Path(__file__).parents[1].joinpath("validator"), tmp_path / "validator")
    subprocess.run(["npm", "install", "--no-audit", "--no-fund"], cwd=folder, check=True)
    issues = json.loads(subprocess.check_output(["node", folder / "validate.js", tmp_path / "city.glb"]))
    assert (issues["numErrors"], issues["numWarnings"]) == (0, 0), issues["messages"]


def test_faces_are_two_sided_in_the_file_where_they_were_in_the_bake(tmp_path):
    _, shed = add_wall_and_shed()
    add_material(shed)
    shed.material_slots[0].link = "OBJECT"
    shed.material_slots[0].material = bpy.data.materials.new("Front")
    shed.material_slots[0].material.use_backface_culling = True
    bake()
    export(tmp_path / "city.glb")
    materials = document_of(tmp_path / "city.glb")[0]["materials"]
    assert {each["name"]: each.get("doubleSided", False) for each in materials} == {"Front": False, "Default": True}


def test_faces_that_blender_calls_invalid_ship_too(tmp_path):
    corners = [(x, y, z) for x in (-2, 2) for y in (-2, 2) for z in (0, 3)]
    doubled = add_mesh("Doubled", corners, [*BOX_SIDES, *(side[::-1] for side in BOX_SIDES)], (0, 0, 0))
    doubled.data.color_attributes.new("Tint", "FLOAT_COLOR", "POINT")
    add_mesh("Spiked", [*corners, (7, 7, 7), (8, 8, 8)], [*BOX_SIDES, (8, 9, 9)], (20, 0, 0))
    result = bake_all()
    export(tmp_path / "city.glb")
    nodes = {node.name: node for node in nodes_of(tmp_path / "city.glb")}
    assert_same_triangles(nodes["Doubled"].corners, instances_by_id()[ids()["Doubled"]])
    reach = result.placements.bounds[result.names.index("Spiked"), 1]
    assert nodes["Spiked"].corners.max(axis=(0, 1)).tolist() == reach.tolist() == [28, 8, 8]
    assert len(doubled.data.vertices) == 8


def test_what_is_drawn_ships_and_helpers_do_not(tmp_path):
    wall, shed = add_wall_and_shed()
    made = {name: add_box(name, (0, 0, 0)) for name in ("Cutter", "Proxy", "Limit", "Hidden", "New", "Ignored", "Off")}
    made["Cutter"].hide_render = made["Limit"].urban_pvs.limits_cells = True
    made["Ignored"].urban_pvs.role, wall.urban_pvs.proxy = "IGNORED", made["Proxy"]
    select(wall, shed, made["Cutter"], made["Off"])
    bpy.ops.urban_pvs.cover(action="ADD")
    made["Off"].hide_viewport = True
    bake()
    made["Hidden"].hide_set(True)
    wall.hide_set(True)
    (warning,) = export(tmp_path / "city.glb").warnings
    assert warning.startswith("Left out for being disabled")
    assert warning.endswith("'Off'")
    expected = {"Wall": ids()["Wall"], "Shed": ids()["Shed"], "New": None, "Ignored": None}
    assert {node.name: node.id for node in nodes_of(tmp_path / "city.glb")} == expected


@pytest.mark.parametrize("edit", ["deleted", "disabled", "not rendered", "opened"])
def test_an_export_that_lacks_an_occluder_says_so(tmp_path, edit):
    wall, _ = add_wall_and_shed()
    bake()
    if edit == "deleted":
        bpy.data.objects.remove(wall)
    elif edit == "opened":  # its bounds stay, so a reader would bind it if it had no id
        wall.data.vertices[0].co.x = 0
    else:
        wall.hide_viewport, wall.hide_render = edit == "disabled", edit == "not rendered"
    done = export(tmp_path / "city.glb")
    assert done.is_stale
    assert (
        "The export lacks occluders as they were baked, so what they hid may be in plain view: 'Wall'" in done.warnings
    )
    written = {node.name: node.id for node in nodes_of(tmp_path / "city.glb")}
    assert written == {"Shed": ids()["Shed"]} | ({"Wall": NO_ID} if edit == "opened" else {})


def test_districts_share_one_bake(tmp_path):
    add_wall_and_shed()
    north = add_collection("North")
    add_box("Barn", (0, 40, 0), collection=add_collection("Farm", north))
    result = bake_all()
    bpy.ops.urban_pvs.export(filepath=str(tmp_path / "north.glb"), collection="North", with_bake=False)
    select(bpy.data.objects["Wall"], bpy.data.objects["Shed"])
    bpy.ops.urban_pvs.export(filepath=str(tmp_path / "south.glb"), use_selection=True)
    assert {path.name for path in tmp_path.iterdir()} == {"north.glb", "south.glb", "south.pvs"}
    assert [(node.name, node.id) for node in nodes_of(tmp_path / "north.glb")] == [("Barn", ids()["Barn"])]
    assert {node.name for node in nodes_of(tmp_path / "south.glb")} == {"Wall", "Shed"}
    assert read_embedded((tmp_path / "south.glb").read_bytes()).to_bytes() == result.to_bytes()
    with pytest.raises(FormatError, match="holds no bake"):
        read_embedded((tmp_path / "north.glb").read_bytes())
    warnings = export(tmp_path / "north.glb", district=north.all_objects).warnings
    assert warnings == ["The district lacks occluders that the game must load from other files: 'Shed' and 1 more"]


def test_json_answers_as_the_bake_does(tmp_path):
    add_wall_and_shed()[1].name = 'Sh"ed \\ ä'
    result = bake()
    bpy.ops.urban_pvs.export(filepath=str(tmp_path / "city.json"))
    plain = json.loads((tmp_path / "city.json").read_text())
    assert {each["name"]: each["id"] for each in plain["placements"]} == ids()
    assert [each["bounds"] for each in plain["placements"]] == result.placements.bounds.tolist()
    assert [each["box"]["size"] for each in plain["placements"]] == result.frames.sizes.tolist()
    assert len(plain["cells"]) == result.cell_count > 0
    for number, cell in enumerate(plain["cells"]):
        x, y = ((each + 0.5) * plain["cell_size"] for each in cell["square"])
        assert result.cell_at((x, y, cell["bottom"])) == result.cell_at((x, y, cell["top"])) == number
        assert cell["visible"] == result.visible(number).tolist()
        assert cell["slices"] == result.slice_indices(number).tolist()


def test_a_failed_export_leaves_the_files_and_the_scene_as_they_were(tmp_path, monkeypatch):
    add_wall_and_shed()
    bake()
    before = state_of_file()
    (tmp_path / "city.glb").write_bytes(b"earlier")
    (tmp_path / "city.pvs").mkdir()
    for name, options, message in (
        ("city.glb", {}, "city.pvs: it is a folder"),
        ("city.glb", {"district": [], "with_bake": False}, "Nothing to export"),
        ("city.json", {"with_bake": False}, "holds the whole bake"),
    ):
        with pytest.raises(PvsError, match=message):
            export(tmp_path / name, **options)
    with pytest.raises(RuntimeError, match="has no collection 'West'"):
        bpy.ops.urban_pvs.export(filepath=str(tmp_path / "city.glb"), collection="West")
    monkeypatch.setattr(files, "MAX_EMBEDDED", 10)
    with pytest.raises(PvsError, match="export the meshes without it"):
        export(tmp_path / "other.glb")
    bpy.ops.preferences.addon_disable(module="io_scene_gltf2")
    with pytest.raises(PvsError, match="exporter for gltf is off"):
        export(tmp_path / "city.glb", with_bake=False)
    assert ((tmp_path / "city.glb").read_bytes(), len(list(tmp_path.iterdir()))) == (b"earlier", 2)
    assert state_of_file() == before


def test_edit_mode_and_a_second_view_layer_are_kept(tmp_path):
    wall, _ = add_wall_and_shed()
    bake()
    bpy.context.window.view_layer = bpy.context.scene.view_layers.new("Second")
    select(wall)
    bpy.context.view_layer.objects.active = wall
    bpy.ops.object.mode_set(mode="EDIT")
    before = state_of_file()
    assert export(tmp_path / "city.glb").warnings == []
    assert state_of_file() == before
    assert {node.name: len(node.corners) for node in nodes_of(tmp_path / "city.glb")} == {"Wall": 12, "Shed": 12}
    assert not check_stored(bpy.context.scene, bpy.context.view_layer)


def test_a_damaged_glb_is_refused(tmp_path):
    add_wall_and_shed()
    bake()
    data = export(tmp_path / "city.glb").paths[0].read_bytes()
    assert read_embedded(data).names == Bake.load(tmp_path / "city.pvs").names
    for damaged in (b"", data[:-1], data.replace(b"iVBWUw0K", b"iVBWUw0!"), data.replace(b"iVBWUw0K", b"iVBWUw0L")):
        with pytest.raises(FormatError):
            read_embedded(damaged)


def test_an_export_neither_writes_to_a_freed_scene_nor_leaves_one_to_be_written_to(tmp_path, monkeypatch):
    def owner():
        """`id_data` would read the freed scene. Its address follows the header of the Python object."""
        return ctypes.c_size_t.from_address(id(bpy.context) + object.__basicsize__).value

    def export_as_another_add_on_reads_the_context(operator, *arguments, **options):
        if operator.idname() == "EXPORT_SCENE_OT_gltf":
            owners.append(owner())
            assert bpy.context.tool_settings
        return call(operator, *arguments, **options)

    if owner() != bpy.context.scene.as_pointer():
        pytest.skip("this Blender does not make a scene the owner of bpy.context")
    add_wall_and_shed()
    bake()
    other = bpy.data.scenes.new("Other")
    with bpy.context.temp_override(scene=other):
        assert bpy.context.tool_settings
    bpy.data.scenes.remove(other)
    owners, call = [], type(bpy.ops.export_scene.gltf).__call__
    monkeypatch.setattr(type(bpy.ops.export_scene.gltf), "__call__", export_as_another_add_on_reads_the_context)
    assert bpy.ops.urban_pvs.export(filepath=str(tmp_path / "city.glb")) == {"FINISHED"}
    assert [*owners, owner()] == [bpy.context.scene.as_pointer()] * 2
