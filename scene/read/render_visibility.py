"""Finds the objects that may be missing from the final picture, and so must hide nothing."""

from typing import Any

import bpy
from bpy.types import LayerCollection, Object, ViewLayer

from ..roles import Role, own_role


def find_unrendered_members(view_layer: ViewLayer) -> set[int]:
    """The `session_uid` of each object in any collection that is not rendered."""
    collections = [each for each in bpy.data.collections if each.hide_render]
    pending: list[LayerCollection] = [view_layer.layer_collection]
    while pending:
        layer = pending.pop()
        pending.extend(layer.children)
        if layer.holdout or layer.indirect_only:
            collections.append(layer.collection)
    return {member.session_uid for collection in collections for member in collection.all_objects}


def why_unrendered(obj: Object, unrendered_members: set[int]) -> str | None:
    """Why an object may not be drawn as it is read, in words that follow its name. None if it is."""
    if obj.hide_render or obj.session_uid in unrendered_members:
        return "is not rendered"
    if not obj.visible_camera or obj.is_holdout or obj.is_shadow_catcher:
        return "is invisible to the camera"
    if smoother := next(filter(_shrinks_in_render, obj.modifiers), None):
        return f"has the modifier {smoother.name!r}, whose viewport and render levels differ"
    if own_role(obj) in (Role.BUILDING, Role.GROUND):
        return None  # the artist's word beats the guess below
    if obj.type != "EMPTY" and obj.display_type in ("WIRE", "BOUNDS"):
        return "is displayed as wire or bounds, like a cutter"
    return None


def why_only_instances_render(obj: Object) -> str | None:
    """Why an object that takes part in instancing is not drawn where it stands itself."""
    if (obj.instance_type in ("VERTS", "FACES") or obj.particle_systems) and not obj.show_instancer_for_render:
        return "is an instancer that is not rendered itself"
    if obj.parent and obj.parent.instance_type in ("VERTS", "FACES"):
        return "is rendered only as instances"
    return None


def _shrinks_in_render(modifier: Any) -> bool:
    is_smoothing = modifier.type == "SUBSURF" and modifier.show_render and modifier.subdivision_type != "SIMPLE"
    return bool(is_smoothing and modifier.render_levels > modifier.levels)
