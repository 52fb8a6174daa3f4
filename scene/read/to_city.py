"""Makes the core's City of a scene's pieces."""

import dataclasses
from collections.abc import Sequence, Set

import numpy as np

from ...core.format.provenance import Provenance
from ...core.geometry.arrays import Bools, Floats, Ints, starts_of
from ...core.input.city import City
from ...core.input.limits import require_few_objects, require_few_triangles
from ...core.input.meshes import Meshes
from ...core.input.placements import Note
from ...core.input.recognise_ground import may_be_ground, recognise_ground
from ..roles import Role
from ..steps import Steps, part
from .mesh_instances import Piece, fingerprint_of, rounded

_COARSE = 2**17  # metres from the origin, past which float32 has steps of more than a centimetre


def is_wanted(piece: Piece, covered: Set[int]) -> bool:
    """Whether a bake that covers these objects takes a piece, even if it is not found to be ground."""
    return piece.is_given_ground or (piece.owner in covered and not piece.is_helper)


def choose_pieces(pieces: Sequence[Piece], covered: Set[int]) -> Steps[tuple[list[Piece], Bools]]:
    """The wanted pieces, their ground and their other levels of detail, and which of these are ground."""
    is_chosen = np.array([is_wanted(piece, covered) for piece in pieces], bool)
    yield 0.0
    is_ground = yield from _find_ground(pieces, is_chosen)
    groups = np.array([piece.lod_group for piece in pieces], int)
    is_chosen |= is_ground
    is_chosen |= (groups >= 0) & np.isin(groups, groups[is_chosen])
    return [pieces[index] for index in np.flatnonzero(is_chosen)], is_ground[is_chosen]


def build_city(
    pieces: Sequence[Piece],
    is_ground: Bools,
    ids: Sequence[str],
    limits: Floats | None,
    faces: Sequence[Floats] | None = None,
) -> Steps[City]:
    """A city with one placement for each piece."""
    mesh_of, models, is_shared = _number_meshes(pieces)
    yield 0.0
    names, is_copy = tuple(piece.name for piece in pieces), is_shared[mesh_of]
    sizes = np.array([[len(each.shape.triangles) if each else 0 for each in (it, it.proxy)] for it in models], int)
    yield 0.0
    require_few_objects(len(pieces))
    require_few_triangles(names, sizes.reshape(-1, 2).sum(axis=1)[mesh_of], int(sizes.sum()))
    meshes = yield from part(_gather(models, is_shared, sizes.reshape(-1, 2)), 0, 0.5)
    transforms = np.tile(np.eye(4), (len(pieces), 1, 1))
    for index in np.flatnonzero(is_copy):
        transforms[index, :3] = pieces[index].matrix
    yield 0.5
    return City.from_meshes(
        meshes,
        mesh_of,
        is_copy,
        transforms,
        names,
        is_ground,
        ids=ids,
        sources=[piece.source for piece in pieces],
        instancers=[piece.instancer for piece in pieces],
        always_visible=[Role.ALWAYS_VISIBLE in piece.role for piece in pieces],
        unusable={index: piece.unusable for index, piece in enumerate(pieces) if piece.unusable},
        lod_groups=[piece.lod_group for piece in pieces],
        cell_limits=limits,
        cell_faces=faces,
    )


def provenance_of(pieces: Sequence[Piece], limits: Floats | None, faces: Sequence[Floats] | None = None) -> Provenance:
    counts = np.array([len(piece.shape.triangles) for piece in pieces], int)
    return Provenance(limits_fingerprint(limits, faces), tuple(piece.fingerprint for piece in pieces), counts)


def limits_fingerprint(limits: Floats | None, faces: Sequence[Floats] | None) -> bytes:
    parts = [] if limits is None else [rounded(limits, 0.01)]
    if faces:
        parts += [rounded(np.concatenate(faces), 0.01), rounded(np.array([len(face) for face in faces]), 1)]
    return fingerprint_of(*parts)


def notes_on(pieces: Sequence[Piece]) -> list[Note]:
    """What the core cannot know: why faces were not opaque, and where Blender's numbers have run out."""
    notes = []
    for index, piece in enumerate(pieces):
        if piece.surface.doubt:
            notes.append(Note(index, "hides_nothing", piece.surface.doubt))
            if piece.surface.kind:
                notes.append(Note(index, piece.surface.kind, piece.surface.doubt))
        if step := _coarse_step(piece):
            reason = (
                f"lies so far from the origin that Blender has rounded it to steps of {100 * step:.0f} cm: "
                "import it again with an offset that brings the city to the origin"
            )
            notes.append(Note(index, "imprecise", reason))
    return notes


def _find_ground(pieces: Sequence[Piece], is_chosen: Bools) -> Steps[Bools]:
    sound = np.array([index for index, piece in enumerate(pieces) if piece.bounds is not None], int)
    bounds = np.array([pieces[index].bounds for index in sound]).reshape(-1, 2, 3)
    is_given = np.array([pieces[index].is_given_ground for index in sound], bool)
    is_open = np.array([_may_be_found(pieces[index]) for index in sound], bool)
    yield 0.0
    opacities = {surface: surface.may_hide.any() for surface in {piece.surface for piece in pieces}}
    is_clear = np.array([not (opacities[pieces[index].surface] or pieces[index].proxy) for index in sound], bool)
    yield 0.0
    candidates = np.flatnonzero(is_given | (is_open & may_be_ground(bounds)))
    corners = [np.zeros((0, 3, 3))]
    for index in sound[candidates]:
        corners.append(pieces[index].world_vertices()[pieces[index].shape.triangles])
        yield len(corners) / (len(candidates) + 1)
    owner = candidates.repeat(np.array([len(each) for each in corners[1:]], int))
    is_ground = np.zeros(len(pieces), bool)
    stands = is_chosen[sound] & ~np.array([pieces[index].is_removed for index in sound], bool)
    is_ground[sound] = recognise_ground(bounds, stands, np.concatenate(corners), owner, is_given, is_clear)
    return is_ground


def _may_be_found(piece: Piece) -> bool:
    return Role.BUILDING not in piece.role and not piece.is_removed and not (piece.is_helper and piece.surface.doubt)


def _number_meshes(pieces: Sequence[Piece]) -> tuple[Ints, list[Piece], Bools]:
    """Each piece's mesh; and for each mesh its first piece, and whether it has more."""
    numbers: dict[object, int] = {}
    mesh_of = np.array([numbers.setdefault(_mesh_key(piece), len(numbers)) for piece in pieces], np.int64)
    _, firsts, counts = np.unique(mesh_of, return_index=True, return_counts=True)
    return mesh_of, [pieces[index] for index in firsts], counts > 1


def _mesh_key(piece: Piece) -> object:
    if piece.matrix is None:
        return piece
    proxy = piece.proxy
    return piece.surface, proxy and (proxy.surface, np.asarray(proxy.offset).tobytes())


def _gather(models: Sequence[Piece], is_shared: Bools, sizes: Ints) -> Steps[Meshes]:
    """Shared meshes in their own space, and the others in the world. `sizes` count the drawn and proxy triangles."""
    vertices = np.empty((sum(len(each.shape.vertices) for it in models for each in (it, it.proxy) if each), 3))
    starts = starts_of(sizes.ravel())
    triangles, (may_hide, one_sided) = np.empty((starts[-1], 3), np.int32), np.empty((2, starts[-1]), bool)
    done = 0
    for number, model in enumerate(models):
        for run, piece in enumerate((model, model.proxy), start=2 * number):
            if piece is None:
                continue
            placed = dataclasses.replace(piece, matrix=piece.offset) if is_shared[number] else piece
            own, count = slice(starts[run], starts[run + 1]), len(piece.shape.vertices)
            vertices[done : done + count] = placed.world_vertices()
            # Renderers keep the front of a mirrored face on the outside.
            triangles[own] = piece.shape.triangles[:, :: -1 if placed.is_mirrored else 1] + done
            may_hide[own], one_sided[own] = piece.surface.may_hide, piece.surface.one_sided
            done += count
        yield number / len(models)
    return Meshes(vertices, triangles, starts[::2], starts[1::2], may_hide, one_sided)


def _coarse_step(piece: Piece) -> float | None:
    """Float32's step at a piece's origin or its vertices, where that is coarse enough to have done damage."""
    if piece.bounds is None or piece.matrix is None:
        return None
    axes = zip(piece.matrix[:, 3].tolist(), *piece.bounds.tolist(), strict=True)
    distance = max(max(abs(origin), abs((low + high) / 2 - origin)) for origin, low, high in axes)
    return float(np.spacing(np.float32(distance))) if distance >= _COARSE else None
