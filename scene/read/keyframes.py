"""Follows plain keyframes of an object's transform, without changing the frame."""

import itertools
import math
from typing import Any

import numpy as np
from bpy.types import Object
from mathutils import Euler, Matrix, Quaternion

from ...core.geometry.arrays import Floats
from .animation import is_animated

_CHANNELS = ("location", "rotation_euler", "rotation_quaternion", "scale")
_SHAPE_ALONE = {"BEVEL", "DECIMATE", "EDGE_SPLIT", "SOLIDIFY", "TRIANGULATE", "WEIGHTED_NORMAL", "WELD"}
_STEPS_A_FRAME, _MAX_FRAMES = 4, 5000
_SLACK = 0.01  # Blender units


def sweep_of(obj: Object, vertices: Floats) -> Floats | None:
    """The box in the world that a rigid mesh stays within, in Blender units. None if anything else may move it.

    A game plays each object's clip by itself, so an object and its parents may be in any frames.
    """
    is_rigid = obj.type == "MESH" and not is_animated(obj.data) and not getattr(obj.data, "shape_keys", None)
    is_rigid &= all(each.type in _SHAPE_ALONE and each.show_viewport == each.show_render for each in obj.modifiers)
    if not is_rigid or not len(vertices) or (chain := _poses_up_from(obj)) is None:
        return None
    box = np.array([vertices.min(axis=0), vertices.max(axis=0)], np.float64)
    for poses in chain:
        corners = np.array([(*corner, 1) for corner in itertools.product(*box.T)])
        points = np.einsum("nij,cj->nci", poses[:, :3], corners)
        stride = np.abs(np.diff(points, axis=0)).max(axis=(0, 1), initial=0) + _SLACK
        box = np.array([points.min(axis=(0, 1)) - stride, points.max(axis=(0, 1)) + stride])
    return box if np.isfinite(box).all() else None


def directions_of(obj: Object) -> Floats | None:
    """Where an object's Z axis points, from frame to frame. None unless just one of its chain has keyframes."""
    chain = _poses_up_from(obj)
    if chain is None or sum(len(poses) > 1 for poses in chain) != 1:
        return None
    directions = np.array([[0.0, 0, 1]])
    for poses in chain:
        directions = (poses[:, :3, :3] * directions[:, None]).sum(axis=2)
    return directions


def _poses_up_from(obj: Any) -> list[Floats] | None:
    """For the object and each parent, (n, 4, 4) matrices into the space of the next."""
    chain = []
    while obj:
        is_free = obj.constraints or obj.rigid_body or (obj.parent and obj.parent_type != "OBJECT")
        if is_free or obj.type in ("ARMATURE", "CURVE") or (poses := _poses_of(obj)) is None:
            return None
        chain.append(np.einsum("ij,njk->nik", np.array(obj.matrix_parent_inverse), poses) if obj.parent else poses)
        obj = obj.parent
    return chain


def _poses_of(obj: Any) -> Floats | None:
    if not is_animated(obj):
        return np.array([obj.matrix_basis], np.float64)
    animation = obj.animation_data
    if animation.drivers or animation.nla_tracks or obj.rotation_mode == "AXIS_ANGLE":
        return None
    curves = _curves_of(animation)
    values = {name: list(getattr(obj, name)) for name in _CHANNELS}
    first, last = (
        min((each.range()[0] for each in curves), default=0),
        max((each.range()[1] for each in curves), default=0),
    )
    has_deltas = not np.allclose(_pose(obj, values), obj.matrix_basis, atol=1e-4)
    if has_deltas or last - first > _MAX_FRAMES or not all(map(_is_bounded, curves)) or _are_out_of_step(curves):
        return None
    poses = []
    for frame in np.linspace(first, last, math.ceil((last - first) * _STEPS_A_FRAME) + 2).tolist():
        for curve in curves:
            values[curve.data_path][curve.array_index] = curve.evaluate(frame)
        poses.append(_pose(obj, values))
    return np.array(poses, np.float64)


def _pose(obj: Any, values: dict[str, list[float]]) -> Any:
    is_euler = obj.rotation_mode != "QUATERNION"
    turn = (
        Euler(values["rotation_euler"], obj.rotation_mode)
        if is_euler
        else Quaternion(values["rotation_quaternion"]).normalized()
    )
    return Matrix.LocRotScale(values["location"], turn, values["scale"])


def _curves_of(animation: Any) -> list[Any]:
    if not hasattr(animation, "action_slot"):  # before Blender 4.4
        return list(animation.action.fcurves)
    strips = (strip for layer in animation.action.layers for strip in layer.strips if animation.action_slot)
    return [curve for strip in strips if (bag := strip.channelbag(animation.action_slot)) for curve in bag.fcurves]


def _is_bounded(curve: Any) -> bool:
    """Whether it drives the transform, and takes no other values outside its keyframes."""
    repeats = all(
        each.type == "CYCLES" and "REPEAT_OFFSET" not in (each.mode_before, each.mode_after) for each in curve.modifiers
    )
    return curve.data_path in _CHANNELS and curve.extrapolation == "CONSTANT" and repeats and not curve.mute


def _are_out_of_step(curves: list[Any]) -> bool:
    """Curves that repeat in different ways come to poses that no keyframe shows."""
    ways = {(*curve.range(), *((each.mode_before, each.mode_after) for each in curve.modifiers)) for curve in curves}
    return len(ways) > 1 and any(curve.modifiers for curve in curves)
