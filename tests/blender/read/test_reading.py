"""From objects to placements."""

import math

import bpy
import numpy as np
import pytest
from scenes import (
    add_box,
    add_instancer,
    add_mesh,
    add_object,
    add_plane,
    add_scatter,
    add_wall_and_shed,
    bake,
    bake_all,
    bounds_of,
    notes,
    seen_from,
    select,
    stored,
)

from urban_pvs.core import Settings


def test_a_wall_hides_the_shed_behind_it():
    add_wall_and_shed()
    assert bake().settings == Settings(method="shrink", ceiling=0, compression_margin=0, margin=30)
    assert seen_from() == {"Wall"}
    assert seen_from((11, 25, 1)) == {"Wall", "Shed"}


def test_modifiers_parents_and_mirroring_count():
    wall, shed = add_wall_and_shed()
    shed.modifiers.new("Row", "ARRAY").count = 3
    shed.parent = add_object("Root", None, (0, 5, 0))
    shed.scale = wall.scale = (-1, 1, 1)
    bake()
    assert bounds_of("Shed") == [[-10, 18, 0], [2, 22, 3]]
    assert seen_from() == {"Wall"}


def test_lengths_are_metres_at_any_unit_scale():
    scene = bpy.context.scene
    scene.unit_settings.scale_length = 0.01
    add_box("House", (1000, 0, 0), (400, 400, 300))
    assert scene.urban_pvs.cell_size_in_scene_units == pytest.approx(1000)
    scene.urban_pvs.eye_height_in_scene_units = 180
    assert bake_all().settings == Settings(method="shrink", ceiling=0, compression_margin=0, eye_height=1.8)
    assert bounds_of("House") == [[8, -2, 0], [12, 2, 3]]


def test_far_from_the_origin_no_precision_is_lost():
    add_box("House", (500_000, 0, 0), (4.002, 4, 3))
    bake_all()
    assert bounds_of("House")[1][0] == 500_002.001


def test_text_is_one_placement_and_lights_are_none():
    text = bpy.data.curves.new("Sign", "FONT")
    text.body, text.extrude = "A", 1
    add_object("Sign", text)
    add_object("Sun", bpy.data.lights.new("Sun", "SUN"))
    assert bake_all().names == ("Sign",)
    assert [corner[2] for corner in bounds_of("Sign")] == [-1, 1]


def test_each_collection_instance_is_culled_by_itself():
    kit = bpy.data.collections.new("Kit")
    add_box("Hut", (0, 0, 0), collection=kit)
    add_box("Wall", (0, 0, 0), (80, 10, 30))
    add_instancer("Behind", kit, (0, 15, 0))
    add_instancer("Before", kit, (20, -15, 0))
    table = bake_all().placements
    assert seen_from() == {"Wall", "Before/Hut"}
    row = table.names.index("Behind/Hut")
    assert (table.sources[row], table.instancers[row]) == ("Hut", "Behind")


def test_each_geometry_nodes_instance_is_culled_by_itself():
    hut = add_box("Hut", (0, 0, 0), collection=bpy.data.collections.new("Kit"))
    add_box("Wall", (0, 0, 0), (80, 10, 30))
    add_scatter("Village", [(0, 15, 0), (20, -15, 0)], hut)
    assert bake_all().names == ("Village/Hut", "Village/Hut #2", "Wall")
    assert seen_from() == {"Wall", "Village/Hut #2"}
    assert notes("unusable") == {}


def test_the_ground_is_found_though_unselected_and_misnamed():
    add_plane("Tower")
    add_plane("Ground", 5000, z=-50)
    add_wall_and_shed()
    table = bake().placements
    assert dict(zip(table.names, table.is_ground, strict=True)) == {"Shed": False, "Tower": True, "Wall": False}


def test_a_wall_that_is_only_hidden_for_now_is_still_baked():
    wall, _ = add_wall_and_shed()
    before = bake().to_bytes()
    wall.hide_set(True)
    assert bake().to_bytes() == before
    assert wall.hide_get()


def disable(wall):
    wall.hide_viewport = True


def exclude(wall):
    away = bpy.data.collections.new("Away")
    bpy.context.scene.collection.children.link(away)
    away.objects.link(wall)
    bpy.context.scene.collection.objects.unlink(wall)
    bpy.context.view_layer.layer_collection.children["Away"].exclude = True


@pytest.mark.parametrize("remove", [disable, exclude])
def test_a_covered_object_that_blender_does_not_evaluate_is_reported(remove):
    wall, _ = add_wall_and_shed()
    bake()
    remove(wall)
    bake()
    assert "disabled in viewports" in notes("unusable")["Wall"]
    assert seen_from() == {"Wall", "Shed"}


def test_bad_objects_are_reported_and_always_visible():
    add_wall_and_shed()
    add_mesh("Wire", [(0, 15, 0), (1, 15, 0)], [])
    add_box("Broken", (8, 15, 0)).data.vertices[0].co.x = math.nan
    add_box("Point", (-8, 15, 0)).scale = (0, 0, 0)
    add_box("Line", (-16, 15, 0)).scale = (0, 0, 1)
    bake_all()
    reasons = notes("unusable")
    assert reasons["Wire"] == "has no faces"
    assert "NaN" in reasons["Broken"]
    assert "scale zero" in reasons["Point"]
    assert "scale zero" in reasons["Line"]
    assert seen_from() == {"Wall", "Wire", "Broken", "Point", "Line"}


def test_the_users_scene_is_left_as_it_was():
    wall, shed = add_wall_and_shed()
    add_plane("Plane")
    select(wall, shed)

    def state():
        meshes = [np.array([vertex.co for vertex in mesh.vertices]).tolist() for mesh in bpy.data.meshes]
        flags = [(obj.name, obj.select_get(), obj.hide_get(), obj.hide_viewport) for obj in bpy.data.objects]
        return meshes, flags, len(bpy.data.materials), len(bpy.data.collections)

    before = state()
    bake()
    assert state() == before
    assert len(stored().names) == 3
