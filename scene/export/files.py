"""Which files an export writes, and what it has to say about them."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from bpy.types import Object, Scene, ViewLayer

from ...core.errors import InputError
from ...core.format.atomic_write import FilePath, replacing
from ...core.format.export_formats import MESH_SUFFIXES, files_of, write_bake
from ...core.format.glb import MAX_EMBEDDED, advise_on_bits
from ...core.query.bake import Bake
from ...core.query.report import first_of
from ...viewport.local_view import user_visibility
from ..settings import metres_per_unit
from ..store import storage
from ..sync.binding import Binding, bind_scene, with_settings
from .fbx import write_fbx
from .gather import ExportSet, choose_export_set
from .gltf import write_glb
from .pieces import cut_into_pieces
from .temp_scene import TempScene


@dataclass(frozen=True)
class Exported:
    paths: list[Path]
    warnings: list[str]
    """Sentences on why an engine might not draw what was baked."""
    is_stale: bool
    advice: str | None
    """On compressing the file, if the usual settings would not do."""


def export_scene(
    scene: Scene,
    view_layer: ViewLayer,
    path: FilePath,
    *,
    district: Iterable[Object] | None = None,
    with_bake: bool = True,
    in_pieces: bool = False,
) -> Exported:
    """Writes the format that the name ends with. Raises a PvsError, and then leaves every file as it was."""
    paths = files_of(path, is_district=district is not None, with_bake=with_bake, in_pieces=in_pieces)
    bake, suffix = storage.require_bake(scene), paths[0].suffix.lower()
    binding = bind_scene(scene, view_layer)
    staleness = with_settings(binding.staleness, scene, bake)
    warnings = [". ".join(["The bake is stale, so bake and export again", *staleness.sentences()])] if staleness else []
    if suffix in MESH_SUFFIXES:
        owners = None if district is None else {obj.session_uid for obj in district}
        with user_visibility():
            warnings += _write_meshes(scene, view_layer, bake, binding, owners, paths, in_pieces=in_pieces)
    else:
        write_bake(bake, paths[0])
    return Exported(paths, warnings, bool(staleness), advise_on_bits(bake) if suffix == ".glb" else None)


def objects_in(scene: Scene, collection: str) -> list[Object]:
    """The district that a collection and its children make. Raises an InputError if the scene has none of that name."""
    for each in scene.collection.children_recursive:
        if each.name == collection:
            return list(each.all_objects)
    raise InputError(f"The scene {scene.name!r} has no collection {collection!r}")


def _write_meshes(
    scene: Scene,
    view_layer: ViewLayer,
    bake: Bake,
    binding: Binding,
    owners: set[int] | None,
    paths: list[Path],
    *,
    in_pieces: bool,
) -> list[str]:
    data, is_glb = bake.to_bytes() if len(paths) > 1 else None, paths[0].suffix.lower() == ".glb"
    if is_glb and data and len(data) > MAX_EMBEDDED:
        raise InputError(
            f"The bake is larger than the {MAX_EMBEDDED >> 20} MB that a .glb can hold: "
            "export the meshes without it, and then a .pvs"
        )
    with contextlib.ExitStack() as stack:
        drafts = [stack.enter_context(replacing(each)) for each in paths]
        temp = stack.enter_context(TempScene(scene))
        export_set = choose_export_set(scene, view_layer, bake, binding, owners, temp)
        if not any(node.is_shown for node in export_set.nodes):
            raise InputError(
                f"Nothing to export: no object of the {'scene' if owners is None else 'district'} is drawn"
            )
        nodes, scale = export_set.nodes, metres_per_unit(scene)
        if in_pieces:
            data = cut_into_pieces(temp, nodes, bake, scale).to_bytes()
        if is_glb:
            write_glb(temp, nodes, drafts[0], data, scale, is_two_sided=not bake.settings.cull_back_faces)
        else:
            write_fbx(temp, nodes, drafts[0], scale)
        if data:
            drafts[1].write_bytes(data)
    return _warn_of_gaps(export_set) + ([] if is_glb else _warn_of_backs(bake, binding))


def _warn_of_gaps(export_set: ExportSet) -> list[str]:
    lists = {
        "The export lacks occluders as they were baked, so what they hid may be in plain view": export_set.lacking,
        "The district lacks occluders that the game must load from other files": export_set.elsewhere,
        "Left out for being disabled in viewports, or for coordinates that are not finite": export_set.unreadable,
    }
    return [f"{heading}: {first_of(names)}" for heading, names in lists.items() if names]


def _warn_of_backs(bake: Bake, binding: Binding) -> list[str]:
    surfaces = {
        instance.surface for instance, row in zip(binding.instances, binding.rows, strict=True) if row is not None
    }
    if bake.settings.cull_back_faces or not any((each.may_hide & ~each.one_sided).any() for each in surfaces):
        return []
    warning = (
        "The bake lets the backs of faces hide things, but FBX cannot tell an engine to draw them: "
        "turn on Cull Back Faces and bake again, or make the materials two-sided in the engine"
    )
    return [warning]
