"""Verify finds the misses that are planted here, and calls nothing else one."""

import bpy
import numpy as np
import pytest
from planting import without
from scenes import (
    BOX_SIDES,
    IN_FRONT,
    IN_SHOP,
    UPSTAIRS,
    add_box,
    add_material,
    add_mesh,
    add_plane,
    add_shop,
    add_wall_and_shed,
    bake,
    bake_all,
    bake_by_default,
    read_instances,
    stored,
)

from urban_pvs.core import InputError
from urban_pvs.scene.steps import finish
from urban_pvs.scene.sync.binding import bind_scene
from urban_pvs.scene.verify import rays
from urban_pvs.scene.verify.eyes import CameraSpace
from urban_pvs.scene.verify.verification import verify


def verdict_on(result, **effort):
    """From the cell in front of the wall, unless more cells are asked for."""
    binding = bind_scene(bpy.context.scene, bpy.context.view_layer)
    return finish(verify(result, binding, **{"cells": 1, "first": result.cell_at(IN_FRONT)} | effort))


def test_a_sound_bake_has_no_miss_even_in_cells_that_are_partly_indoors():
    add_plane("Ground")
    add_wall_and_shed()
    result = bake()
    verdict = verdict_on(result, cells=0, rays=200)
    assert verdict.misses == []
    assert verdict.cells == result.cell_count
    assert verdict.sentence().startswith(f"No miss in {200 * result.cell_count:,} rays")


def test_a_planted_miss_is_found_with_a_true_sight_line():
    add_wall_and_shed()
    add_box("Kiosk", (30, -30, 0), (1, 1, 1)).select_set(True)
    result = bake()
    cell = result.cell_at(IN_FRONT)
    (miss,) = verdict_on(without(result, cell, "Kiosk"), cells=0, rays=200).misses
    assert (miss.cell, miss.name, miss.is_slice) == (cell, "Kiosk", False)
    assert result.cell_at(miss.eye) == cell
    assert np.abs(np.subtract(miss.point, (30, -30, 0.5))).max() == pytest.approx(0.5, abs=1e-3)


def test_a_planted_slice_miss_is_found():
    add_wall_and_shed()
    result = bake()
    (miss,) = verdict_on(without(result, result.cell_at(IN_FRONT), "Wall", slices=(3, 3, 3))).misses
    assert "a hidden slice of 'Wall'" in miss.sentence()


@pytest.mark.parametrize(("gap", "names"), [(0.03, []), (0.5, ["Screen"])])
def test_only_an_opening_wider_than_the_tolerance_counts(gap, names):
    halves = [add_box("Half", (5 + side * 30, 0, 0), (60, 2, 30)) for side in (-1, 1)]
    add_box("Screen", (5, 4, 0), (3, 1, 3))
    result = bake_all()
    halves[1].location.x += gap
    assert [miss.name for miss in verdict_on(result, rays=40_000).misses if miss.name == "Screen"] == names


def test_rays_pass_through_glass():
    wall, _ = add_wall_and_shed()
    material = add_material(wall)
    bake()
    material.diffuse_color[3] = 0.5
    assert [miss.name for miss in verdict_on(stored()).misses] == ["Shed"]


def test_rays_pass_through_the_back_of_a_one_sided_face_but_not_through_a_face_that_lies_on_it():
    wall, _ = add_wall_and_shed()
    bake()
    bpy.data.objects.remove(wall)
    corners = [(-40, 0, 0), (-40, 0, 30), (40, 0, 30), (40, 0, 0)]
    add_material(add_mesh("Facing away", corners, [(0, 1, 2, 3)])).use_backface_culling = True
    assert [miss.name for miss in verdict_on(stored()).misses] == ["Shed"]
    add_material(add_mesh("Facing the eye", corners, [(3, 2, 1, 0)])).use_backface_culling = True
    assert verdict_on(stored()).misses == []


def hold_a_camera(eyes, has_plane=False):
    instances = list(read_instances().values())
    caster = rays.RayCaster(finish(rays.gather_faces(instances, cull_back_faces=False)), 0.03)
    space = CameraSpace(caster, np.array([instance.bounds for instance in instances]), has_plane=has_plane)
    return {
        eye: space.may_hold(point) and space.is_unsealed(point, []) for eye in eyes for point in [np.array(eye, float)]
    }


def one_sided(obj, is_flipped=False):
    add_material(obj).use_backface_culling = True
    if is_flipped:
        obj.data.flip_normals()
    return obj


def test_a_camera_can_be_over_any_floor_unless_it_is_sealed_in_with_nothing():
    add_plane("Ground")
    add_box("Hollow", (0, 0, 0))
    add_box("Neighbour", (3, 3, 0), (3, 3, 2))
    add_box("Canopy", (20, 0, 3), (10, 10, 1))
    add_box("Store", (40, 0, 0), (6, 6, 3))
    add_box("Crate", (41, 1, 0), (1, 1, 1))
    one_sided(add_box("Solid", (60, 0, 0)))
    one_sided(add_box("Dungeon", (0, 0, -20)), is_flipped=True)
    held = [(10, 0, 1), (20, 0, 1), (20, 0, 6), (39, -1, 2), (0, 0, -19)]
    not_held = [(0, 0, 1), (2.01, 0, 1), (20, 0, 3.5), (41, 1, 0.5), (60, 0, 1), (99, 0, -1), (105, 0, 1), (3, 0, -19)]
    assert hold_a_camera(held + not_held) == dict.fromkeys(held, True) | dict.fromkeys(not_held, False)


def test_a_camera_can_be_in_an_empty_room_that_has_a_door():
    add_shop()
    bpy.data.batch_remove([bpy.data.objects[name] for name in ("Counter", "Bed")])
    assert hold_a_camera([IN_SHOP, UPSTAIRS]) == {IN_SHOP: True, UPSTAIRS: False}


def test_no_way_out_leads_under_the_plane_that_stands_for_the_ground():
    hall = add_box("Hall", (0, 0, 0), (20, 20, 6))
    add_mesh("Bottomless", [each.co for each in hall.data.vertices], [BOX_SIDES[side] for side in (0, 1, 2, 3, 5)])
    bpy.data.objects.remove(hall)
    assert hold_a_camera([(0, 0, 1), (15, 0, 1)], has_plane=True) == {(0, 0, 1): False, (15, 0, 1): True}


def test_furniture_that_is_culled_is_found_from_indoors_and_a_sound_bake_has_no_miss():
    add_shop()
    result = bake_by_default()
    assert verdict_on(result, cells=0, rays=300).misses == []
    for eye, name in ((IN_SHOP, "Counter"), (UPSTAIRS, "Bed")):
        cell = result.cell_at(eye)
        (miss,) = verdict_on(without(result, cell, name), first=cell).misses
        assert (miss.cell, miss.name) == (cell, name)


def test_no_eye_lies_behind_a_one_sided_wall_where_there_is_no_floor():
    for name, x in (("Cell", 3), ("Other cell", 23)):
        one_sided(add_box(name, (x, 3, 0), (5, 5, 3)), is_flipped=True)
        add_box(f"{name}'s crate", (x, 3, 0), (1, 1, 1))
    result = bake_by_default()
    verdict = verdict_on(result, cells=0, rays=1000)
    assert result.method == "general"
    assert verdict.misses == []
    assert verdict.cells


@pytest.mark.slow
@pytest.mark.parametrize("name", ["oasago2", "kit_town"])
def test_a_game_level_has_no_miss(shared_level, name):
    bpy.ops.wm.open_mainfile(filepath=str(shared_level(name)))
    verdict = verdict_on(bake_by_default(), cells=100, first=None)
    assert verdict.misses == []
    assert verdict.cells >= 90


def test_what_cannot_be_verified_is_refused(monkeypatch):
    objects = add_wall_and_shed()
    result = bake()
    with pytest.raises(InputError, match="rays is 0"):
        verdict_on(result, rays=0)
    monkeypatch.setattr(rays, "MAX_TRIANGLES", 20)
    with pytest.raises(InputError, match="has 24 triangles"):
        verdict_on(result)
    bpy.data.batch_remove(objects)
    with pytest.raises(InputError, match="no object of the scene is as it was baked"):
        verdict_on(result)
