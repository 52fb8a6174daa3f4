"""The Urban PVS tab in the 3D viewport's sidebar, and panels among a collection's and a material's properties."""

import bpy

from . import export, methods, result, roles, sidebar, viewport

_CLASSES = (
    sidebar.URBAN_PVS_PT_bake,
    result.URBAN_PVS_PT_result,
    export.URBAN_PVS_PT_export,
    viewport.URBAN_PVS_PT_cell,
    viewport.URBAN_PVS_PT_overlay,
    viewport.URBAN_PVS_PT_verify,
    result.URBAN_PVS_PT_details,
    result.URBAN_PVS_PT_report,
    sidebar.URBAN_PVS_PT_settings,
    sidebar.URBAN_PVS_PT_play_area,
    sidebar.URBAN_PVS_PT_objects,
    roles.URBAN_PVS_PT_roles,
    sidebar.URBAN_PVS_PT_advanced,
    methods.URBAN_PVS_PT_methods,
    roles.URBAN_PVS_PT_collection,
    roles.URBAN_PVS_PT_material,
)


def register() -> None:
    for panel in _CLASSES:
        bpy.utils.register_class(panel)


def unregister() -> None:
    for panel in reversed(_CLASSES):
        bpy.utils.unregister_class(panel)
