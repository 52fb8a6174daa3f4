"""Splitting a city that is one mesh."""

import bpy
import numpy as np
import pytest
from scenes import add_box, add_material, add_mesh, add_plane, bake, seen_from, select, stored


def add_town():
    """One object: two houses that touch, one with a chimney and a sign, a shed behind them, and the ground."""
    parts = [
        add_plane("Town"),
        add_box("West", (-20, 0, 0), (40, 10, 30)),
        add_box("East", (20, 0, 0), (40, 10, 30)),
        add_box("Chimney", (20, 0, 30), (1, 1, 2)),
        add_box("Sign", (20, -5.1, 4), (3, 0.1, 1)),
        add_box("Shed", (0, 15, 0)),
    ]
    for part in parts:
        add_material(part)
    select(*parts)
    bpy.context.view_layer.objects.active = parts[0]
    bpy.ops.object.join()
    return parts[0]


def edit(obj, change):
    import bmesh  # exists only once bpy is loaded

    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    change(mesh, bmesh.ops)
    mesh.to_mesh(obj.data)


def face_counts():
    return sorted(len(obj.data.polygons) for obj in bpy.context.scene.objects)


def corners():
    """A sorted table of all that each face corner carries, and the normals in the same order."""
    rows = []
    for obj in bpy.context.scene.objects:
        mesh = obj.data
        for face in obj.data.polygons:
            for index in face.loop_indices:
                vertex = mesh.vertices[mesh.loops[index].vertex_index]
                carried = (
                    [tuple(layer.uv[index].vector) for layer in mesh.uv_layers],
                    tuple(obj.matrix_world @ vertex.co),
                    obj.material_slots[face.material_index].name,
                    tuple(mesh.color_attributes["Dirt"].data[index].color),
                    [(obj.vertex_groups[each.group].name, each.weight) for each in vertex.groups],
                    mesh.edges[mesh.loops[index].edge_index].use_seam,
                    mesh.uv_layers.active.name,
                )
                rows.append((carried, tuple(mesh.corner_normals[index].vector)))
    rows.sort()
    return [row[0] for row in rows], np.array([row[1] for row in rows])


def test_a_split_city_is_culled_building_by_building_and_stays_covered():
    add_town()
    assert bake().names == ("Town",)
    bpy.ops.urban_pvs.split()
    assert face_counts() == [1, 6, 6, 18]
    select()
    table = bake().placements
    assert table.is_ground.tolist() == [True, False, False, False]
    assert seen_from() == {name for name, bounds in zip(table.names, table.bounds, strict=True) if bounds[0, 1] < 13}
    assert len(seen_from()) == len(stored().names) - 1


def test_houses_that_touch_make_one_block():
    add_town()
    bpy.ops.urban_pvs.split(into="BLOCKS")
    assert face_counts() == [1, 6, 24]


@pytest.mark.parametrize(
    "change",
    [
        lambda mesh, ops: ops.split_edges(mesh, edges=mesh.edges),
        lambda mesh, ops: ops.remove_doubles(mesh, verts=mesh.verts, dist=0.001),
    ],
    ids=["loose faces", "welded"],
)
def test_buildings_are_found_however_the_faces_are_joined(change):
    edit(add_town(), change)
    bpy.ops.urban_pvs.split()
    assert sorted(round(obj.dimensions.x) for obj in bpy.context.scene.objects) == [4, 40, 40, 200]


@pytest.mark.parametrize("shading", ["flat", "smooth", "custom"])
def test_every_corner_keeps_what_it_carried(shading):
    town, random = add_town(), np.random.default_rng(0)
    edit(town, lambda mesh, ops: ops.remove_doubles(mesh, verts=mesh.verts, dist=0.001))
    town.rotation_euler.z, town.scale.x, mesh = 0.3, -2, town.data
    for name in ("Paint", "Light"):
        mesh.uv_layers.new(name=name).uv.foreach_set("vector", random.random(2 * len(mesh.loops)))
    mesh.uv_layers.active_index = 1
    dirt = mesh.color_attributes.new("Dirt", "BYTE_COLOR", "CORNER")
    dirt.data.foreach_set("color", random.random(4 * len(mesh.loops)))
    town.vertex_groups.new(name="Sway").add(range(0, len(mesh.vertices), 3), 0.5, "REPLACE")
    mesh.edges[9].use_seam = True
    if shading != "flat":
        mesh.shade_smooth()
    if shading == "custom":
        mesh.normals_split_custom_set(
            [(each.vector + each.vector.yzx / 3).normalized() for each in mesh.corner_normals]
        )
    bpy.context.view_layer.update()
    carried, normals = corners()
    bpy.ops.urban_pvs.split()
    assert len(bpy.context.scene.objects) == 4
    assert corners()[0] == carried
    assert corners()[1] == pytest.approx(normals, abs=0.01)
    assert not any(obj.data.validate() for obj in bpy.context.scene.objects)


def test_loose_edges_stay_and_so_does_another_user_of_the_mesh():
    town = add_town()
    edit(town, lambda mesh, _: mesh.edges.new([mesh.verts.new((0, 0, z)) for z in (50, 60)]))
    twin = add_mesh("Twin", [], [])
    twin.data = town.data
    bpy.ops.urban_pvs.split()
    assert (len(town.data.edges), len(twin.data.polygons)) == (5, 31)


def test_splitting_is_one_undo_step():
    add_town()
    bpy.ops.ed.undo_push(message="Start")
    bpy.ops.urban_pvs.split("EXEC_DEFAULT", True)
    bpy.ops.ed.undo()
    assert face_counts() == [31]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda town: town.modifiers.new("Row", "ARRAY"), "'Town': apply or remove its modifier 'Row'"),
        (lambda town: town.shape_key_add(), "'Town': its shape keys"),
        (lambda town: town.data.attributes.new("Street", "STRING", "FACE"), "'Street' would be lost"),
        (lambda town: setattr(town.data.vertices[0], "co", (np.nan, 0, 0)), "'Town': it has vertices that are NaN"),
        (lambda town: select(), "No mesh is selected"),
    ],
)
def test_what_would_be_lost_is_refused(spoil, message):
    spoil(add_town())
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.urban_pvs.split()
    assert face_counts() == [31]


def test_a_single_building_is_left_alone():
    select(add_box("House", (0, 0, 0)))
    with pytest.raises(RuntimeError, match="'House' is a single building"):
        bpy.ops.urban_pvs.split()
