"""Names that mean something to an engine or to CityGML."""

import bpy
from scenes import add_box, add_collection, add_mesh, add_object, add_plane, bake_all, read_instances


def test_what_an_engine_removes_or_moves_hides_nothing():
    kept = ["a-col", "a-convcol", "a-occ", "SM_Vehicle_Car", "rigid", "Colony", "a_navmesh_sign"]
    removed = [
        "a-ColOnly",
        "a_convcolonly.001",
        "a$OCCONLY b",
        "a-noimp",
        "a_NavMesh 2",
        "a-wheel",
        "ucx_a",
        "USP_a_01",
    ]
    moved = ["a-rigid", "a_Vehicle.002", "a$rigid b"]
    for number, name in enumerate(kept + removed + moved):
        add_box(name, (10 * number, 0, 0))
    add_box("draft", (0, 20, 0)).parent = add_object("drafts-noimp", None)
    add_box("load", (10, 20, 0)).parent = bpy.data.objects["a-rigid"]
    instances = read_instances().values()
    assert {instance.name for instance in instances if instance.unusable} == {*moved, "load"}
    assert {
        instance.name for instance in instances if not instance.unusable and instance.surface.may_hide.any()
    } == set(kept)


def test_a_collider_is_no_ground_even_in_a_collection_of_ground():
    add_box("House", (0, 0, 0))
    add_plane("Street-col", 40)
    add_plane("Floor-colonly", 30, 0.1)
    terrain = add_collection("Terrain")
    terrain.urban_pvs.role = "GROUND"
    terrain.objects.link(add_plane("UCX_Street", 40))
    bpy.context.scene.urban_pvs.method = "shrink"
    table = bake_all().placements
    assert [name for name, is_ground in zip(table.names, table.is_ground, strict=True) if is_ground] == ["Street-col"]


def test_a_flat_level_0_under_solid_levels_is_a_footprint():
    square = [(-5, -5, -0.1), (5, -5, 0), (5, 5, 0.5), (-5, 5, 0)]
    add_mesh("House_LOD0", square, [(0, 1, 2, 3)])
    for name in ("House_LOD1", "House_LOD2"):
        add_box(name, (0, 0, 0), (10, 10, 8))
    add_box("House_LOD1.001", (30, 0, 0), (10, 10, 8))
    for name in ("Road_LOD0", "Road_LOD1"):
        add_mesh(name, square, [(0, 1, 2, 3)], (0, 30, 0))
    instances = read_instances()
    assert {name: instance.lod_count for name, instance in instances.items() if instance.lod_count} == dict.fromkeys(
        ["House_LOD1", "House_LOD2", "Road_LOD0", "Road_LOD1"], 2
    )
    assert [name for name, instance in instances.items() if instance.surface.rejection] == ["House_LOD1.001"]
