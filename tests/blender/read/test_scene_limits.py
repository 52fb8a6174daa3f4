"""The Bake button on scenes that are too large, and with too little memory."""

import re
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from capped import capped, needs_cap
from scenes import add_box, add_instancer, add_material, add_scatter, add_wall_and_shed, select

from urban_pvs.core.input import limits
from urban_pvs.scene import baking
from urban_pvs.scene.read import meshes
from urban_pvs.scene.store import storage


@needs_cap
def test_a_lack_of_memory_is_a_message_and_leaves_the_earlier_bake():
    command = [sys.executable, Path(__file__).parents[1].joinpath("bake_under_caps.py"), "2", "8"]
    output = subprocess.run(command, check=True, capture_output=True, text=True, timeout=300).stdout
    *failed, last = [line for line in output.splitlines() if line.startswith("cap ")]
    assert len(failed) > 5
    assert all(re.fullmatch(r"cap \d+: Error: Memory ran out\..*; the earlier bake is whole", line) for line in failed)
    assert re.fullmatch(r"cap \d+: baked (\d+) of \1 objects", last)


@needs_cap
def test_two_billion_instanced_triangles_are_refused_before_a_mesh_is_read(monkeypatch):
    add_wall_and_shed()
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=400, y_subdivisions=400)
    select(add_scatter("Forest", np.zeros((6300, 3)).tolist(), bpy.context.object))
    bpy.context.view_layer.update()
    monkeypatch.delattr(meshes, "_copy")
    with capped(200), pytest.raises(RuntimeError, match="2,016,000,000 triangles with all its copies"):
        bpy.ops.urban_pvs.bake()


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_OBJECTS", 4, "more than 4 objects and instances"),
        ("MAX_MESH_TRIANGLES", 12, "'Grass' has 80 triangles"),
        ("MAX_TRIANGLES", 100, "meshes have 104 triangles"),
    ],
)
def test_a_scene_past_a_limit_is_refused_unless_the_excess_is_ignored(monkeypatch, limit, value, message):
    wall, shed = add_wall_and_shed()
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=2)
    grass = add_scatter("Grass", [(x, 20, 0) for x in range(5)], bpy.context.object)
    select(wall, shed, grass)
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.urban_pvs.bake()
    grass.urban_pvs.role = "IGNORED"
    bpy.ops.urban_pvs.bake()
    assert set(storage.load_bake(bpy.context.scene).names) == {"Wall", "Shed"}


@pytest.mark.parametrize("kind", ["opaque", "see-through", "never hides", "with a proxy"])
def test_instances_reach_the_core_as_one_mesh(monkeypatch, kind):
    cities, start_job = [], baking.BakeJob
    monkeypatch.setattr(
        baking, "BakeJob", lambda city, *rest, **more: cities.append(city) or start_job(city, *rest, **more)
    )
    kit = bpy.data.collections.new("Kit")
    house = add_box("House", (1, 0, 0), (6, 6, 6), kit)
    if kind == "see-through":
        add_material(house).diffuse_color[3] = 0.5
    elif kind == "never hides":
        house.urban_pvs.role = "NEVER_HIDES"
    elif kind == "with a proxy":
        house.urban_pvs.proxy = add_box("Core", (2, 0, 0), (3, 3, 3))
    lots = [add_instancer(f"Lot {i}", kit, (20 * i, 0, 0)) for i in range(3)]
    lots[2].scale.x = -1
    select(*lots)
    bpy.ops.urban_pvs.bake()
    (city,) = cities
    assert len(city.meshes.triangles) == (24 if kind == "with a proxy" else 12)
    last = city.triangles_of(np.array([2]))
    corners = city.corners(last[city.may_hide[last]] if kind == "with a proxy" else last)
    assert corners[:, :, 0].min() == pytest.approx(36.5 if kind == "with a proxy" else 36)
    assert np.linalg.det(corners).sum() > 0  # the mirrored copy still faces outward
