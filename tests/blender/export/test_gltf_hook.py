"""Blender's own glTF exporter writes the ids."""

import bpy
import pytest
from exported import add_awkward_city, assert_same_triangles, nodes_of
from scenes import add_box, add_collection, add_wall_and_shed, bake, bake_all, duplicate, ids, select, stored

from urban_pvs.core.format.glb import read_embedded
from urban_pvs.scene.sync.binding import bind_scene


@pytest.fixture
def export(tmp_path, capfd):
    """Gives the nodes and the warnings. The exporter looks for hooks in the add-ons that the preferences list."""
    bpy.context.preferences.addons.new().module = "urban_pvs"

    def run(**options):
        capfd.readouterr()
        bpy.ops.export_scene.gltf(filepath=str(tmp_path / "city.glb"), **options)
        lines = "".join(capfd.readouterr()).splitlines()
        assert not [line for line in lines if "fails on" in line]
        return nodes_of(tmp_path / "city.glb"), {
            line.split("Urban PVS: ")[1] for line in lines if "Urban PVS: " in line
        }

    yield run
    bpy.context.preferences.addons.remove(bpy.context.preferences.addons["urban_pvs"])


def test_objects_and_instances_get_their_own_ids(export):
    add_awkward_city()
    bpy.context.scene.urban_pvs.cull_back_faces = True
    bake_all()
    nodes, warnings = export(export_apply=True, export_gn_mesh=True, export_extras=True)
    binding = bind_scene(bpy.context.scene, bpy.context.view_layer)
    instances = {
        stored().placements.ids[row]: instance for instance, row in zip(binding.instances, binding.rows, strict=True)
    }
    stamped = [node for node in nodes if node.id in instances]
    assert (sorted(node.id for node in stamped), warnings) == (sorted(instances), set())
    for node in stamped:
        assert_same_triangles(node.corners, instances[node.id])


def test_a_modifier_that_is_not_applied_is_told_and_binds_nothing(export):
    wall, _ = add_wall_and_shed()
    wall.modifiers.new("Bevel", "BEVEL")  # which keeps the bounds
    bake()
    nodes, warnings = export()
    assert {node.name: node.id for node in nodes} == {"Wall": "0" * 16, "Shed": ids()["Shed"]}
    assert sorted(warning.split(". ")[0] for warning in warnings) == [
        "Baked as two-sided, but one-sided in glTF for want of a material: 'Shed'",
        "The export lacks occluders as they were baked: 'Wall'",
    ]


def test_a_copy_does_not_pass_for_its_original(export):
    _, shed = add_wall_and_shed()
    bake()
    duplicate(shed).location.x = 30
    assert {node.name: node.id for node in export(export_extras=True)[0]} == ids() | {"Shed.001": None}


def test_other_axes_and_units_keep_the_ids_and_are_told(export):
    add_wall_and_shed()
    bpy.context.scene.unit_settings.scale_length = 0.5
    bpy.context.scene.urban_pvs.cull_back_faces = True
    bake()
    nodes, warnings = export(export_yup=False)
    assert {node.name: node.id for node in nodes} == ids()
    assert [warning[:26] for warning in warnings] == ["The file is not in metres "]


@pytest.mark.parametrize(("unit", "is_y_up"), [(1, True), (0.5, False)])
def test_the_bake_is_embedded_on_request_under_a_root_in_metres(export, tmp_path, unit, is_y_up):
    add_wall_and_shed()
    scene = bpy.context.scene
    scene.unit_settings.scale_length, scene.urban_pvs.cull_back_faces, scene.urban_pvs.embed_bake = unit, True, True
    result = bake()
    nodes, warnings = export(export_yup=is_y_up)
    assert (read_embedded((tmp_path / "city.glb").read_bytes()).to_bytes(), warnings) == (result.to_bytes(), set())
    for node in nodes:
        bounds = result.placements.bounds[result.placements.ids.index(node.id)]
        assert [node.corners.min(axis=(0, 1)), node.corners.max(axis=(0, 1))] == pytest.approx(bounds, abs=1e-4)


def test_a_collection_exporter_embeds_it_too(export, tmp_path):
    add_wall_and_shed()
    north = add_collection("North")
    add_box("Barn", (0, 40, 0), collection=north)
    bpy.context.scene.urban_pvs.embed_bake = True
    result, view_layer = bake_all(), bpy.context.view_layer
    view_layer.active_layer_collection = view_layer.layer_collection.children["North"]
    bpy.ops.collection.exporter_add(name="IO_FH_gltf2")
    north.exporters[0].export_properties.filepath = str(tmp_path / "north.glb")
    bpy.ops.collection.export_all()
    assert [(node.name, node.id) for node in nodes_of(tmp_path / "north.glb")] == [("Barn", ids()["Barn"])]
    assert read_embedded((tmp_path / "north.glb").read_bytes()).to_bytes() == result.to_bytes()


def test_an_export_of_other_things_is_left_alone(export):
    add_wall_and_shed()
    assert [node.id for node in export()[0]] == [None, None]
    bake()
    select(add_box("Hero", (0, -20, 0)))
    nodes, warnings = export(use_selection=True)
    assert ([node.id for node in nodes], warnings) == ([None], set())
