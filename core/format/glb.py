"""Reads and edits the JSON of a binary glTF file, where docs/exported-files.md puts the bake and the ids."""

import base64
import json
import math
import struct
from typing import Any

import numpy as np

from ..errors import FormatError
from ..query.bake import Bake

ID_KEY = "urban_pvs_id"
DATA_KEY = "urban_pvs_data"
ROOT_NAME = "Urban PVS"
NO_ID = "0" * 16  # keeps a reader from binding by its bounds what is no longer as it was baked
MAX_EMBEDDED = 256 * 2**20  # as base64 it must fit into one JavaScript string

_USUAL_BITS, _MAX_BITS = 14, 16  # of a coordinate, in gltfpack and gltf-transform
_START = struct.Struct("<4sIII4s")  # the file's header, and that of its first chunk


def split_glb(data: bytes) -> tuple[dict[str, Any], bytes]:
    """The parsed JSON, and the chunks that follow it."""
    try:
        magic, version, size, json_size, kind = _START.unpack_from(data)
        is_whole = (magic, version, size, kind) == (b"glTF", 2, len(data), b"JSON")
        document = json.loads(data[_START.size : _START.size + json_size]) if is_whole else None
    except (struct.error, ValueError, RecursionError):
        document = None
    if not isinstance(document, dict):
        raise FormatError("It is not a whole .glb file")
    return document, data[_START.size + json_size :]


def join_glb(document: dict[str, Any], chunks: bytes) -> bytes:
    """The inverse of `split_glb`."""
    text = json.dumps(document, separators=(",", ":"), allow_nan=False).encode()
    text += b" " * (-len(text) % 4)
    return _START.pack(b"glTF", 2, _START.size + len(text) + len(chunks), len(text), b"JSON") + text + chunks


def add_city_root(document: dict[str, Any], bake_bytes: bytes | None, scale: float = 1.0) -> None:
    """Puts all the nodes of the only scene under one that carries the bake. `scale` takes them to metres."""
    (scene,), nodes = document["scenes"], document["nodes"]
    if scale != 1:
        nodes.append({"name": "Units", "children": scene["nodes"], "scale": [scale] * 3})
        scene["nodes"] = [len(nodes) - 1]
    nodes.append(
        {"name": ROOT_NAME, "children": scene["nodes"]} | ({"extras": extras_of(bake_bytes)} if bake_bytes else {})
    )
    scene["nodes"] = [len(nodes) - 1]


def extras_of(bake_bytes: bytes) -> dict[str, str]:
    """Those of a city root."""
    return {DATA_KEY: base64.b64encode(bake_bytes).decode()}


def advise_on_bits(bake: Bake) -> str | None:
    """How to compress a level whose widest mesh the optimisers' usual bits would move past the bake's margin."""
    widths, margin = np.ptp(bake.placements.bounds, axis=1).max(axis=1), bake.settings.compression_margin
    if not margin:
        return "The bake leaves no room for compression: bake again before you quantise its meshes"
    # Rounding moves a vertex by up to half a step on each of three axes.
    bits = math.ceil(math.log2(max(widths.max() * math.sqrt(3) / (2 * margin), 1)))
    if bits <= _USUAL_BITS:
        return None
    flags = f"gltfpack -vp {bits}, or gltf-transform with --quantize-position {bits}"
    flags = flags if bits <= _MAX_BITS else f"gltfpack -noq, or gltf-transform draco --quantize-position {bits}"
    name = bake.names[int(widths.argmax())]
    return f"{name!r} is {widths.max():,.0f} m wide, too wide for the usual {_USUAL_BITS} bits: compress with {flags}"


def add_missing_materials(document: dict[str, Any], *, is_two_sided: bool) -> None:
    """glTF draws only the front of a face without a material, but the bake has let its back hide things too."""
    bare = [each for mesh in document.get("meshes", ()) for each in mesh["primitives"] if "material" not in each]
    if bare:
        materials = document.setdefault("materials", [])
        for primitive in bare:
            primitive["material"] = len(materials)
        grey = {"baseColorFactor": [0.8, 0.8, 0.8, 1], "metallicFactor": 0, "roughnessFactor": 0.8}
        materials.append({"name": "Default", "doubleSided": is_two_sided, "pbrMetallicRoughness": grey})


def read_embedded(data: bytes) -> Bake:
    """The bake in a .glb file. Raises a FormatError if there is none, or if it is damaged."""
    nodes = split_glb(data)[0].get("nodes")
    for node in nodes if isinstance(nodes, list) else ():
        extras = node.get("extras") if isinstance(node, dict) else None
        if isinstance(extras, dict) and DATA_KEY in extras:
            try:
                decoded = base64.b64decode(extras[DATA_KEY], validate=True)
            except (TypeError, ValueError) as error:
                raise FormatError(f"Its {DATA_KEY} is not base64") from error
            return Bake.from_bytes(decoded)
    raise FormatError(
        "It holds no bake. An optimiser drops that unless it is told to keep the nodes: use gltfpack -kn -ke, or "
        "gltf-transform optimize --flatten false --join false --instance false --simplify false"
    )
