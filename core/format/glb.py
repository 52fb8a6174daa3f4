"""Reads and edits the JSON of a binary glTF file, where docs/export.md puts the bake and the ids."""

import base64
import json
import struct
from typing import Any

from ..errors import FormatError
from ..query.bake import Bake

ID_KEY = "urban_pvs_id"
DATA_KEY = "urban_pvs_data"
NO_ID = "0" * 16  # keeps a reader from binding by its bounds what is no longer as it was baked
MAX_EMBEDDED = 256 * 2**20  # as base64 it must fit into one JavaScript string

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


def add_city_root(document: dict[str, Any], bake_bytes: bytes | None) -> None:
    """Puts all the nodes of the only scene under one that carries the bake."""
    (scene,) = document["scenes"]
    root: dict[str, Any] = {"name": "Urban PVS", "children": scene["nodes"]}
    if bake_bytes is not None:
        root["extras"] = {DATA_KEY: base64.b64encode(bake_bytes).decode()}
    scene["nodes"] = [len(document["nodes"])]
    document["nodes"].append(root)


def add_missing_materials(document: dict[str, Any], *, is_two_sided: bool) -> None:
    """glTF draws only the front of a face without a material, but the bake has let its back hide things too."""
    bare = [each for mesh in document["meshes"] for each in mesh["primitives"] if "material" not in each]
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
    raise FormatError("It holds no bake")
