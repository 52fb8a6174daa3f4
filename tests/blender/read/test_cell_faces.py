"""Cells from a mesh, on a roof and in the air, as an artist sets them up."""

import bpy
import numpy as np
import pytest
from planting import without
from scenes import IN_FRONT, add_mesh, add_plane, add_wall_and_shed, bake_all, seen_from

from urban_pvs.scene.steps import finish
from urban_pvs.scene.sync.binding import bind_scene, check_stored
from urban_pvs.scene.verify.verification import verify


def add_section():
    """A thin street that runs askew through IN_FRONT."""
    section = add_mesh("Section", [(0.5, -16, 0), (1.5, -16, 0), (31, -6, 0), (0.5, -14.5, 0)], [(0, 1, 2, 3)])
    section.urban_pvs.makes_cells = True
    return section


def verdict_on(result):
    return finish(verify(result, bind_scene(bpy.context.scene, bpy.context.view_layer), cells=4, rays=1000))


def test_a_face_becomes_a_cell_and_its_mesh_no_building():
    add_wall_and_shed()
    add_plane("Ground")
    section = add_section()
    section.location.z = 0.3
    result = bake_all()
    assert (result.cell_count, len(result.cell_outline(0)), result.cell_at((20, -15, 1))) == (1, 4, None)
    assert seen_from(IN_FRONT) - {"Section"} == {"Wall", "Ground"}
    assert not check_stored(bpy.context.scene, bpy.context.view_layer).sentences()
    section.location.x = 1
    assert check_stored(bpy.context.scene, bpy.context.view_layer).sentences()


def test_verify_finds_a_miss_from_a_thin_cell():
    add_wall_and_shed()
    add_section()
    result = bake_all()
    assert verdict_on(result).misses == []
    assert [miss.name for miss in verdict_on(without(result, 0, "Wall")).misses] == ["Wall"]


def test_a_round_place_of_many_corners_is_covered():
    add_wall_and_shed()
    turns = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    corners = np.stack([5 * np.cos(turns), 5 * np.sin(turns), 0 * turns], axis=1)
    add_mesh("Place", corners.tolist(), [range(40)], (9, -15, 0)).urban_pvs.makes_cells = True
    result = bake_all()
    assert all(result.cell_at(0.9 * corner + (9, -15, 1)) is not None for corner in corners)


def test_a_mesh_without_faces_is_refused_by_name():
    add_wall_and_shed()
    add_mesh("Sections", [(0, 0, 0)], []).urban_pvs.makes_cells = True
    with pytest.raises(RuntimeError, match="'Sections' makes cells, but has no faces"):
        bake_all()


def test_a_roof_that_is_ground_has_cells_over_those_of_the_street():
    add_wall_and_shed()
    add_plane("Ground")
    add_plane("Roof", 8, z=30).urban_pvs.role = "GROUND"
    bpy.data.objects["Roof"].location.x = 5
    result = bake_all()
    assert "Shed" in seen_from((5, 1, 31.5))
    assert result.cell_at((5, -1, 1)) != result.cell_at((5, -1, 31.5)) is not None
    assert result.cell_at((5, -1, 15)) is None
    assert verdict_on(result).misses == []
