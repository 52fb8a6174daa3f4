"""Writes a .glb through Blender's exporter, which knows materials and textures, and adds the ids and the bake."""

from collections.abc import Sequence
from pathlib import Path

from ...core.errors import PvsError
from ...core.format.glb import ID_KEY, add_city_root, add_missing_materials, join_glb, split_glb
from ...core.query.report import first_of
from .temp_scene import Item, TempScene


def write_glb(
    temp: TempScene, items: Sequence[Item], path: Path, bake_bytes: bytes | None, *, is_two_sided: bool
) -> None:
    placed = temp.export(
        items,
        "gltf",
        filepath=str(path),
        export_format="GLB",
        use_active_scene=True,
        export_animations=False,
        export_current_frame=True,
        export_morph=False,
        export_skins=False,
    )
    document, chunks = split_glb(path.read_bytes())
    for node in document.get("nodes", ()):
        if "mesh" in node and (item := placed.pop(node.get("name"), None)) and item.id:
            node["extras"] = {**node.get("extras", {}), ID_KEY: item.id}
    if placed:
        raise PvsError(f"Blender's exporter for gltf left out {first_of([item.name for item in placed.values()])}")
    for named in (*document["scenes"], *document["nodes"], *document["meshes"]):
        if named.get("name") in temp.names:
            named["name"] = temp.names[named["name"]]
    add_missing_materials(document, is_two_sided=is_two_sided)
    add_city_root(document, bake_bytes)
    path.write_bytes(join_glb(document, chunks))
