"""An export keeps the level: all that Blender's own exporters would write."""

import bpy
import numpy as np
import pytest
from exported import document_of, nodes_of
from scenes import (
    add_box,
    add_collection,
    add_instancer,
    add_material,
    add_object,
    add_wall_and_shed,
    bake_all,
    ids,
    read_instances,
)

from urban_pvs.core.format.glb import read_embedded
from urban_pvs.scene.export import export_scene


def export(path, **options):
    return export_scene(bpy.context.scene, bpy.context.view_layer, path, **options)


def swing(obj):
    for frame, angle in ((1, 0), (25, 1.5)):
        obj.rotation_euler.z = angle
        obj.keyframe_insert("rotation_euler", frame=frame)
    bpy.context.scene.frame_set(1)


def add_level():
    wall, shed = add_wall_and_shed()
    bpy.context.scene["music"], wall["footsteps"], wall.urban_pvs.role = (
        "rain",
        {"kind": "stone", "gain": 2},
        "BUILDING",
    )
    add_material(wall)
    wall.material_slots[0].material["surface"] = "brick"
    block = add_object("Block", None, (3, 0, 0))
    block.rotation_euler.z, shed.parent = 0.2, block
    add_object("Lamp", bpy.data.lights.new("Lamp", "POINT"), (0, -3, 3)).parent = shed
    add_object("Camera", bpy.data.cameras.new("Camera"), (0, -20, 2))
    add_object("Spawn", None, (0, -15, 0))["team"] = 2
    door = add_box("Door", (0, -4, 0), (1, 0.1, 2))
    door.parent = shed
    swing(door)
    add_box("Handle", (0.4, 0, 1), (0.1, 0.3, 0.1)).parent = door

    rig = add_object("Rig", bpy.data.armatures.new("Rig"), (20, 20, 0))
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones.new("Spine").tail = (0, 0, 1)
    bpy.ops.object.mode_set(mode="OBJECT")
    for frame in (1, 25):
        rig.pose.bones["Spine"].location.x = frame / 25
        rig.pose.bones["Spine"].keyframe_insert("location", frame=frame)
    guard = add_box("Guard", (0, 0, 0), (1, 1, 2))
    guard.parent, guard.modifiers.new("Skin", "ARMATURE").object = rig, rig
    guard.vertex_groups.new(name="Spine").add(range(8), 1, "REPLACE")
    guard.shape_key_add(name="Basis")
    guard.shape_key_add(name="Bow").data[7].co.z = 1
    hat = add_box("Hat", (0, 1, 0), (0.5, 0.5, 0.5))
    hat.parent, hat.parent_type, hat.parent_bone = rig, "BONE", "Spine"
    bpy.context.scene.frame_set(1)


def outline_of(path):
    """By each node's name: its parent, what it holds, its custom properties and its transform."""
    document = document_of(path)[0]
    nodes = document["nodes"]
    parents = {
        child: node["name"] for node in nodes if node["name"] != "Urban PVS" for child in node.get("children", ())
    }
    moved = {(each["name"], c["target"]["node"]) for each in document.get("animations", ()) for c in each["channels"]}
    return {
        node["name"]: (
            parents.get(number),
            {"mesh", "camera", "skin", "extensions"} & set(node),
            "mesh" in node and len(document["meshes"][node["mesh"]]["primitives"][0].get("targets", ())),
            {name for name, target in moved if target == number},
            {key: value for key, value in node.get("extras", {}).items() if not key.startswith("urban_pvs")},
            (np.round([*node.get("translation", (0, 0, 0)), *node.get("rotation", (0, 0, 0, 1))], 3) + 0).tolist(),
        )
        for number, node in enumerate(nodes)
        if node["name"] != "Urban PVS"
    }


def test_a_glb_has_what_blenders_own_exporter_writes(tmp_path):
    add_level()
    bake_all()
    assert export(tmp_path / "ours.glb").warnings == []
    kinds = dict.fromkeys(("export_lights", "export_cameras", "export_extras", "export_current_frame"), True)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "own.glb"), **kinds)
    ours, document = outline_of(tmp_path / "ours.glb"), document_of(tmp_path / "ours.glb")[0]
    assert ours == outline_of(tmp_path / "own.glb")
    assert (ours["Door"][3], ours["Guard"][1:3], ours["Lamp"][:2]) == (
        {"DoorAction"},
        ({"mesh", "skin"}, 1),
        ("Shed", {"extensions"}),
    )
    assert (document["scenes"][0]["extras"], document["materials"][0]["extras"]) == (
        {"music": "rain"},
        {"surface": "brick"},
    )
    assert 'urban_pvs"' not in str(document).replace("'", '"')
    assert {node.name: node.id for node in nodes_of(tmp_path / "ours.glb")}["Shed"] == ids()["Shed"]


@pytest.mark.parametrize("unit", [1, 0.5])
def test_an_fbx_has_the_hierarchy_the_animation_and_the_properties(tmp_path, unit):
    add_level()
    bpy.context.scene.unit_settings.scale_length = unit
    bake_all()
    export(tmp_path / "city.fbx")

    def outline(scale):
        return {
            obj.name: (
                obj.type,
                obj.parent and obj.parent.name,
                [round(scale * x, 2) for x in obj.matrix_world.translation],
            )
            for obj in bpy.context.scene.objects
        }

    before = outline(unit)
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.import_scene.fbx(filepath=str(tmp_path / "city.fbx"), anim_offset=1)
    objects = bpy.data.objects
    assert outline(1) == before
    assert (objects["Spawn"]["team"], objects["Guard"].modifiers[0].object) == (2, objects["Rig"])
    assert "Door" in objects["Door"].animation_data.action.name
    assert not [action.name for action in bpy.data.actions if "urban_pvs" in action.name]


def test_an_instanced_collection_keeps_its_lights_parents_and_animation(tmp_path):
    add_wall_and_shed()
    house, street = bpy.data.collections.new("House"), bpy.data.collections.new("Street")
    walls, door = (
        add_box("Walls", (1, 0, 0), collection=house),
        add_box("Door", (0, -3, 0), (1, 0.1, 2), collection=house),
    )
    lamp = bpy.data.objects.new("Lamp", bpy.data.lights.new("Lamp", "POINT"))
    house.objects.link(lamp)
    door.parent, lamp.parent, house.instance_offset = walls, door, (1, 2, 0)
    swing(door)
    inner = bpy.data.objects.new("Plot", None)
    inner.instance_type, inner.instance_collection, inner.location = "COLLECTION", house, (0, 5, 0)
    street.objects.link(inner)
    add_instancer("A", house, (30, 30, 0)).rotation_euler.z = 1
    add_instancer("B", street, (-30, 30, 0))
    bake_all()
    instances = read_instances()
    assert export(tmp_path / "city.glb").warnings == []
    found = outline_of(tmp_path / "city.glb")
    for name, top in (("A", "A"), ("B", "B/Plot")):
        assert [found[f"{name}/{each}"][0] for each in ("Walls", "Door", "Lamp")] == [
            top,
            f"{name}/Walls",
            f"{name}/Door",
        ]
        assert found[f"{name}/Door"][3]
    for node in nodes_of(tmp_path / "city.glb"):
        bounds = np.array([node.corners.min(axis=(0, 1)), node.corners.max(axis=(0, 1))])
        assert "Door" in node.name or bounds == pytest.approx(instances[node.name].bounds, abs=1e-3)


def test_a_parent_that_does_not_ship_is_an_empty_and_a_hidden_collider_ships(tmp_path):
    wall, shed = add_wall_and_shed()
    north = add_collection("North")
    barn, collider = (
        add_box("Barn", (0, 40, 0), collection=north),
        add_box("Barn-colonly", (0, 40, 0), collection=north),
    )
    barn.parent, collider.hide_render = shed, True
    add_object("Off", bpy.data.lights.new("Off", "SUN"), (0, 0, 9)).hide_render = True
    bake_all()
    export(tmp_path / "north.glb", district=north.all_objects)
    found = outline_of(tmp_path / "north.glb")
    assert {name: each[:2] for name, each in found.items()} == {
        "Shed": (None, set()),
        "Barn": ("Shed", {"mesh"}),
        "Barn-colonly": (None, {"mesh"}),
    }
    export(tmp_path / "city.glb")
    assert set(outline_of(tmp_path / "city.glb")) == {wall.name, *found}


def test_still_shape_keys_ship_as_they_were_baked(tmp_path):
    _, shed = add_wall_and_shed()
    shed.shape_key_add(name="Basis")
    tall = shed.shape_key_add(name="Tall")
    tall.data[7].co.z, tall.value = 9, 1
    result = bake_all()
    export(tmp_path / "city.glb")
    assert outline_of(tmp_path / "city.glb")["Shed"][2] == 0
    (node,) = (each for each in nodes_of(tmp_path / "city.glb") if each.name == "Shed")
    assert node.corners[..., 2].max() == pytest.approx(result.placements.bounds[result.names.index("Shed"), 1, 2])


def test_a_level_that_is_too_wide_for_the_usual_bits_names_the_flags(tmp_path):
    add_wall_and_shed()
    bpy.context.scene.urban_pvs.compression_margin = 0.03
    bake_all()
    assert export(tmp_path / "city.glb").advice is None
    add_box("Ridge", (0, 60, 0), (2000, 5, 5)).urban_pvs.role = "NEVER_HIDES"
    bpy.context.scene.urban_pvs.cell_size = 50
    bake_all()
    advice = export(tmp_path / "city.glb").advice
    assert all(words in advice for words in ("'Ridge'", "-vp 16", "--quantize-position 16"))
    assert read_embedded((tmp_path / "city.glb").read_bytes()).settings.compression_margin == 0.03
