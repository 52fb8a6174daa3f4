"""The commands under `bpy.ops.urban_pvs`. Each is a thin shell round a function of `scene`."""

import bpy

from . import add_city, advice, bake, cells, cover, export, preset, preview, reader, sets, split, verify

_CLASSES = (
    bake.URBAN_PVS_OT_bake,
    bake.URBAN_PVS_OT_update,
    bake.URBAN_PVS_OT_delete_bake,
    advice.URBAN_PVS_OT_show_cause,
    advice.URBAN_PVS_OT_apply_remedy,
    advice.URBAN_PVS_OT_add_start,
    cover.URBAN_PVS_OT_cover,
    cover.URBAN_PVS_OT_select,
    export.URBAN_PVS_OT_export,
    reader.URBAN_PVS_OT_write_reader,
    preset.URBAN_PVS_OT_preset,
    cells.URBAN_PVS_OT_pick_cell,
    cells.URBAN_PVS_OT_stand_in_cell,
    cells.URBAN_PVS_OT_look_at_cell,
    cells.URBAN_PVS_OT_freeze_cell,
    cells.URBAN_PVS_OT_show_worst_cell,
    preview.URBAN_PVS_OT_preview_culling,
    sets.URBAN_PVS_OT_select_visible,
    sets.URBAN_PVS_OT_select_hidden,
    sets.URBAN_PVS_OT_cells_to_objects,
    verify.URBAN_PVS_OT_verify,
    verify.URBAN_PVS_OT_show_miss,
    verify.URBAN_PVS_OT_clear_misses,
    split.URBAN_PVS_OT_split,
    add_city.URBAN_PVS_OT_add_city,
    add_city.URBAN_PVS_OT_add_town,
)


def register() -> None:
    for operator in _CLASSES:
        bpy.utils.register_class(operator)
    bpy.types.VIEW3D_MT_mesh_add.append(add_city.draw_menu_entry)
    bpy.types.TOPBAR_MT_file_export.append(export.draw_menu_entry)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_export.remove(export.draw_menu_entry)
    bpy.types.VIEW3D_MT_mesh_add.remove(add_city.draw_menu_entry)
    for operator in reversed(_CLASSES):
        bpy.utils.unregister_class(operator)
