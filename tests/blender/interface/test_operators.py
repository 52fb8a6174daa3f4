"""The operators, and the job behind the Bake button."""

import bpy
import pytest
from scenes import (
    add_box,
    add_mesh,
    add_object,
    add_wall_and_shed,
    bake,
    bake_by_default,
    bounds_of,
    ids,
    select,
    stored,
)

from urban_pvs.core import Bake, PvsError, Settings
from urban_pvs.core.generator import generate_city
from urban_pvs.panels.facts import facts_of
from urban_pvs.scene.baking import SceneBake
from urban_pvs.scene.store import bake_set, storage


def covered():
    return {obj.name for obj in bake_set.covered_objects(bpy.context.scene)}


def selected():
    return {obj.name for obj in bpy.context.selected_objects}


def everything_stored():
    group = bpy.context.scene["urban_pvs_bake"].to_dict()
    return group, {obj.name: obj.get("urban_pvs_id") for obj in bpy.data.objects}


def start_job():
    return SceneBake(bpy.context.scene, bpy.context.view_layer, bpy.context.scene.objects, Settings(cell_size=7))


def finish(job):
    while not job.step(1):
        pass
    return job.store()


def test_update_keeps_cells_and_gives_what_a_bake_does():
    with pytest.raises(RuntimeError, match="no bake"):
        bpy.ops.urban_pvs.update()
    add_wall_and_shed()
    before = bake()
    bpy.data.objects["Shed"].location.x += 10
    job = SceneBake(bpy.context.scene, bpy.context.view_layer, bpy.data.objects, before.settings, earlier=before)
    while not job.step(1):
        pass
    assert job.savings[0].startswith("Updated")
    assert bpy.ops.urban_pvs.update() == {"FINISHED"}
    assert before.to_bytes() != stored().to_bytes() == bake().to_bytes()


def test_a_rebake_ignores_the_selection():
    add_wall_and_shed()
    stray = add_box("Stray", (30, 30, 0))
    before = bake().to_bytes()
    for selection in ((), (stray,)):
        select(*selection)
        assert bake().to_bytes() == before


def test_coverage_changes_only_when_asked():
    wall, shed = add_wall_and_shed()
    bake()
    before, barn = ids(), add_box("Barn", (30, 30, 0))
    for action, selection, expected in (
        ("ADD", [barn], {"Wall", "Shed", "Barn"}),
        ("REMOVE", [wall], {"Shed", "Barn"}),
        ("REPLACE", [wall, barn], {"Wall", "Barn"}),
    ):
        select(*selection)
        bpy.ops.urban_pvs.cover(action=action)
        assert covered() == set(bake().names) == expected
    select(shed)
    bpy.ops.urban_pvs.select(group="COVERED")
    assert selected() == {"Wall", "Barn"}
    bpy.ops.urban_pvs.cover(action="CLEAR")
    assert covered() == set()
    assert stored().names == ("Barn", "Wall")
    select(shed)
    bake()
    assert ids() == {"Shed": before["Shed"]}


def test_reported_objects_are_listed_and_can_be_selected():
    wall, shed = add_wall_and_shed()
    shed.hide_render = True
    select(wall, shed, add_mesh("Wire", [(0, 0, 0)], []), add_mesh("Yarn", [(0, 0, 0)], []))
    bake()
    notes = facts_of(bpy.context.scene).notes
    assert notes == {"Always visible": {"has no faces": [2, 3]}, "Hiding nothing": {"is not rendered": [0]}}
    for which, expected in (
        ({}, {"Shed", "Wire", "Yarn"}),
        ({"reason": "has no faces"}, {"Wire", "Yarn"}),
        ({"placement": 0}, {"Shed"}),
    ):
        bpy.ops.urban_pvs.select(group="REPORTED", **which)
        assert selected() == expected
    assert bpy.context.active_object == shed


def test_the_report_counts_what_the_cells_draw():
    _, shed = add_wall_and_shed()
    shed.modifiers.new("Row", "ARRAY").count = 3
    result = bake()
    with_shed = [cell for cell in range(result.cell_count) if len(result.visible(cell)) == 2]
    share = len(with_shed) / result.cell_count
    assert 0 < share < 1
    summary, seconds = storage.read_report(bpy.context.scene)
    assert (summary.mean_objects, summary.mean_triangles) == pytest.approx((1 + share, 12 + 36 * share))
    assert facts_of(bpy.context.scene).figures["Culled"][1] == f"{0.75 * (1 - share):.1%} of triangles"
    assert {"Reading meshes", "Footprints", "Visibility"} < set(seconds)
    bpy.ops.urban_pvs.show_worst_cell()
    assert result.cell_at(bpy.context.scene.cursor.location) == summary.worst_cell
    assert summary.worst_cell in with_shed


def test_nothing_to_bake_is_refused_with_the_cause():
    add_box("House", (0, 0, 0))
    for selection, message in (
        ((), "Nothing is selected"),
        ((add_object("Marker", None),), "'Marker' has no faces"),
        ((add_mesh("Wire", [(0, 0, 0)], []),), "'Wire' has no faces"),
    ):
        select(*selection)
        with pytest.raises(RuntimeError, match=message):
            bpy.ops.urban_pvs.bake()
    assert "urban_pvs_bake" not in bpy.context.scene


def test_a_failed_bake_changes_nothing():
    add_wall_and_shed()
    bake()
    select(add_box("Far", (9000, 9000, 0)))
    bpy.ops.urban_pvs.cover(action="ADD")
    before = everything_stored()
    bpy.context.scene.urban_pvs.cell_size = 0.01
    with pytest.raises(RuntimeError, match="cells"):
        bpy.ops.urban_pvs.bake()
    assert everything_stored() == before


def test_an_abandoned_job_changes_nothing_and_its_progress_never_falls():
    add_wall_and_shed()
    bake()
    add_box("Barn", (30, 30, 0))
    before, job, fractions = everything_stored(), start_job(), []
    while not job.step(0):
        fractions.append(job.fraction)
        assert everything_stored() == before
    assert len(fractions) > 5
    assert fractions == sorted(fractions)
    assert everything_stored() == before


def test_an_edit_during_reading_is_taken_in():
    wall, shed = add_wall_and_shed()
    job = start_job()
    for _ in range(2):
        job.step(0)
    bpy.data.objects.remove(wall)
    shed.location.x = 10
    assert finish(job).names == ("Shed",)
    assert bounds_of("Shed")[0][0] == 8


def test_an_object_may_be_deleted_after_it_was_read():
    wall, _ = add_wall_and_shed()
    job = start_job()
    while job.stage == "Reading meshes":
        job.step(0)
    bpy.data.objects.remove(wall)
    bpy.context.view_layer.update()
    assert job.scene_has_changed
    assert finish(job).names == ("Shed", "Wall")
    assert covered() == {"Shed"}


def test_a_job_never_writes_into_a_file_opened_meanwhile(tmp_path):
    add_wall_and_shed()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "city.blend"))
    job = start_job()
    job.step(0)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "city.blend"))
    with pytest.raises(PvsError, match="closed"):
        finish(job)
    assert "urban_pvs_bake" not in bpy.context.scene


def test_export_writes_the_stored_bake(tmp_path):
    add_wall_and_shed()
    data = bake().to_bytes()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "city.blend"))
    assert bpy.ops.urban_pvs.export(filepath="//city.pvs") == {"FINISHED"}
    assert Bake.load(tmp_path / "city.pvs").to_bytes() == data


def test_export_refuses_with_the_cause(tmp_path):
    add_wall_and_shed()
    with pytest.raises(RuntimeError, match="has no bake"):
        bpy.ops.urban_pvs.export(filepath=str(tmp_path / "city.pvs"))
    bake()
    for name, message in (("city.obj", r"must end with one of \.glb"), ("missing/city.pvs", "Cannot write")):
        with pytest.raises(RuntimeError, match=message):
            bpy.ops.urban_pvs.export(filepath=str(tmp_path / name))
    assert list(tmp_path.iterdir()) == []


def test_a_generated_town_is_selected_and_has_glass_to_look_through():
    bpy.ops.urban_pvs.add_town(blocks=1)
    assert len(bpy.context.selected_objects) == len(bpy.data.objects) > 50
    bpy.context.scene.urban_pvs.cell_size = 40
    result = bake_by_default()
    assert result.method == "general"
    assert {"door", "hides_nothing"} <= {note.kind for note in result.notes}


def test_a_generated_city_is_ready_to_bake_and_can_be_undone():
    bpy.context.scene.unit_settings.scale_length = 0.1
    bpy.ops.ed.undo_push(message="Start")
    bpy.ops.urban_pvs.add_city("EXEC_DEFAULT", True, blocks=2, seed=5)
    generated = generate_city(blocks=2, seed=5)
    table = bake().placements
    assert dict(zip(table.names, table.is_ground, strict=True)) == {each.name: each.is_ground for each in generated}
    assert bounds_of(generated[1].name)[1][2] == pytest.approx(generated[1].vertices[:, 2].max(), abs=1e-3)
    bpy.ops.ed.undo()
    assert len(bpy.data.objects) == 0
