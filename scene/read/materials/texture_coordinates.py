"""Follows the Vector input of an image node back to a mesh's UVs."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ....core.geometry.arrays import Floats
from ..meshes import Layer
from .node_links import Groups, Origin, trace


class Coordinates(NamedTuple):
    layer: Layer
    place: Callable[[Floats], Floats] = np.asarray
    """From the (n, 3, 2) UVs of triangles to points whose bounds hold all that each looks up."""


def coordinates_of(node: Any, groups: Groups) -> Coordinates | None:
    """None where a face may look up any part of the image."""
    mapping = node.texture_mapping
    if node.projection != "FLAT" or any(mapping.translation) or any(mapping.rotation) or set(mapping.scale) != {1}:
        return None
    if not node.inputs["Vector"].is_linked:
        return Coordinates(Layer("uv", ""))
    return _follow(trace(node.inputs["Vector"], groups))


def folded(uvs: Floats) -> Floats:
    """For a way of wrapping that leaves the unit square alone. What leaves it on an axis may be anywhere on that."""
    is_outside = ((uvs < 0) | (uvs > 1)).any(axis=1, keepdims=True)
    return np.where(is_outside, np.array([[0.0], [1.0], [1.0]]), uvs)


def _follow(origin: Origin | None) -> Coordinates | None:
    if origin is None or not origin.socket.is_output:
        return None
    node = origin.socket.node
    if node.type == "UVMAP" and not node.from_instancer:
        return Coordinates(Layer("uv", node.uv_map))
    if node.type == "TEX_COORD" and origin.socket.name == "UV" and not node.from_instancer:
        return Coordinates(Layer("uv", ""))
    if node.type == "MAPPING":
        return _mapped(node, origin.groups)
    return _wrapped(node, origin.groups) if node.type == "COMBXYZ" else None


def _mapped(node: Any, groups: Groups) -> Coordinates | None:
    inner, settings = _follow(trace(node.inputs[0], groups)), node.inputs[1:]
    if inner is None or node.vector_type not in ("POINT", "TEXTURE") or any(each.is_linked for each in settings):
        return None
    location, rotation, scale = (np.array(each.default_value) for each in settings)
    if rotation[:2].any() or not scale[:2].all() or trace(settings[0], groups) is None:
        return None
    if inner.place is not np.asarray and rotation[2]:
        return None  # turning does not keep the bounds of points that were folded
    cos, sin = np.cos(rotation[2]), np.sin(rotation[2])
    matrix, shift = np.array([[cos, -sin], [sin, cos]]) * scale[:2], location[:2]
    if node.vector_type == "TEXTURE":
        matrix = np.linalg.inv(matrix)
        shift = -matrix @ shift
    return Coordinates(inner.layer, lambda uvs: np.einsum("ij,ncj->nci", matrix, inner.place(uvs)) + shift)


def _wrapped(node: Any, groups: Groups) -> Coordinates | None:
    """The glTF importer's nodes for a texture that wraps one way in u and another in v."""
    origins = [_before_wrapping(trace(node.inputs[axis], groups)) for axis in (0, 1)]
    if origins[0] is None or origins[1] is None or origins[0].groups != origins[1].groups:
        return None
    split = origins[0].socket.node
    if split.type != "SEPXYZ" or [origins[0].socket, origins[1].socket] != split.outputs[:2]:
        return None
    inner = _follow(trace(split.inputs[0], origins[0].groups))
    return inner and Coordinates(inner.layer, lambda uvs: folded(inner.place(uvs)))


def _before_wrapping(origin: Origin | None) -> Origin | None:
    if origin is None or not origin.socket.is_output or origin.socket.node.type != "MATH":
        return origin
    node = origin.socket.node
    limits = [None if each.is_linked else each.default_value for each in node.inputs[1:3]]
    keeps_square = {"WRAP": set(limits) == {0, 1}, "PINGPONG": limits[0] == 1}.get(node.operation)
    return trace(node.inputs[0], origin.groups) if keeps_square else None
