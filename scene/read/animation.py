"""Finds what may move or change its shape after the bake. Such an object neither hides nor is hidden."""

from typing import Any

import bpy
from bpy.types import GeometryNodeTree, Key, Object, Texture

_CHANGING_MODIFIERS = {
    *("ARMATURE", "BUILD", "CLOTH", "DYNAMIC_PAINT", "EXPLODE", "FLUID", "MESH_CACHE", "MESH_SEQUENCE_CACHE"),
    *("OCEAN", "PARTICLE_INSTANCE", "SOFT_BODY", "WAVE"),
}
_CHANGING_NODES = {
    "GeometryNodeInputActiveCamera",
    "GeometryNodeInputSceneTime",
    "GeometryNodeIsViewport",
    "GeometryNodeSimulationOutput",
}


def is_animated(data: Any) -> bool:
    """Whether a data-block has keyframes or drivers."""
    animation = getattr(data, "animation_data", None)
    return bool(animation and (animation.action or animation.drivers or animation.nla_tracks))


def find_moving() -> dict[int, str]:
    """The `session_uid` of all that may move, each with the cause as words that follow its name."""
    blocks = _shaping_blocks()
    pending = [(block, cause) for block in blocks if (cause := _own_cause(block))]
    if not pending:
        return {}
    causes = {block.session_uid: cause for block, cause in pending}
    data: Any = bpy.data
    users = data.user_map()
    shaping = set(blocks)
    while pending:
        block, cause = pending.pop()
        if isinstance(block, Object):
            cause = f"follows {block.name!r}, which may move"
        for user in users[block] & shaping:
            # A collection's instances are judged one by one, so that one swinging door does not free them all.
            if user.session_uid not in causes and getattr(user, "instance_collection", None) != block:
                causes[user.session_uid] = cause
                pending.append((user, cause))
    return causes


def _shaping_blocks() -> list[Any]:
    """Every data-block that can bear on an object's shape or place."""
    data = bpy.data
    kinds: list[Any] = [data.objects, data.collections, data.meshes, data.curves, data.metaballs, data.lattices]
    kinds += [data.particles]
    kinds += [data.shape_keys, data.textures, [tree for tree in data.node_groups if isinstance(tree, GeometryNodeTree)]]
    return [block for kind in kinds for block in kind]


def _own_cause(block: Any) -> str | None:
    if is_animated(block):
        kinds = {Key: "shape keys", GeometryNodeTree: "nodes", Texture: "textures"}
        part = next((words for kind, words in kinds.items() if isinstance(block, kind)), None)
        return f"has animated or driven {part}" if part else "is animated or driven"
    if isinstance(block, GeometryNodeTree) and any(node.bl_idname in _CHANGING_NODES for node in block.nodes):
        return "has nodes whose result changes with the time or the view"
    return _object_cause(block) if isinstance(block, Object) else None


def _may_outgrow_viewport(modifier: Any) -> bool:
    if modifier.type not in ("SUBSURF", "MULTIRES") or not modifier.show_render:
        return False
    if modifier.type == "MULTIRES":
        return bool(modifier.levels != modifier.render_levels)
    return bool(modifier.subdivision_type != "SIMPLE" and modifier.levels > modifier.render_levels)


def _has_lively_particles(modifier: Any) -> bool:
    """Hair without dynamics that places objects is only a scatter."""
    if modifier.type != "PARTICLE_SYSTEM":
        return False
    system = modifier.particle_system
    settings = system.settings
    is_scatter = settings.type == "HAIR" and settings.render_type in ("OBJECT", "COLLECTION")
    # Children and a display percentage give the viewport other instances than the render.
    return (
        not is_scatter or system.use_hair_dynamics or settings.child_type != "NONE" or settings.display_percentage < 100
    )


def _object_cause(obj: Object) -> str | None:
    if obj.type == "ARMATURE":
        return "is a rig"
    if obj.constraints:
        return "has a constraint"
    if obj.rigid_body and obj.rigid_body.type == "ACTIVE":
        return "is an active rigid body"
    for modifier in obj.modifiers:
        if modifier.type in _CHANGING_MODIFIERS or _has_lively_particles(modifier):
            return f"has the modifier {modifier.name!r}, which may move it"
        if modifier.show_viewport != modifier.show_render:
            return f"has the modifier {modifier.name!r}, which is on in only one of viewport and render"
        if _may_outgrow_viewport(modifier):
            return f"has the modifier {modifier.name!r}, whose viewport and render levels differ"
    return None
