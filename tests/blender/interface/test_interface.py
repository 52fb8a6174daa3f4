"""The sidebar and the background bake. bpy has no event loop, so the tests deliver the events."""

import subprocess
import sys
import threading
from types import SimpleNamespace

import bpy
import pytest
from scenes import (
    add_box,
    add_collection,
    add_material,
    add_mesh,
    add_object,
    add_plane,
    add_wall,
    add_wall_and_shed,
    bake,
    bake_by_default,
    select,
    stand_in_for,
    stored,
)

import urban_pvs
from urban_pvs import panels
from urban_pvs.core import Settings
from urban_pvs.core.errors import OUT_OF_MEMORY
from urban_pvs.operators import bake as bake_module
from urban_pvs.operators import verify as verify_module
from urban_pvs.panels import freshness

TIMER, ESCAPE, CLICK = (SimpleNamespace(type=kind, value="PRESS") for kind in ("TIMER", "ESC", "LEFTMOUSE"))


class Layout:
    """Notes the texts, and checks that each button and field exists."""

    def __init__(self):
        self.texts, self.fields = [], []

    def row(self, **options):
        return self

    column = split = box = grid_flow = row

    def label(self, text, **options):
        self.texts.append(text)

    progress = label

    def operator_menu_enum(self, name, choice, text):
        self.operator(name, text)

    def prop(self, data, name, **options):
        assert data.bl_rna.properties[name].description
        self.fields.append(name)

    def operator(self, name, text, **options):
        assert getattr(bpy.ops.urban_pvs, name.removeprefix("urban_pvs.")).get_rna_type().description
        self.texts.append(text)
        return SimpleNamespace()


def draw_sidebar():
    layout, preferences = Layout(), SimpleNamespace(system=SimpleNamespace(ui_scale=1))
    context = SimpleNamespace(**bpy.context.copy() | {"region": SimpleNamespace(width=280), "preferences": preferences})
    for panel in panels._CLASSES:
        if not hasattr(panel, "poll") or panel.poll(context):
            stand_in_for(panel, layout=layout).draw(context)
    return layout


def sidebar_text():
    return " ".join(draw_sidebar().texts)


@pytest.fixture
def running(monkeypatch):
    """The operator, just after a click on Bake."""
    add_wall_and_shed()
    monkeypatch.setattr(bake_module, "STEP_SECONDS", 0)
    reports = []
    clicked = stand_in_for(bake_module.URBAN_PVS_OT_bake, reports=reports, report=lambda _, *both: reports.append(both))
    clicked.kind = bake_module.URBAN_PVS_OT_bake.kind
    clicked.background.start(bpy.context, clicked.begin(bpy.context))
    return clicked


def run_to_the_end(operator):
    while (outcome := operator.modal(bpy.context, TIMER)) == {"PASS_THROUGH"}:
        pass
    return outcome


def test_the_sidebar_tells_the_result_and_what_was_reported():
    wall, shed = add_wall_and_shed()
    assert "Select the level" in sidebar_text()
    select(wall, shed, add_mesh("Wire", [(0, 0, 0)], []))
    cells = bake().cell_count
    for part in (
        "3 objects",
        f"Cells {cells:,}",
        "Always visible: 1 Wire has no faces",
        "% of triangles",
        "Worst Cell 3 objects  24 triangles",
        "Footprints",
    ):
        assert part in sidebar_text()


def settled_sidebar_text():
    bpy.context.view_layer.update()
    assert "Comparing" in sidebar_text()
    while freshness.advance() is not None:
        pass
    return sidebar_text()


def test_the_sidebar_tells_when_the_bake_is_stale():
    wall, _ = add_wall_and_shed()
    material = add_material(wall)
    bake()
    assert "Up to date" in settled_sidebar_text()
    bpy.context.scene.urban_pvs.cell_size = 5
    assert "Out of date: press Update Set otherwise since the bake: cell size" in sidebar_text()
    material.diffuse_color[3] = 0.5
    assert "Changed or gone since the bake: 'Wall'" in settled_sidebar_text()


def test_moving_a_camera_is_an_edit_only_if_it_limits_the_cells():
    add_wall_and_shed()
    walker, marker = (add_object(name, bpy.data.cameras.new(name), (0, -15, 1)) for name in ("Walker", "Marker"))
    marker.urban_pvs.limits_cells = True
    bake()
    assert "Up to date" in settled_sidebar_text()
    walker.location.x = 20
    bpy.context.view_layer.update()
    assert "Up to date" in sidebar_text()
    marker.location.x = 20
    assert "What limits the cells has changed" in settled_sidebar_text()


def test_update_is_offered_only_where_the_bake_is_stale():
    wall, _ = add_wall_and_shed()
    bake()
    assert "Update" not in settled_sidebar_text()
    wall.location.x = 1
    assert "Update" in settled_sidebar_text()


def test_a_first_bake_shows_only_the_verdict_and_export_and_each_control_appears_once():
    add_wall_and_shed()
    bake()
    is_open = [panel.bl_label for panel in panels._CLASSES if "DEFAULT_CLOSED" not in getattr(panel, "bl_options", ())]
    assert is_open == ["Bake", "Result", "Export"]
    fields = draw_sidebar().fields
    assert (len(fields), "At best" in sidebar_text()) == (len(set(fields)), True)


def test_a_start_limits_the_cells_and_moving_it_is_an_edit():
    add_wall_and_shed()
    add_plane("Ground")
    add_box("Fence", (0, -8, 0), (300, 1, 5))
    bpy.context.scene.cursor.location = (0, -20, 0)
    bpy.context.scene.urban_pvs.margin = 0
    bpy.ops.urban_pvs.add_start()
    result = bake_by_default()
    assert [result.cell_at((0, y, 1.5)) is not None for y in (-20, 25)] == [True, False]
    assert "Up to date" in settled_sidebar_text()
    bpy.data.objects["Player Start"].location.y = 25
    assert "What limits the cells has changed" in settled_sidebar_text()


@pytest.mark.parametrize(
    ("method", "occluders", "is_offered"), [("shrink", 0, False), ("shrink", 4, True), ("virtual_occluders", 0, True)]
)
def test_occluder_heights_are_offered_wherever_occluders_are_baked(method, occluders, is_offered):
    bpy.context.scene.urban_pvs.method, bpy.context.scene.urban_pvs.occluders = method, occluders
    assert ("occluder_heights" in draw_sidebar().fields) == is_offered


def test_the_sidebar_offers_the_roles_of_the_active_object_and_its_collection():
    bpy.context.view_layer.objects.active = add_wall(collection=add_collection("Old Town"))
    assert "Wall Old Town" in sidebar_text()


def test_the_sidebar_explains_a_bake_that_it_cannot_read():
    bpy.context.scene["urban_pvs_bake"] = {"layout": 2}
    assert "later Urban PVS" in sidebar_text()


def test_a_background_bake_lets_clicks_through_and_finishes(running):
    assert running.modal(bpy.context, CLICK) == {"PASS_THROUGH"}
    assert "Esc" in sidebar_text()
    assert not bpy.ops.urban_pvs.bake.poll()
    assert run_to_the_end(running) == {"FINISHED"}
    assert stored().names == ("Shed", "Wall")
    assert bpy.ops.urban_pvs.bake.poll()


def test_a_bake_starts_no_thread_in_blender(running, monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("Blender allows an add-on no threads"))
    running.background.work.job._settings = Settings(threads=2, cell_size=2)
    assert run_to_the_end(running) == {"FINISHED"}


@pytest.mark.parametrize("stage", ["Reading meshes", "Visibility"])
def test_escape_cancels(running, stage):
    job = running.background.work.job
    job._settings = Settings(method="exact", cell_size=0.25)
    running.modal(bpy.context, TIMER)
    while job.stage != stage:
        assert running.modal(bpy.context, TIMER) == {"PASS_THROUGH"}
    assert running.modal(bpy.context, ESCAPE) == {"CANCELLED"}
    assert job.is_reading or job._job._worker._process.poll() is not None
    assert stored() is None
    assert bpy.ops.urban_pvs.bake.poll()


def test_disabling_the_add_on_cancels(running):
    urban_pvs.unregister()
    urban_pvs.register()
    assert run_to_the_end(running) == {"CANCELLED"}
    assert stored() is None


def test_an_error_ends_the_background_bake_with_its_message(running):
    bpy.data.batch_remove(list(bpy.data.objects))
    assert run_to_the_end(running) == {"CANCELLED"}
    assert running.reports == [({"ERROR"}, "Nothing to bake: there are no objects")]
    assert bake_module.running_job() is None


def test_running_out_of_memory_ends_a_background_verify_with_a_message(monkeypatch):
    def exhaust(*_):
        raise MemoryError

    add_wall_and_shed()
    bake()
    monkeypatch.setattr(verify_module, "verify", exhaust)
    reports = []
    clicked = stand_in_for(
        verify_module.URBAN_PVS_OT_verify, cells=1, rays=1, seed=0, report=lambda _, *both: reports.append(both)
    )
    clicked.kind = verify_module.Verifying
    clicked.background.start(bpy.context, clicked.begin(bpy.context))
    assert run_to_the_end(clicked) == {"CANCELLED"}
    assert reports == [({"ERROR"}, OUT_OF_MEMORY)]


@pytest.mark.parametrize("ending", ["pass", "urban_pvs.unregister()"])
def test_a_script_that_uses_the_add_on_exits_cleanly(ending):
    script = f"import bpy, urban_pvs; urban_pvs.register(); bpy.ops.urban_pvs.bake(); {ending}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    assert "Baked" in done.stdout
    assert "Traceback" not in done.stderr
