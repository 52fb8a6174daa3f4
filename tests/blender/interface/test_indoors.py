"""The interface with a bake by `general`, whose cells have outlines, overlap, and lie in storeys."""

import json

import bpy
import numpy as np
import pytest
from mathutils import Vector
from scenes import IN_SHOP, UPSTAIRS, add_box, add_plane, add_shop, bake_by_default, select, stored

from urban_pvs.cli.text import describe
from urban_pvs.core import Bake
from urban_pvs.core.format.glb import read_embedded
from urban_pvs.panels.facts import facts_of
from urban_pvs.scene.baking import SceneBake
from urban_pvs.scene.settings import settings_of
from urban_pvs.scene.steps import finish
from urban_pvs.scene.store import storage
from urban_pvs.scene.sync.binding import bind_scene
from urban_pvs.viewport import occluder_drawings
from urban_pvs.viewport.active_cell import active_cell
from urban_pvs.viewport.cell_drawings import altitude_of, heat_map
from urban_pvs.viewport.model import build_model
from urban_pvs.viewport.navigation import cell_on_ray
from urban_pvs.viewport.preview import update_preview
from urban_pvs.viewport.viewports import eye_of, shown_viewports

STREET, OVER_STREET = (5, -4, 1.5), (5, -4, 4)


@pytest.fixture
def result():
    add_shop()
    return bake_by_default()


def active():
    return active_cell(bpy.context.scene, stored())


def model():
    return finish(build_model(stored(), bind_scene(bpy.context.scene, bpy.context.view_layer)))


def test_the_report_names_the_method_and_counts_the_cells_at_head_height(result):
    assert facts_of(bpy.context.scene).figures["Method"] == ["general", "chosen by auto"]
    points = STREET, IN_SHOP, UPSTAIRS, OVER_STREET, (5, 5, 0.2)
    assert [result.is_at_head_height(result.cell_at(point)) for point in points] == [True] * 3 + [False] * 2
    summary = storage.read_report(bpy.context.scene)[0]
    sizes = [len(result.visible(cell)) for cell in range(result.cell_count) if result.is_at_head_height(cell)]
    assert summary.mean_objects == pytest.approx(np.mean(sizes))
    bpy.ops.urban_pvs.show_worst_cell()
    assert active() == summary.worst_cell
    assert result.is_at_head_height(active())

    result.placements.is_ground[:] = False
    assert "assumed" not in "".join(describe(result, summary))


def test_the_wide_cell_of_a_roof_does_not_cover_the_street_in_the_heat_map():
    add_plane("Ground", 200)
    add_box("Tower", (60, 60, 0), (24, 24, 12))
    bpy.context.scene.urban_pvs.method, bpy.context.scene.urban_pvs.ceiling = "general", 5
    select(*bpy.context.scene.objects)
    bpy.ops.urban_pvs.bake()
    result = stored()
    assert np.ptp(result.cell_bounds(result.cell_at((60, 60, 13.5))), axis=0)[0] > 10
    (faces,) = finish(heat_map(result, altitude_of(result, None))).parts
    assert faces.vertices[:, 2].max() < 10


def test_an_update_says_that_it_baked_all_cells_and_why(result):
    scene = bpy.context.scene
    job = SceneBake(scene, bpy.context.view_layer, scene.objects, settings_of(scene), earlier=result)
    while not job.step(1):
        pass
    assert job.savings == ["Baked all cells: the method general keeps none"]
    assert job.store().to_bytes() == result.to_bytes()


def test_the_cursor_and_a_click_find_the_cell_of_their_own_storey(result):
    place = next(shown_viewports())
    for x, y, z in (STREET, IN_SHOP, UPSTAIRS):
        bpy.context.scene.cursor.location = x, y, z - 1.5
        assert active() == result.cell_at((x, y, z))
    for eye in (IN_SHOP, UPSTAIRS):
        for way in ((1, 1, -1.5), (0, 4.8, -1.4), (0, 4.8, 1.2), (1, 1, 1.5)):  # floor, wall low and high, ceiling
            expected = result.cell_at((eye[0] + way[0], eye[1] + 0.99 * way[1], eye[2]))
            assert cell_on_ray(place, result, Vector(eye), Vector(way)) == expected is not None


def test_picking_freezing_and_standing_keep_a_cell_that_others_overlap(result):
    settings, space = bpy.context.scene.urban_pvs, next(shown_viewports()).space
    for point in (IN_SHOP, UPSTAIRS, OVER_STREET, (5, 5, 2.5), (5, 5, 0.2)):
        cell = result.cell_at(point)
        bpy.ops.urban_pvs.pick_cell(cell=cell)
        assert active() == cell
        bpy.ops.urban_pvs.stand_in_cell()
        assert (settings.overlay_follows, active()) == ("VIEW", cell)
        assert point != UPSTAIRS or eye_of(space).z == pytest.approx(3.2 + 1.7, abs=0.05)
        bpy.ops.urban_pvs.freeze_cell()
        assert active() == cell


def test_the_heat_map_lies_on_every_floor_and_leaves_out_the_upper_cells(result):
    floors = finish(heat_map(result, altitude_of(result, result.cell_at(UPSTAIRS)))).parts[0].vertices
    heights = floors[(np.abs(floors[:, :2] - 5) < 5).all(axis=1), 2]
    counts = np.histogram(heights, [0, 1.2, 3.2, 4, 6.4])[0]  # no higher than the furniture
    assert (counts > 0).tolist() == [True, False, True, False]


def test_the_occluders_are_the_opaque_faces_and_no_footprints_are_cut(result):
    built = model()
    assert finish(occluder_drawings.footprints(built)).parts == ()
    drawing = finish(occluder_drawings.shrunk_occluders(built))
    count = result.provenance.triangle_counts.sum()
    assert (len(drawing.parts[0].ends), drawing.legend[0].text) == (4 * count, f"Occluders: {count} opaque triangles")


def test_preview_culling_follows_a_walk_into_the_shop_and_upstairs(result):
    scene, space = bpy.context.scene, next(shown_viewports()).space
    select()
    bpy.ops.urban_pvs.preview_culling(action="ON")
    shown = {}
    for point in (STREET, IN_SHOP, UPSTAIRS):
        scene.cursor.location = point
        update_preview()
        shown[point] = {obj.name for obj in scene.objects if obj.visible_get(viewport=space)}
        assert shown[point] == {result.names[row] for row in result.visible(result.cell_at(point))}
    assert [shown[point] & {"Counter", "Bed"} for point in (IN_SHOP, UPSTAIRS)] == [{"Counter"}, {"Bed"}]


def test_each_export_carries_the_cells_in_their_order(result, tmp_path):
    for suffix in ("pvs", "glb", "json"):
        assert bpy.ops.urban_pvs.export(filepath=str(tmp_path / f"shop.{suffix}")) == {"FINISHED"}
    assert Bake.load(tmp_path / "shop.pvs").to_bytes() == result.to_bytes()
    assert read_embedded((tmp_path / "shop.glb").read_bytes()).to_bytes() == result.to_bytes()
    cells = json.loads((tmp_path / "shop.json").read_text())["cells"]
    assert [cell["outline"] for cell in cells] == [result.cell_outline(cell).tolist() for cell in range(len(cells))]
    assert [cell["visible"] for cell in cells] == [result.visible(cell).tolist() for cell in range(result.cell_count)]
