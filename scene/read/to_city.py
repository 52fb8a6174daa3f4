"""Makes the core's City of a scene's mesh instances."""

import dataclasses
from collections.abc import Sequence, Set

import numpy as np

from ...core.format.provenance import Provenance
from ...core.geometry.arrays import Bools, Ints, starts_of
from ...core.input.city import City
from ...core.input.limits import require_few_objects, require_few_triangles
from ...core.input.meshes import Meshes
from ...core.input.placements import Note
from ...core.input.recognise_ground import may_be_ground, recognise_ground
from ..roles import Role
from ..steps import Steps, part
from .mesh_instances import MeshInstance, fingerprint_of, rounded
from .reading import Reading

_COARSE = 2**17  # metres from the origin, past which float32 has steps of more than a centimetre


def is_wanted(instance: MeshInstance, covered: Set[int]) -> bool:
    """Whether a bake that covers these objects takes a mesh instance, even if it is not found to be ground."""
    return instance.is_given_ground or (instance.owner in covered and not instance.is_helper)


def choose_instances(instances: Sequence[MeshInstance], covered: Set[int]) -> Steps[tuple[list[MeshInstance], Bools]]:
    """The wanted mesh instances, their ground and their other levels of detail, and which of these are ground."""
    is_chosen = np.array([is_wanted(instance, covered) for instance in instances], bool)
    yield 0.0
    is_ground = yield from _find_ground(instances, is_chosen)
    groups = np.array([instance.lod_group for instance in instances], int)
    is_chosen |= is_ground
    is_chosen |= (groups >= 0) & np.isin(groups, groups[is_chosen])
    return [instances[index] for index in np.flatnonzero(is_chosen)], is_ground[is_chosen]


def build_city(
    instances: Sequence[MeshInstance], is_ground: Bools, ids: Sequence[str], reading: Reading | None = None
) -> Steps[City]:
    """A city with one placement for each mesh instance. `reading` says where its cells go."""
    mesh_of, models, is_shared = _number_meshes(instances)
    yield 0.0
    names, is_copy = tuple(instance.name for instance in instances), is_shared[mesh_of]
    sizes = np.array([[len(each.shape.triangles) if each else 0 for each in (it, it.proxy)] for it in models], int)
    yield 0.0
    require_few_objects(len(instances))
    require_few_triangles(names, sizes.reshape(-1, 2).sum(axis=1)[mesh_of], int(sizes.sum()))
    meshes = yield from part(_gather(models, is_shared, sizes.reshape(-1, 2)), 0, 0.5)
    transforms = np.tile(np.eye(4), (len(instances), 1, 1))
    for index in np.flatnonzero(is_copy):
        transforms[index, :3] = instances[index].matrix
    yield 0.5
    return City.from_meshes(
        meshes,
        mesh_of,
        is_copy,
        transforms,
        names,
        is_ground,
        ids=ids,
        sources=[instance.source for instance in instances],
        instancers=[instance.instancer for instance in instances],
        always_visible=[Role.ALWAYS_VISIBLE in instance.role for instance in instances],
        unusable={index: instance.unusable for index, instance in enumerate(instances) if instance.unusable},
        lod_groups=[instance.lod_group for instance in instances],
        cell_limits=reading.cell_limits if reading else None,
        cell_faces=reading.cell_faces if reading else None,
        starts=reading.starts if reading else None,
        sweeps={index: each.sweep for index, each in enumerate(instances) if each.sweep is not None},
    )


def provenance_of(instances: Sequence[MeshInstance], reading: Reading) -> Provenance:
    counts = np.array([len(instance.shape.triangles) for instance in instances], int)
    return Provenance(limits_fingerprint(reading), tuple(instance.fingerprint for instance in instances), counts)


def limits_fingerprint(reading: Reading) -> bytes:
    limits, faces = reading.cell_limits, reading.cell_faces
    parts = [] if limits is None else [rounded(limits, 0.01)]
    if faces:
        parts += [rounded(np.concatenate(faces), 0.01), rounded(np.array([len(face) for face in faces]), 1)]
    if reading.starts is not None:
        parts += [b"starts", rounded(reading.starts, 0.01)]
    return fingerprint_of(*parts)


def notes_on(instances: Sequence[MeshInstance]) -> list[Note]:
    """What the core cannot know: why faces were not opaque, and where Blender's numbers have run out."""
    notes = []
    for index, instance in enumerate(instances):
        if instance.surface.rejection:
            notes.append(Note(index, "hides_nothing", instance.surface.rejection))
            if instance.surface.kind:
                notes.append(Note(index, instance.surface.kind, instance.surface.rejection))
        if step := _coarse_step(instance):
            reason = (
                f"lies so far from the origin that Blender has rounded it to steps of {100 * step:.0f} cm: "
                "import it again with an offset that brings the city to the origin"
            )
            notes.append(Note(index, "imprecise", reason))
    return notes


def _find_ground(instances: Sequence[MeshInstance], is_chosen: Bools) -> Steps[Bools]:
    sound = np.array([index for index, instance in enumerate(instances) if instance.bounds is not None], int)
    bounds = np.array([instances[index].bounds for index in sound]).reshape(-1, 2, 3)
    is_given = np.array([instances[index].is_given_ground for index in sound], bool)
    is_open = np.array([_may_be_found(instances[index]) for index in sound], bool)
    yield 0.0
    opacities = {surface: surface.may_hide.any() for surface in {instance.surface for instance in instances}}
    is_clear = np.array([not (opacities[instances[index].surface] or instances[index].proxy) for index in sound], bool)
    yield 0.0
    candidates = np.flatnonzero(is_given | (is_open & may_be_ground(bounds)))
    corners = [np.zeros((0, 3, 3))]
    for index in sound[candidates]:
        corners.append(instances[index].world_vertices()[instances[index].shape.triangles])
        yield len(corners) / (len(candidates) + 1)
    owner = candidates.repeat(np.array([len(each) for each in corners[1:]], int))
    is_ground = np.zeros(len(instances), bool)
    stands = is_chosen[sound] & ~np.array([instances[index].is_removed for index in sound], bool)
    is_ground[sound] = recognise_ground(bounds, stands, np.concatenate(corners), owner, is_given, is_clear)
    return is_ground


def _may_be_found(instance: MeshInstance) -> bool:
    is_rejected_helper = instance.is_helper and instance.surface.rejection
    return Role.BUILDING not in instance.role and not instance.is_removed and not is_rejected_helper


def _number_meshes(instances: Sequence[MeshInstance]) -> tuple[Ints, list[MeshInstance], Bools]:
    """Each mesh instance's mesh; and for each mesh its first mesh instance, and whether it has more."""
    numbers: dict[object, int] = {}
    mesh_of = np.array([numbers.setdefault(_mesh_key(instance), len(numbers)) for instance in instances], np.int64)
    _, firsts, counts = np.unique(mesh_of, return_index=True, return_counts=True)
    return mesh_of, [instances[index] for index in firsts], counts > 1


def _mesh_key(instance: MeshInstance) -> object:
    if instance.matrix is None:
        return instance
    proxy = instance.proxy
    return instance.surface, proxy and (proxy.surface, np.asarray(proxy.offset).tobytes())


def _gather(models: Sequence[MeshInstance], is_shared: Bools, sizes: Ints) -> Steps[Meshes]:
    """Shared meshes in their own space, and the others in the world. `sizes` count the drawn and proxy triangles."""
    vertices = np.empty((sum(len(each.shape.vertices) for it in models for each in (it, it.proxy) if each), 3))
    starts = starts_of(sizes.ravel())
    triangles, (may_hide, one_sided) = np.empty((starts[-1], 3), np.int32), np.empty((2, starts[-1]), bool)
    done = 0
    for number, model in enumerate(models):
        for run, instance in enumerate((model, model.proxy), start=2 * number):
            if instance is None:
                continue
            placed = dataclasses.replace(instance, matrix=instance.offset) if is_shared[number] else instance
            own, count = slice(starts[run], starts[run + 1]), len(instance.shape.vertices)
            vertices[done : done + count] = placed.world_vertices()
            # Renderers keep the front of a mirrored face on the outside.
            triangles[own] = instance.shape.triangles[:, :: -1 if placed.is_mirrored else 1] + done
            may_hide[own], one_sided[own] = instance.surface.may_hide, instance.surface.one_sided
            done += count
        yield number / len(models)
    return Meshes(vertices, triangles, starts[::2], starts[1::2], may_hide, one_sided)


def _coarse_step(instance: MeshInstance) -> float | None:
    """Float32's step at a mesh instance's origin or its vertices, where that is coarse enough to have done damage."""
    if instance.bounds is None or instance.matrix is None:
        return None
    axes = zip(instance.matrix[:, 3].tolist(), *instance.bounds.tolist(), strict=True)
    distance = max(max(abs(origin), abs((low + high) / 2 - origin)) for origin, low, high in axes)
    return float(np.spacing(np.float32(distance))) if distance >= _COARSE else None
