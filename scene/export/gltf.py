"""Writes a .glb through Blender's exporter, which knows materials and animation, and adds the ids and the bake."""

from collections.abc import Sequence
from pathlib import Path

from ...core.errors import PvsError
from ...core.format.glb import ID_KEY, add_city_root, add_missing_materials, join_glb, split_glb
from ...core.query.report import first_of
from .nodes import Node
from .temp_scene import TempScene

_NAMED = ("scenes", "nodes", "meshes", "materials", "skins", "animations")


def write_glb(
    temp: TempScene, nodes: Sequence[Node], path: Path, bake_bytes: bytes | None, scale: float, *, is_two_sided: bool
) -> None:
    """`scale` is the metres of a Blender unit."""
    kinds = dict.fromkeys(("export_lights", "export_cameras", "export_extras", "export_apply"), True)
    options = {"filepath": str(path), "export_format": "GLB", "use_active_scene": True, "export_current_frame": True}
    placed = temp.export(nodes, "gltf", **options, **kinds)
    document, chunks = split_glb(path.read_bytes())
    for written in document.get("nodes", ()):
        if "mesh" in written and (node := placed.pop(written.get("name"), None)) and node.id:
            written["extras"] = {**written.get("extras", {}), ID_KEY: node.id}
    if lost := [node.name for node in placed.values() if node.mesh]:
        raise PvsError(f"Blender's exporter for gltf left out {first_of(lost)}")
    for named in (each for kind in _NAMED for each in document.get(kind, ())):
        named["name"] = temp.with_real_names(named.get("name", ""))
        named.get("extras", {}).pop("urban_pvs", None)  # the roles
        if named.get("extras") == {}:
            del named["extras"]
    add_missing_materials(document, is_two_sided=is_two_sided)
    add_city_root(document, bake_bytes, scale)
    path.write_bytes(join_glb(document, chunks))
