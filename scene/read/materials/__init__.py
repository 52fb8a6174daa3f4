"""What a mesh's materials do to sight lines, face by face. When in doubt, a face hides nothing."""

import functools
import re
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Material

from ....core.advice.causes import SEE_THROUGH
from ...roles import is_called_opaque
from ..animation import is_animated
from ..mesh_instances import Surface
from ..meshes import Layer, Shape
from .lost_materials import is_lost
from .shaders import ShaderReader, Test
from .texels import AlphaMap

_Materials = tuple[Material | None, ...]

_OR_SWITCH = "or turn on its switch Opaque"
_MISSING = "missing_material"
_GODOT_ALPHA = re.compile(r"[-_]alpha[\d\s._]*$|\$alpha", re.IGNORECASE)


@dataclass(frozen=True)
class _Verdict:
    fault: str | None = None
    """Why faces of the material may hide nothing, in words that follow "which"."""
    kind: str | None = None
    tests: tuple[Test, ...] = ()
    """Where there is a fault, the faces that pass these are opaque all the same."""
    layers: frozenset[Layer] = frozenset()


class Surfaces:
    """Judges each material and image once, and each shape once for each list of materials."""

    def __init__(self) -> None:
        self._verdicts: dict[Material | None, _Verdict] = {None: _Verdict()}
        self._known: dict[tuple[Shape, _Materials], Surface] = {}
        self._alpha_map = functools.cache(AlphaMap)

    def layers_for(self, materials: _Materials) -> set[Layer]:
        """What `of` needs in a shape, beside its triangles."""
        return {layer for material in materials for layer in self._verdict(material).layers}

    def of(self, shape: Shape, materials: _Materials) -> Surface:
        if (shape, materials) not in self._known:
            self._known[shape, materials] = self._judge(shape, materials or (None,))
        return self._known[shape, materials]

    def _judge(self, shape: Shape, materials: _Materials) -> Surface:
        slots = shape.slots.clip(0, len(materials) - 1)  # Blender gives a face whose slot is missing the nearest one
        verdicts = [self._verdict(material) for material in materials]
        may_hide = np.array([verdict.fault is None for verdict in verdicts])[slots]
        for slot, verdict in enumerate(verdicts):
            if verdict.layers and (own := slots == slot).any():
                faces = {key: data[own] for key in verdict.layers if (data := shape.layers.get(key)) is not None}
                may_hide[own] = functools.reduce(np.logical_and, (test(faces) for test in verdict.tests))
        one_sided = np.array([bool(material and material.use_backface_culling) for material in materials])[slots]
        if may_hide.all():
            return Surface(shape, may_hide, one_sided)
        slot = max(np.unique(slots[~may_hide]).tolist(), key=lambda each: verdicts[each].kind is not None)
        material: Any = materials[slot]
        rejection = f"has the material {material.name!r}, which {verdicts[slot].fault}"
        return Surface(shape, may_hide, one_sided, rejection, verdicts[slot].kind)

    def _verdict(self, material: Material | None) -> _Verdict:
        if material not in self._verdicts and material:
            self._verdicts[material] = _judge_material(material, ShaderReader(self._alpha_map))
        return self._verdicts[material]


def _judge_material(material: Material, reader: ShaderReader) -> _Verdict:
    if material.is_missing:
        return _Verdict("is missing from its library: find that with File > External Data", _MISSING)
    tree: Any = material.node_tree if bpy.app.version >= (5, 0, 0) or material.use_nodes else None
    outputs = list({output for output in map(tree.get_output_node, ("EEVEE", "CYCLES")) if output}) if tree else []
    if material.displacement_method != "BUMP" and any(output.inputs["Displacement"].is_linked for output in outputs):
        return _Verdict("displaces its faces")
    if is_called_opaque(material):
        return _Verdict()
    if is_lost(material):
        remedy = f"put the .mtl that defines it beside the .obj and load that again, {_OR_SWITCH}"
        return _Verdict(f"was not found in an .mtl and so counts as see-through: {remedy}", _MISSING)
    if is_animated(material):
        return _Verdict("is animated")
    if material.diffuse_color[3] < 1 or _GODOT_ALPHA.search(material.name) or (tree and not outputs):
        return _Verdict(SEE_THROUGH)
    tests = tuple(reader.opacity(output.inputs["Surface"]) for output in outputs)
    # Importers blend whatever has a texture with alpha. With none, the game is to supply the alpha.
    is_explained = material.surface_render_method != "BLENDED" or reader.reads_alpha
    if is_explained and all(test({}) for test in tests):
        return _Verdict()
    if reader.lost_image:
        return _Verdict(f"lacks the image {reader.lost_image!r} for its alpha: find that file, {_OR_SWITCH}", _MISSING)
    return _Verdict(SEE_THROUGH, None, tests, frozenset(reader.layers))
