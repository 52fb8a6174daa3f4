"""Knows the materials that an .obj names and no .mtl defines. Blender makes them grey, though they may be glass."""

import contextlib
import re
from pathlib import Path
from typing import Any

import bpy

from ...session import session

_LIBRARY = re.compile(rb"[ \t]*mtllib[ \t]+(.*\S)")
_DEFINITION = re.compile(rb"^[ \t]*newmtl[ \t]+(.*\S)", re.MULTILINE)
_LONGEST_NAME = 59  # bytes that every Blender keeps of a name, beside a suffix such as .001
_STAND_IN = {"Base Color": (0.8, 0.8, 0.8, 1), "Roughness": 1, "Specular IOR Level": 0, "Metallic": 0, "Alpha": 1}
_STAND_IN_PLACES = {(0, 300), (280, 300)}  # of its two nodes, which tell it from a material made by hand


class _Defined(set[int]):
    """The materials that an .mtl defines, by `session_uid`."""


def is_lost(material: Any) -> bool:
    """Whether it is just as the importer leaves a material of which it knows only the name."""
    nodes = material.node_tree.nodes if material.node_tree else ()
    if len(nodes) != 2 or {tuple(node.location) for node in nodes} != _STAND_IN_PLACES:
        return False
    shader = next((node for node in nodes if node.type == "BSDF_PRINCIPLED"), None)
    if shader is None or material.session_uid in session[_Defined]:
        return False
    return all(_rounded(shader.inputs[name].default_value) == value for name, value in _STAND_IN.items())


def note_defined(obj_file: Path) -> None:
    """After importing a file into an empty scene: clears the materials that its .mtl files do define as plain grey."""
    libraries = {obj_file.with_suffix(".mtl")}  # which Blender reads even if it is not named
    with obj_file.open("rb") as lines:
        for found in filter(None, map(_LIBRARY.match, lines)):
            libraries.add(obj_file.parent / found[1].strip(b'"').decode(errors="replace"))
    names: set[bytes] = set()
    for library in libraries:
        with contextlib.suppress(OSError, ValueError):
            names.update(name[:_LONGEST_NAME] for name in _DEFINITION.findall(library.read_bytes()))
    session[_Defined].update(
        each.session_uid for each in bpy.data.materials if each.name.encode(errors="replace")[:_LONGEST_NAME] in names
    )


def _rounded(value: Any) -> Any:
    return round(value, 6) if isinstance(value, float) else tuple(round(each, 6) for each in value)
