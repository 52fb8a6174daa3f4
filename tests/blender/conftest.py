"""Every test here runs in real bpy, in an empty file."""

import pytest

import urban_pvs


@pytest.fixture(autouse=True)
def blender():
    """An empty file with the add-on enabled. bpy may hang at exit if it is left enabled."""
    import bpy
    from scenes import keep_plain

    bpy.ops.wm.read_factory_settings(use_empty=True)
    urban_pvs.register()
    keep_plain(bpy.context.scene)
    yield
    urban_pvs.unregister()
    bpy.ops.wm.read_factory_settings(use_empty=True)
