"""The Urban PVS tab in the 3D viewport's sidebar, and panels among a collection's and a material's properties."""

import bpy

from . import export, result, roles, sidebar, viewport

_CLASSES = (
    sidebar.URBAN_PVS_PT_bake,
    sidebar.URBAN_PVS_PT_coverage,
    roles.URBAN_PVS_PT_roles,
    sidebar.URBAN_PVS_PT_advanced,
    result.URBAN_PVS_PT_result,
    result.URBAN_PVS_PT_details,
    result.URBAN_PVS_PT_report,
    viewport.URBAN_PVS_PT_cell,
    viewport.URBAN_PVS_PT_overlay,
    viewport.URBAN_PVS_PT_verify,
    export.URBAN_PVS_PT_export,
    roles.URBAN_PVS_PT_collection,
    roles.URBAN_PVS_PT_material,
)


def register() -> None:
    for panel in _CLASSES:
        bpy.utils.register_class(panel)


def unregister() -> None:
    for panel in reversed(_CLASSES):
        bpy.utils.unregister_class(panel)
