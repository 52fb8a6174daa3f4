"""Urban PVS: precomputed occlusion culling for cities.

Importing the package needs no Blender, so that `urban_pvs.core` works anywhere.
"""

import atexit
import importlib
from types import ModuleType
from typing import Any

# In order of registration. Each has a register() and an unregister().
_PARTS = ("scene", "operators", "viewport", "panels", "cli.in_blender")

_registered: list[ModuleType] = []


def register() -> None:
    import bpy

    for name in _PARTS:
        part = importlib.import_module(f".{name}", __name__)
        part.register()
        _registered.append(part)
    if not bpy.app.binary_path:  # as a Python module, bpy 4.2 crashes at exit over handlers that are left
        atexit.register(unregister)


def unregister() -> None:
    atexit.unregister(unregister)
    while _registered:
        _registered.pop().unregister()


def glTF2ExportUserExtension() -> object:  # noqa: N802 (Blender's glTF exporter looks for this name in each add-on)
    return importlib.import_module(".scene.export.gltf_hook", __name__).GltfHook()


def draw_export(context: Any, layout: Any) -> None:
    """Blender's glTF exporter calls this among its own options."""
    importlib.import_module(".scene.export.gltf_hook", __name__).draw_switch(context.scene, layout)
