"""What the overlay shows."""

import ctypes.util
import json
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from scenes import IN_FRONT, add_box, add_object, add_plane, add_wall_and_shed, bake, duplicate, stored

from urban_pvs.scene.steps import finish
from urban_pvs.scene.sync import changes
from urban_pvs.scene.sync.binding import bind_scene
from urban_pvs.viewport import model, occluder_drawings
from urban_pvs.viewport.active_cell import active_cell
from urban_pvs.viewport.cell_state import CellState
from urban_pvs.viewport.states import State


def build():
    return finish(model.build_model(stored(), bind_scene(bpy.context.scene, bpy.context.view_layer)))


def by_name(built, values):
    return {instance.name: value for instance, value in zip(built.instances, values.tolist(), strict=True)}


def test_buildings_get_their_states_and_the_ground_no_colour():
    add_plane("Ground")
    _, shed = add_wall_and_shed()
    cell = bake().cell_at(IN_FRONT)
    duplicate(shed)
    sight = CellState(build())
    sight.enter(cell)
    states = by_name(sight.model, sight.states)
    assert {states.pop("Wall"), states.pop("Ground")} <= {State.VISIBLE, State.PARTLY_VISIBLE}
    assert states == {"Shed": State.HIDDEN, "Shed.001": State.NOT_BAKED}
    assert not by_name(sight.model, sight.model.is_building)["Ground"]
    assert (sight.objects, sight.triangles, sight.buildings.sum()) == (3, 26, 3)


def test_the_counts_are_the_bakes_own_however_the_cells_follow_each_other():
    bpy.ops.urban_pvs.add_city(blocks=2)
    result, sight = bake(), CellState(build())
    corners = {
        row: instance.world_vertices()[instance.shape.triangles]
        for instance, row in zip(sight.model.instances, sight.model.rows, strict=True)
    }
    for cell in np.random.default_rng(0).integers(result.cell_count, size=30).tolist():
        sight.enter(cell)
        drawn = [result.drawn(cell, row, corners[row]) for row in result.visible(cell)]
        assert (sight.objects, sight.triangles) == (len(drawn), sum(map(len, drawn)))
        assert sight.sliced_triangles == sum(map(np.sum, drawn)) <= sight.triangles
        assert sorted(sight.model.rows[~sight.is_absent[sight.model.objects]]) == result.visible(cell).tolist()


def test_a_change_of_cell_counts_only_the_buildings_that_change(monkeypatch):
    bpy.ops.urban_pvs.add_city(blocks=2)
    result, sight, counted = bake(), CellState(build()), []
    sight.enter(result.cell_count // 2)
    before = sight.slices.copy()
    monkeypatch.setattr(sight, "_count_left", lambda instance: counted.append(instance) or 0)
    sight.enter(result.cell_count // 2 + 1)
    assert sorted(counted) == np.flatnonzero((before != sight.slices).any(axis=1) & sight.slices.any(axis=1)).tolist()


def test_what_the_user_hides_is_not_tinted():
    wall, _ = add_wall_and_shed()
    bake()
    built = build()
    wall.hide_set(True)
    bpy.context.view_layer.update()
    assert by_name(built, built.shown_in(bpy.context.view_layer)) == {"Wall": False, "Shed": True}


def test_boxes_stand_in_for_too_many_triangles(monkeypatch):
    bpy.ops.mesh.primitive_uv_sphere_add(radius=5, location=(0, 0, 5))
    bake()
    monkeypatch.setattr(model, "_MAX_TRIANGLES", 100)
    built = build()
    assert len(built.mesh.triangles) == 12
    assert built.mesh.vertices.max(axis=0) == pytest.approx((5, 5, 10), abs=1e-4)


def test_a_footprint_follows_its_walls_and_the_shrunk_occluder_lies_within():
    add_box("House", (0, 0, 0), (20, 10, 8)).select_set(True)
    bake()
    built = build()
    whole, shrunk = (
        finish(layer(built)).parts[0].ends.reshape(-1, 3)
        for layer in (occluder_drawings.footprints, occluder_drawings.shrunk_occluders)
    )
    assert [*whole.min(axis=0), *whole.max(axis=0)] == pytest.approx([-10, -5, 0, 10, 5, 8], abs=0.02)
    assert 0.1 < 10 - shrunk[:, 0].max() < 1
    assert shrunk[:, 2].max() < whole[:, 2].max()


def test_the_shrunk_mesh_of_a_bridge_is_drawn_for_the_method_that_has_one():
    add_box("Bridge", (0, 0, 6), (20, 10, 3)).select_set(True)
    add_box("House", (0, 20, 0), (30, 4, 3)).select_set(True)
    for method, highest in (("shrink", 3), ("shrink_3d", 8.76)):
        bpy.context.scene.urban_pvs.method = method
        bake()
        ends = finish(occluder_drawings.shrunk_occluders(build())).parts[0].ends
        assert ends[:, :, 2].max() == pytest.approx(highest, abs=0.02)


def test_a_virtual_occluder_is_drawn_behind_the_wall_that_hides_it():
    add_box("Wall", (0, 0, 0), (80, 4, 12)).select_set(True)
    add_box("Shed", (0, 40, 0), (4, 4, 3)).select_set(True)
    bpy.context.scene.urban_pvs.method = "virtual_occluders"
    bpy.context.scene.urban_pvs.cell_size = 15
    bake()
    result = build().bake
    cell = result.cell_at((5, -20, 1))
    drawing = finish(occluder_drawings.virtual_occluders(result, cell))
    corners = drawing.parts[0].vertices.reshape(-1, 4, 3)
    assert drawing.legend[0].text == f"Virtual occluders: {len(corners)}"
    assert corners[:, :2].tolist() == result.occluders(cell).tolist()
    assert corners[:, 2:, 2] == pytest.approx(0, abs=0.01)
    assert corners[0, :, 1].min() > -2


def test_the_cell_follows_the_cursor_or_the_camera_at_any_unit_scale():
    scene = bpy.context.scene
    scene.unit_settings.scale_length = 0.01
    add_box("House", (0, 0, 0), (400, 400, 300)).select_set(True)
    result = bake()
    scene.cursor.location = (1500, 500, -0.1)
    assert active_cell(scene, result) == result.cell_at((15, 5, 1)) is not None
    scene.urban_pvs.overlay_follows = "CAMERA"
    assert active_cell(scene, result) is None
    scene.camera = add_object("Camera", bpy.data.cameras.new("Camera"), (-1500, 500, 170))
    bpy.context.view_layer.update()
    assert active_cell(scene, result) == result.cell_at((-15, 5, 1)) is not None


def test_selecting_and_moving_the_cursor_or_the_camera_cost_no_reading():
    wall, _ = add_wall_and_shed()
    camera = add_object("Camera", bpy.data.cameras.new("Camera"))
    bpy.context.view_layer.update()
    before = changes.count()
    wall.select_set(False)
    bpy.context.scene.cursor.location.x = camera.location.x = 5
    bpy.context.view_layer.update()
    assert changes.count() == before
    wall.location.x = 1
    bpy.context.view_layer.update()
    assert changes.count() > before


@pytest.fixture(scope="module")
def frames():
    if sys.platform == "linux" and not ctypes.util.find_library("EGL_mesa"):
        pytest.skip("needs Mesa's driver")
    script = Path(__file__).parents[1].joinpath("draw_overlay.py")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(next(line for line in done.stdout.splitlines() if line.startswith('{"')))


def test_the_gpu_draws_the_states_and_the_cell(frames):
    front, behind, outside = frames["front"], frames["behind"], frames["outside"]
    assert "Hidden: 2" in front["legend"]
    assert any(line.startswith("Drawn: 2 of 4 objects, 24 of 48 triangles") for line in front["legend"])
    assert 0 < max(front["shed"][:3]) < 0.15 < max(behind["shed"][:3])
    assert any(front["cell"])
    assert not any(behind["cell"] + outside["shed"])
    assert outside["legend"] == ["The 3D cursor is in no cell: everything is drawn"]


def test_the_gpu_draws_each_layer_on_its_switch(frames):
    assert not any(frames["front"]["street"] + frames["front"]["yard"])
    assert frames["heat_map"]["street"] != frames["heat_map"]["yard"]
    assert any(frames["seeing_cells"]["yard"])
    assert not any(frames["seeing_cells"]["street"])
    assert len({round(frames[name]["wall"]) for name in ("front", "footprints", "shrunk", "slices")}) == 4
    assert any(frames["cells"]["street"])
    assert frames["casters"]["wall"] != frames["front"]["wall"]
    assert "Faces that hide things" in frames["hiding"]["legend"]
    assert "No object of this bake is culled in parts" in frames["parts"]["legend"]


def test_why_visible_draws_a_sight_line_or_says_why_not(frames):
    assert frames["why visible"]["sight"] > 40
    assert "Shed: A sight line reaches it" in frames["why visible"]["legend"]
    assert frames["why hidden"]["sight"] == 0
    assert "Shed: It is hidden from this cell" in frames["why hidden"]["legend"]
    assert frames["funnels"]["street"] != frames["front"]["street"]


def test_a_culled_viewport_gets_stand_ins_for_drawn_instances_and_nothing_else(frames):
    assert frames["culled"]["kiosk"][3] == 1
    assert not any(frames["culled"]["shed"] + [frames["culled"]["wall"]])


def test_a_redraw_in_the_same_cell_runs_no_python_for_each_object(frames):
    assert frames["crowded"]["lines"] < frames["front"]["lines"] + 20
