"""Skies, and warnings that come before the bake's work."""

import bpy
import pytest
from scenes import add_box, add_material, add_plane, add_wall_and_shed, bake_all, notes, seen_from, stored

from urban_pvs.cli.blender import bake_scene
from urban_pvs.core import InputError
from urban_pvs.scene.sync.binding import check_stored


def test_neither_a_sky_nor_a_fog_moves_the_ground():
    add_wall_and_shed()
    add_plane("Street")
    bpy.ops.mesh.primitive_uv_sphere_add(radius=300)
    add_material(add_box("Fog", (0, -10, -8), (150, 15, 12))).diffuse_color[3] = 0.1
    bpy.context.scene.urban_pvs.method = "shrink"
    table = bake_all().placements
    assert [name for name, is_ground in zip(table.names, table.is_ground, strict=True) if is_ground] == ["Street"]
    assert seen_from() == {"Wall", "Street", "Sphere", "Fog"}
    assert list(notes("unusable")) == ["Sphere"]
    assert stored().cell_count < 500
    assert not check_stored(bpy.context.scene, bpy.context.view_layer)


def test_a_stray_is_named_before_the_work_and_kept_in_the_report(capsys):
    add_wall_and_shed()
    tree = add_box("Tree", (90_000, 90_000, 0))
    with pytest.raises(InputError):
        bake_scene({"method": "shrink"})
    assert "warning: Probably a mistake: 'Tree' (lies 127.3 km from" in capsys.readouterr().err
    tree.location = 600, 0, 0
    bake_scene({"cell_size": 50})
    assert list(notes("suspect")) == ["Tree"]
