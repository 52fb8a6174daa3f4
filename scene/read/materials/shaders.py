"""Turns a shader's nodes into a test of which faces stop all light. What is unknown does not.

Each number is followed as the least and the greatest value that it can take on each face.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ....core.geometry.arrays import Floats
from ..meshes import Layer
from .node_links import Groups, trace
from .texels import AlphaMap, has_alpha
from .texture_coordinates import coordinates_of, folded

Faces = Mapping[Layer, Floats]  # where a layer is absent, an answer holds for any face
Test = Callable[[Faces], Any]
_Range = tuple[Any, Any]
_Number = Callable[[Faces], _Range]

_OPAQUE_SHADERS = {"BSDF_DIFFUSE", "BSDF_GLOSSY", "BSDF_METALLIC", "BSDF_TOON", "EMISSION", "SUBSURFACE_SCATTERING"}
_CAMERA_RAY = {"Is Camera Ray": 1.0, "Is Shadow Ray": 0.0}
_ANY = -1e30, 1e30


def _product(a: _Range, b: _Range) -> _Range:
    products = [x * y for x in a for y in b]
    return functools.reduce(np.minimum, products), functools.reduce(np.maximum, products)


_MATH: dict[str, Callable[[_Range, _Range], _Range]] = {
    "ADD": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "SUBTRACT": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "MULTIPLY": _product,
    "MINIMUM": lambda a, b: (np.minimum(a[0], b[0]), np.minimum(a[1], b[1])),
    "MAXIMUM": lambda a, b: (np.maximum(a[0], b[0]), np.maximum(a[1], b[1])),
    "LESS_THAN": lambda a, b: (1.0 * (a[1] < b[0]), 1.0 * (a[0] < b[1])),
    "GREATER_THAN": lambda a, b: (1.0 * (a[0] > b[1]), 1.0 * (a[1] > b[0])),
    "ROUND": lambda a, _: (np.floor(a[0] + 0.5), np.floor(a[1] + 0.5)),
}


class ShaderReader:
    """For one material."""

    def __init__(self, alpha_map: Callable[[Any], AlphaMap]) -> None:
        self._alpha_map = alpha_map
        self.layers: set[Layer] = set()
        """What the tests can use of a mesh."""
        self.reads_alpha = False
        """Whether they depend on an image or on vertex colours."""
        self.lost_image: str | None = None

    def opacity(self, socket: Any, groups: Groups = ()) -> Test:
        """Whether all that can reach a shader input is opaque."""
        origin = trace(socket, groups)
        if origin is None or not origin.socket.is_output:
            return lambda _: False
        node, groups = origin.socket.node, origin.groups
        if origin.socket.type != "SHADER":
            return lambda _: True  # a colour, which glows
        if node.type == "BSDF_PRINCIPLED":
            alpha, glass = (self._number(node.inputs[name], groups) for name in ("Alpha", "Transmission Weight"))
            return lambda faces: (alpha(faces)[0] >= 1) & (glass(faces)[1] <= 0)
        if node.type == "MIX_SHADER":
            factor = self._number(node.inputs[0], groups)
            first, second = (self.opacity(part, groups) for part in node.inputs[1:])

            def mixed(faces: Faces) -> Any:
                low, high = factor(faces)
                return ((low >= 1) | first(faces)) & ((high <= 0) | second(faces))

            return mixed
        if node.type == "ADD_SHADER":
            first, second = (self.opacity(part, groups) for part in node.inputs)
            return lambda faces: first(faces) & second(faces)
        is_opaque = node.type in _OPAQUE_SHADERS
        return lambda _: is_opaque

    def _number(self, socket: Any, groups: Groups) -> _Number:
        origin = trace(socket, groups)
        if origin is None or origin.socket.type != "VALUE":
            return _constant(*_ANY)
        source, node = origin.socket, origin.socket.node
        if not source.is_output or node.type == "VALUE":
            return _constant(source.default_value, source.default_value)
        if node.type == "LIGHT_PATH" and source.name in _CAMERA_RAY:
            return _constant(_CAMERA_RAY[source.name], _CAMERA_RAY[source.name])
        if node.type == "TEX_IMAGE":
            return self._image_alpha(node, origin.groups)
        if node.type == "VERTEX_COLOR":
            return self._vertex_alpha(Layer("alpha", node.layer_name))
        if node.type == "MATH" and node.operation in _MATH:
            first, second = (self._number(part, origin.groups) for part in node.inputs[:2])
            operation, (least, most) = _MATH[node.operation], (0.0, 1.0) if node.use_clamp else _ANY

            def computed(faces: Faces) -> _Range:
                low, high = operation(first(faces), second(faces))
                return np.clip(low, least, most), np.clip(high, least, most)

            return computed
        return _constant(*_ANY)

    def _vertex_alpha(self, layer: Layer) -> _Number:
        self.layers.add(layer)
        self.reads_alpha = True
        return lambda faces: (faces[layer].min(axis=1), faces[layer].max(axis=1)) if layer in faces else _ANY

    def _image_alpha(self, node: Any, groups: Groups) -> _Number:
        image = node.image
        if image is None or image.source not in ("FILE", "GENERATED"):
            return _constant(*_ANY)
        if not all(image.size):
            self.lost_image = image.name
            return _constant(*_ANY)
        if _is_mask(node):
            return _constant(*_ANY)
        self.reads_alpha = True
        texels, extension, is_cubic = self._alpha_map(image), node.extension, node.interpolation in ("Cubic", "Smart")
        whole = 0.0 if extension == "CLIP" else texels.whole[0], texels.whole[1]
        coordinates = coordinates_of(node, groups)
        if coordinates is None or extension == "CLIP" or whole[0] == whole[1]:
            return _constant(*whole)
        self.layers.add(coordinates.layer)

        def looked_up(faces: Faces) -> _Range:
            if coordinates.layer not in faces:
                return whole
            with np.errstate(all="ignore"):  # broken UVs count as the whole image
                uvs = coordinates.place(faces[coordinates.layer])
                # Engines may repeat an image that Blender extends, and either way the texels of both count.
                return texels.under(uvs if extension == "REPEAT" else folded(uvs), is_cubic=is_cubic)

        return looked_up


def _constant(low: float, high: float) -> _Number:
    return lambda _: (low, high)


def _is_mask(node: Any) -> bool:
    """Importers link the alpha of an opacity map even if it has none. An engine then takes its greys."""
    if node.image.source != "FILE" or has_alpha(node.image):
        return False
    twins = (each for each in node.id_data.nodes if each.type == "TEX_IMAGE" and each.image == node.image)
    return not any(each.outputs["Color"].is_linked for each in twins)
