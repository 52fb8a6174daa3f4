"""Every test here runs in real bpy, in an empty file."""

import pytest

import urban_pvs


@pytest.fixture(scope="session")
def add_on():
    """Enabled once, as in a user's Blender. bpy may hang at exit if it is left enabled."""
    import bpy

    bpy.ops.wm.read_factory_settings(use_empty=True)
    urban_pvs.register()
    yield
    urban_pvs.unregister()


@pytest.fixture(autouse=True)
def blender(add_on):
    import bpy
    from scenes import keep_plain

    bpy.context.tool_settings  # noqa: B018 (or setting the window's scene writes to a freed one: docs/development.md)
    keep_plain(bpy.context.scene)
    yield
    bpy.ops.wm.read_factory_settings(use_empty=True)
