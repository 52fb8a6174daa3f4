"""When the user runs Blender's own glTF exporter: writes ids on the nodes that are as baked, and embeds the bake."""

import inspect
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from bpy.types import Scene
from mathutils import Matrix, Quaternion
from mathutils.kdtree import KDTree

from ...core.errors import PvsError
from ...core.format.glb import ID_KEY, MAX_EMBEDDED, NO_ID, ROOT_NAME, extras_of
from ...core.geometry.arrays import Floats
from ...core.query.bake import Bake
from ...core.query.report import first_of
from ..bpy_typing import current_context
from ..read.mesh_instances import MeshInstance, fingerprint_of
from ..read.meshes import Shape
from ..settings import metres_per_unit, properties_of
from ..store import storage
from ..store.object_ids import records_of
from ..sync.binding import Binding, bind_scene
from ..sync.matching import BOUNDS_TOLERANCE

_FROM_Y_UP = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
_TRIANGLES = (None, 4)  # of a primitive's modes


class GltfHook:
    """The exporter makes one for each export, and calls its methods by their names."""

    def __init__(self) -> None:
        self._owners: dict[int, int] = {}  # the session_uid of each node's object, by the node's id()

    def gather_node_hook(self, node: Any, source: Any, _settings: Any) -> None:
        self._owners[id(node)] = getattr(source, "session_uid", -1)
        if isinstance(node.extras, dict):
            node.extras.pop(ID_KEY, None)  # the custom property, which copies and instances share

    def gather_scene_hook(self, exported: Any, scene: Scene, settings: Any) -> None:
        try:
            bake = storage.load_bake(scene)
            warnings = self._stamp(exported, scene, bake, settings) if bake else []
        except PvsError as error:
            warnings = [f"No ids were written. {error}"]
        for warning in warnings:
            settings["log"].warning(f"Urban PVS: {warning}", popup=True)

    def _stamp(self, exported: Any, scene: Scene, bake: Bake, settings: Any) -> list[str]:
        context, scale, is_y_up = current_context(), metres_per_unit(scene), settings["gltf_yup"]
        binding = bind_scene(scene, context.view_layer if context.scene == scene else scene.view_layers[0])
        finder, baked = _Finder(binding, scale, is_y_up), {obj.session_uid for obj, e in records_of(scene) if e.rows}
        is_city, bare = False, []
        for node, matrix in _walk(exported.nodes, np.eye(4)):
            is_baked = self._owners.get(id(node)) in baked
            row = None if node.mesh is None else finder.take(node.mesh, matrix)
            is_city |= is_baked or row is not None
            if row is not None or (is_baked and node.mesh):
                node.extras = {**(node.extras or {}), ID_KEY: NO_ID if row is None else bake.placements.ids[row]}
            if row is not None and any(each.material is None for each in node.mesh.primitives):
                bare.append(bake.names[row])
        if not is_city:
            return []
        harmless = {note.index for note in bake.notes if note.kind in ("unusable", "hides_nothing")} | finder.taken
        lacking = [name for row, name in enumerate(bake.names) if row not in harmless]
        warnings = []
        if lacking:
            warnings.append(
                f"The export lacks occluders as they were baked: {first_of(lacking)}. Turn on Apply Modifiers and "
                "Geometry Nodes Instances, bake again if the scene has changed, or use Export > Urban PVS glTF"
            )
        if bare and not bake.settings.cull_back_faces:
            warnings.append(f"Baked as two-sided, but one-sided in glTF for want of a material: {first_of(bare)}")
        if properties_of(scene).embed_bake:
            warnings += _embed(exported, bake, scale, is_y_up)
        elif scale != 1 or not is_y_up:
            warnings.append("The file is not in metres with Y up, so scale or turn it under the city's root")
        if settings.get("gltf_gpu_instances"):
            warnings.append("GPU Instances drops the ids of the nodes that it merges, so they bind by their bounds")
        return warnings


def _embed(exported: Any, bake: Bake, scale: float, is_y_up: bool) -> list[str]:
    """Puts the exported nodes under a city root, in metres with Y up. Returns the warnings."""
    if len(data := bake.to_bytes()) > MAX_EMBEDDED:
        return [f"The bake is larger than the {MAX_EMBEDDED >> 20} MB that glTF can hold: export it as a .pvs"]
    kind = type(exported.nodes[0])

    def add_root(**fields: Any) -> None:
        unset = dict.fromkeys(inspect.signature(kind).parameters)
        exported.nodes = [kind(**unset | fields | {"children": exported.nodes})]

    if scale != 1 or not is_y_up:
        add_root(name="Units", scale=[scale] * 3, rotation=None if is_y_up else [-(0.5**0.5), 0.0, 0.0, 0.5**0.5])
    add_root(name=ROOT_NAME, extras=extras_of(data))
    return []


def draw_switch(scene: Scene, layout: Any) -> None:
    """In the exporter's own options."""
    if storage.has_data(scene):
        layout.prop(properties_of(scene), "embed_bake", text="Embed the Urban PVS Bake")


def _walk(nodes: Sequence[Any], above: Floats) -> Iterator[tuple[Any, Floats]]:
    """Each node with its matrix in the file's world."""
    for node in nodes:
        x, y, z, w = node.rotation or (0, 0, 0, 1)
        own = Matrix.LocRotScale(node.translation, Quaternion((w, x, y, z)), node.scale)
        matrix = above @ np.array(own, np.float64)
        yield node, matrix
        yield from _walk(node.children or (), matrix)


class _Finder:
    """Finds the placement with a node's very vertices and transform, whatever made the node."""

    def __init__(self, binding: Binding, scale: float, is_y_up: bool) -> None:
        self._scale, self._axes = scale, _FROM_Y_UP if is_y_up else np.eye(4)
        self._digests: dict[Shape | int, bytes] = {}
        self._bound: list[tuple[MeshInstance, int]] = [
            (each, row) for each, row in zip(binding.instances, binding.rows, strict=True) if row is not None
        ]
        self._origins = KDTree(len(self._bound))
        for index, (instance, _) in enumerate(self._bound):
            self._origins.insert(_matrix_of(instance)[:, 3].tolist(), index)
        self._origins.balance()
        self.taken: set[int] = set()

    def take(self, mesh: Any, exported: Floats) -> int | None:
        matrix = (self._axes @ exported @ self._axes.T)[:3] * self._scale
        tolerance = BOUNDS_TOLERANCE + 5e-7 * float(np.abs(matrix[:, 3]).max())
        for _, index, _ in self._origins.find_range(matrix[:, 3].tolist(), tolerance):
            instance, row = self._bound[int(index)]
            if row not in self.taken and self._of_shape(instance.shape) == self._of_mesh(mesh):
                placed = instance.shape.vertices @ matrix[:, :3].T + matrix[:, 3]
                if np.abs(placed - instance.world_vertices()).max() <= tolerance:
                    self.taken.add(row)
                    return row
        return None

    def _of_shape(self, shape: Shape) -> bytes:
        if shape not in self._digests:
            self._digests[shape] = _digest(shape.vertices, len(shape.triangles))
        return self._digests[shape]

    def _of_mesh(self, mesh: Any) -> bytes:
        if id(mesh) not in self._digests:
            faces = [each for each in mesh.primitives if each.mode in _TRIANGLES]
            data = b"".join(bytes(each.attributes["POSITION"].buffer_view.data) for each in faces)
            vertices = np.frombuffer(data, "<f4").reshape(-1, 3) @ self._axes[:3, :3].T
            self._digests[id(mesh)] = _digest(vertices, sum(each.indices.count for each in faces) // 3)
        return self._digests[id(mesh)]


def _matrix_of(instance: MeshInstance) -> Floats:
    return np.zeros((3, 4)) if instance.matrix is None else instance.matrix


def _digest(vertices: Floats, triangle_count: int) -> bytes:
    """The exporter reorders vertices, and repeats them along seams."""
    rows = np.ascontiguousarray(vertices + 0.0, np.float32).view("V12")  # the sum makes 0 of -0
    return fingerprint_of(np.unique(rows).tobytes(), str(triangle_count).encode())
