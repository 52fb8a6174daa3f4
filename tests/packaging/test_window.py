"""The installed extension in a real window, where modal operators and timers really run."""

import os
import shlex
import shutil
import signal
import sys
from pathlib import Path

import pytest
from zips import build

sys.path.append(str(Path(__file__).resolve().parents[2] / "tools"))
from window import open_window

PROGRAMS = (shlex.split(os.environ.get("BLENDER", "blender"))[0], "Xvfb", "xdotool")
JOB = "module('operators.bake').running_job()"
IS_BAKING = f"bool({JOB})"

pytestmark = [
    pytest.mark.real_blender,
    pytest.mark.skipif(not all(map(shutil.which, PROGRAMS)), reason="needs Blender, Xvfb and xdotool"),
]


@pytest.fixture(scope="module")
def installed():
    with open_window() as window:
        extension = str(build("this", window.folder))
        window.ask(f"bpy.ops.extensions.package_install_files(filepath={extension!r}, repo='user_default')")
        window.ask(
            "bpy.data.batch_remove(list(bpy.data.objects)); bpy.ops.urban_pvs.add_city(blocks=2)\n"
            f"bpy.ops.wm.save_as_mainfile(filepath={str(window.folder / 'city.blend')!r})"
        )
        yield window


@pytest.fixture
def window(installed):
    installed.ask("bpy.ops.wm.revert_mainfile()")
    yield installed
    assert "Traceback" not in installed.log()


def start_baking(window, then):
    """`then` runs between two steps of the bake, before it can have finished."""
    window.ask(f"""
with in_viewport():
    bpy.ops.urban_pvs.bake('INVOKE_DEFAULT')
module('operators.bake').running_job().step(0.001)
{then}
""")


def test_opening_a_file_ends_a_bake(window):
    start_baking(window, "bpy.ops.wm.revert_mainfile()")
    window.wait_for(f"not {IS_BAKING}", 60)
    assert window.ask("overlay() is None and bpy.ops.urban_pvs.bake.poll()")


def start_a_long_bake(window):
    """Returns the worker's process id, once that is deep in the C core."""
    window.ask("bpy.context.scene.urban_pvs.method, bpy.context.scene.urban_pvs.cell_size = 'exact', 0.2")
    start_baking(window, "")
    window.wait_for(f"{JOB}.stage == 'Visibility'", 120)
    return window.ask(f"{JOB}._job._worker._process.pid")


def test_escape_ends_a_bake_and_its_process(window):
    process = Path(f"/proc/{start_a_long_bake(window)}")
    assert process.exists()
    window.send("mousemove", 500, 400, "key", "Escape")
    window.wait_for(f"not {IS_BAKING}", 60)
    assert not process.exists()
    assert window.ask("overlay() is None")


def test_a_crash_of_the_worker_is_a_message_and_the_next_bake_works(window):
    os.kill(start_a_long_bake(window), signal.SIGSEGV)
    window.wait_for(f"not {IS_BAKING}", 60)
    window.send("key", "Escape")
    assert "process crashed" in window.ask("reports()")
    window.ask("bpy.ops.wm.revert_mainfile()")
    start_baking(window, "")
    window.wait_for("overlay() is not None")


def test_a_bake_outlasts_deleting_objects(window):
    start_baking(window, "bpy.data.batch_remove([obj for obj in bpy.data.objects if obj.name != 'Ground'][::2])")
    window.wait_for(f"not {IS_BAKING}")
    assert window.ask("sorted(overlay().bake.names) == sorted(bpy.data.objects.keys())")


def test_disabling_the_add_on_ends_a_bake(window):
    start_baking(window, "bpy.ops.preferences.addon_disable(module=EXTENSION)")
    window.send("mousemove", 500, 400, "sleep", 0.5)
    window.ask("bpy.ops.preferences.addon_enable(module=EXTENSION)")
    window.send("mousemove", 510, 400, "sleep", 0.5)
    assert window.ask(f"overlay() is None and not {IS_BAKING}")


def test_the_preview_goes_on_through_saving_and_ends_with_local_view(window):
    window.ask("with in_viewport(): bpy.ops.urban_pvs.bake(); bpy.ops.urban_pvs.pick_cell(cell=0)")
    window.ask("with in_viewport(): bpy.ops.urban_pvs.preview_culling('INVOKE_DEFAULT')")
    is_culled = "len(shown_objects()) == len(overlay().bake.visible(0)) < len(bpy.data.objects)"
    window.wait_for(is_culled, 120)
    window.ask(f"bpy.ops.wm.save_as_mainfile(filepath={str(window.folder / 'copy.blend')!r}, copy=True)")
    assert window.ask(is_culled)
    window.send("mousemove", 500, 400)
    window.send("key", "slash")
    window.wait_for("not module('viewport.preview').is_previewing()", 60)
    assert window.ask("len(shown_objects()) == len(bpy.data.objects)")
