"""A .blend of an earlier release keeps its bake and its settings, whatever the defaults are now."""

import bpy
import pytest
from scenes import stored

from urban_pvs.core import Bake, Settings
from urban_pvs.panels.facts import facts_of
from urban_pvs.scene.settings import settings_of
from urban_pvs.scene.sync.binding import check_stored


def staleness():
    return check_stored(bpy.context.scene, bpy.context.view_layer).sentences()


@pytest.mark.parametrize("name", ["default", "stacked", "exact", "virtual"])
def test_its_bake_is_whole_and_not_stale(released_file, name):
    bpy.ops.wm.open_mainfile(filepath=str(released_file(f"{name}.blend")))
    assert stored().to_bytes() == Bake.load(released_file(f"{name}.pvs")).to_bytes()
    assert staleness() == []


def test_its_next_bake_chooses_a_method_and_the_report_names_it(released_file):
    bpy.ops.wm.open_mainfile(filepath=str(released_file("default.blend")))
    assert facts_of(bpy.context.scene).figures["Method"] == ["shrink"]
    bpy.ops.urban_pvs.update()
    assert (stored().settings.method, staleness()) == ("auto", [])
    assert facts_of(bpy.context.scene).figures["Method"] == [stored().method, "chosen by auto"]


def test_it_keeps_the_settings_that_it_set(released_file):
    bpy.ops.wm.open_mainfile(filepath=str(released_file("stacked.blend")))
    now, then = settings_of(bpy.context.scene), stored().settings
    assert (now.ceiling, now.adaptive_cells, now.occluders) == (then.ceiling, True, then.occluders)
    assert now.ceiling > Settings().ceiling


def test_its_next_bake_has_the_new_defaults_and_choosing_one_makes_the_old_bake_stale(released_file):
    bpy.ops.wm.open_mainfile(filepath=str(released_file("default.blend")))
    assert (stored().settings.ceiling, settings_of(bpy.context.scene)) == (0, Settings())
    bpy.context.scene.urban_pvs.ceiling = 5
    assert staleness() == ["Set otherwise since the bake: ceiling"]
