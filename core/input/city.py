"""The input of a bake: meshes, and the objects that show them in the world."""

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..cells.outlines import stacked
from ..errors import InputError
from ..geometry.arrays import Bools, Floats, Ints, ranges, starts_of
from ..pipeline.memory import reporting_memory
from . import enclosures, limits, validation
from .deduplicate import share_meshes
from .meshes import Meshes, TriangleFlags
from .placements import Note, Placements, ids_from_names

MAX_COORDINATE = 1e7  # metres from the origin
MAX_FACE_CORNERS = 32
_PROXY_SLACK = 0.01  # metres
_MISFIT = "has a proxy that sticks out of its bounds, and would hide things that can be seen"


@dataclass(frozen=True, eq=False)
class City:
    """Make one with `from_arrays`. An unusable object keeps its row, and has no triangles."""

    meshes: Meshes
    mesh_of: Ints
    is_copy: Bools
    """Whether the object shows a shared mesh, under its transform. Any other's mesh is in world space."""
    transforms: Floats
    first_triangle: Ints
    """Object i has the triangles from first_triangle[i] up to first_triangle[i + 1]. Each copy has its own numbers."""
    placements: Placements
    lod_groups: Ints
    cell_limits: Floats | None
    notes: tuple[Note, ...]
    cell_faces: Floats | None = None
    """(n, k, 3) polygons, each with its last corner repeated to fill k."""
    sweeps: Floats | None = None
    """(n, 2, 3): the box that each unusable object stays within as it moves, or NaN where that is not known."""
    starts: Floats | None = None
    """(n, 3): where the player starts. With any, cells lie only where one can walk from there."""

    @classmethod
    def from_arrays(
        cls,
        vertices: ArrayLike,
        triangles: ArrayLike,
        owner: ArrayLike,
        names: Iterable[str],
        is_ground: ArrayLike,
        *,
        ids: Iterable[str] | None = None,
        sources: Iterable[str] | None = None,
        instancers: Iterable[str] | None = None,
        may_hide: ArrayLike | None = None,
        one_sided: ArrayLike | None = None,
        is_proxy: ArrayLike | None = None,
        always_visible: ArrayLike | None = None,
        unusable: Mapping[int, str] | None = None,
        lod_groups: ArrayLike | None = None,
        shared_meshes: ArrayLike | None = None,
        transforms: ArrayLike | None = None,
        cell_limits: ArrayLike | None = None,
        cell_faces: Iterable[ArrayLike] | None = None,
        sweeps: Mapping[int, ArrayLike] | None = None,
        starts: ArrayLike | None = None,
    ) -> "City":
        """A city from (V, 3) vertices in metres, Z up, and (T, 3) indices into them. `owner` gives each one's object.

        docs/python.md explains the other arguments. Objects without faces or with broken coordinates, like those in
        `unusable`, hide nothing and are always visible.
        """
        with reporting_memory():
            labels = validation.names(names)
            meshes = _gather(vertices, triangles, owner, labels, may_hide, one_sided, is_proxy)
            count, matrices = len(labels), np.tile(np.eye(4), (len(labels), 1, 1))
            shared = np.full(count, -1)
            if transforms is not None:
                given = validation.numbers("transforms", transforms, "fiu", (count, 4, 4)).astype(np.float64)
                meshes, shared = share_meshes(meshes, validation.groups("shared_meshes", shared_meshes, count), given)
                matrices[shared >= 0] = given[shared >= 0]
            build = functools.partial(
                cls.from_meshes,
                meshes,
                np.where(shared >= 0, shared, np.arange(count)),
                shared >= 0,
                matrices,
                labels,
                is_ground,
                ids=None if ids is None else tuple(ids),
                sources=None if sources is None else tuple(sources),
                instancers=None if instancers is None else tuple(instancers),
                always_visible=always_visible,
                lod_groups=lod_groups,
                cell_limits=cell_limits,
                cell_faces=None if cell_faces is None else tuple(cell_faces),
                sweeps=sweeps,
                starts=starts,
            )
            city = build(unusable=unusable)
            skies = dict.fromkeys(city._enclosures(), enclosures.REASON)
            return build(unusable=skies | dict(unusable or {})) if skies else city

    @classmethod
    def from_meshes(
        cls,
        meshes: Meshes,
        mesh_of: Ints,
        is_copy: Bools,
        transforms: Floats,
        names: tuple[str, ...],
        is_ground: ArrayLike,
        *,
        ids: Iterable[str] | None = None,
        sources: Iterable[str] | None = None,
        instancers: Iterable[str] | None = None,
        always_visible: ArrayLike | None = None,
        unusable: Mapping[int, str] | None = None,
        lod_groups: ArrayLike | None = None,
        cell_limits: ArrayLike | None = None,
        cell_faces: Iterable[ArrayLike] | None = None,
        sweeps: Mapping[int, ArrayLike] | None = None,
        starts: ArrayLike | None = None,
    ) -> "City":
        """The rest of `from_arrays`, for a caller within the package whose meshes are sound."""
        count = len(names)
        ground = validation.flags("is_ground", is_ground, count)
        firsts, stops = meshes.first_triangle[mesh_of], meshes.first_triangle[mesh_of + 1]
        proxies = meshes.first_proxy[mesh_of]
        bounds, has_area = meshes.measure(firsts, proxies, transforms, is_copy)
        proxy_bounds, _ = meshes.measure(proxies, stops, transforms, is_copy)

        reasons = (
            _find_unusable(bounds, has_area, proxies > firsts)
            | dict.fromkeys(sweeps or (), "moves")
            | dict(unusable or {})
        )
        is_unusable = np.zeros(count, bool)
        is_unusable[validation.indices("unusable", list(reasons), (-1,), count)] = True
        notes = tuple(Note(index, "unusable", reasons[index]) for index in sorted(reasons))
        _require_a_building(names, ground, is_unusable, notes)
        bounds[is_unusable] = 0

        fits = (proxy_bounds[:, 0] >= bounds[:, 0] - _PROXY_SLACK) & (proxy_bounds[:, 1] <= bounds[:, 1] + _PROXY_SLACK)
        is_misfit = ~fits.all(axis=1) & ~is_unusable
        return cls(
            meshes=meshes,
            mesh_of=mesh_of,
            is_copy=is_copy,
            transforms=transforms,
            first_triangle=starts_of(np.where(is_unusable, 0, np.where(is_misfit, proxies, stops) - firsts)),
            placements=Placements(
                ids=ids_from_names(names) if ids is None else validation.ids(ids, names),
                names=names,
                sources=validation.texts("sources", sources, count),
                instancers=validation.texts("instancers", instancers, count),
                bounds=bounds,
                is_ground=ground,
                always_visible=is_unusable | validation.flags("always_visible", always_visible, count),
            ),
            lod_groups=validation.groups("lod_groups", lod_groups, count),
            cell_limits=None if cell_limits is None else _checked_limits(cell_limits),
            cell_faces=None if cell_faces is None else _checked_faces(cell_faces),
            sweeps=_checked_sweeps(sweeps, names) if sweeps else None,
            starts=None if starts is None else _checked_starts(starts),
            notes=notes + tuple(Note(int(index), "hides_nothing", _MISFIT) for index in np.flatnonzero(is_misfit)),
        )

    @property
    def is_building(self) -> Bools:
        """Per object: usable, and not ground."""
        return ~self.placements.is_ground & (np.diff(self.first_triangle) > 0)

    def triangles_of(self, objects: Ints) -> Ints:
        """The indices of some objects' triangles, one object after the other."""
        return ranges(self.first_triangle[objects], self.first_triangle[objects + 1])

    def owners_of(self, triangles: Ints) -> Ints:
        """The object of each of some triangles."""
        return np.searchsorted(self.first_triangle, triangles, "right") - 1

    def corners(self, triangles: Ints) -> Floats:
        """The (n, 3, 3) world corners of some triangles."""
        owners = self.owners_of(triangles)
        return self.meshes.corners(self._held(triangles, owners), owners, self.transforms, self.is_copy)

    @property
    def may_hide(self) -> TriangleFlags:
        """Per triangle: whether it is opaque."""
        return self._flags(lambda held, _: self.meshes.may_hide[held])

    @property
    def one_sided(self) -> TriangleFlags:
        """Per triangle: whether its back is not drawn."""
        return self._flags(lambda held, _: self.meshes.one_sided[held])

    @property
    def is_drawn(self) -> TriangleFlags:
        """Per triangle: false for a proxy's."""
        return self._flags(lambda held, owners: held < self.meshes.first_proxy[self.mesh_of[owners]])

    @property
    def vertices(self) -> Floats:
        """With `triangles`, the whole city as one mesh in world space. Unlike `corners`, it expands every copy."""
        everything = np.arange(self.first_triangle[-1])
        return self.corners(everything).reshape(-1, 3) if self.is_copy.any() else self.meshes.vertices

    @property
    def triangles(self) -> Ints:
        """Indices into `vertices`."""
        if self.is_copy.any():
            return np.arange(3 * self.first_triangle[-1]).reshape(-1, 3)
        everything = np.arange(self.first_triangle[-1])
        return self.meshes.triangles[self._held(everything, self.owners_of(everything))]

    def _enclosures(self) -> list[int]:
        def faces_of(index: int) -> tuple[Floats, bool]:
            triangles = self.triangles_of(np.array([index]))
            return self.corners(triangles), bool(self.may_hide[triangles].any())

        return enclosures.find_enclosures(self.placements.bounds, self.is_building, faces_of)

    def _held(self, triangles: Ints, owners: Ints) -> Ints:
        """Where in `meshes` some triangles are."""
        held: Ints = triangles - self.first_triangle[owners] + self.meshes.first_triangle[self.mesh_of[owners]]
        return held

    def _flags(self, of_held: Callable[[Ints, Ints], Bools]) -> TriangleFlags:
        def look_up(triangles: Ints) -> Bools:
            owners = self.owners_of(triangles)
            return of_held(self._held(triangles, owners), owners)

        return TriangleFlags(look_up, int(self.first_triangle[-1]))


def _gather(
    vertices: ArrayLike,
    triangles: ArrayLike,
    owner: ArrayLike,
    names: tuple[str, ...],
    may_hide: ArrayLike | None,
    one_sided: ArrayLike | None,
    is_proxy: ArrayLike | None,
) -> Meshes:
    """One mesh for each object. Sizes are checked before anything is copied."""
    faces: Any = validation.numbers("triangles", triangles, "iu", (-1, 3))
    limits.require_few_distinct_triangles(len(faces))
    points = validation.numbers("vertices", vertices, "fiu", (-1, 3))
    limits.require_few_vertices(len(points))
    owners = validation.indices("owner", owner, (len(faces),), len(names))
    # In parts, since numpy counts in a copy of twice the size.
    counts = (np.bincount(part, minlength=len(names)) for part in np.array_split(owners, len(owners) // 2**22 + 1))
    first_triangle = starts_of(sum(counts, np.zeros(len(names), np.int64)))
    limits.require_few_triangles(names, np.diff(first_triangle), len(owners))

    faces = validation.indices("triangles", faces, (-1, 3), len(points))
    opaque, sided = (
        validation.flags("may_hide", may_hide, len(faces), default=True),
        validation.flags("one_sided", one_sided, len(faces)),
    )
    hidden = validation.flags("is_proxy", is_proxy, len(faces))
    proxy_counts = np.bincount(owners[hidden], minlength=len(names))
    if hidden.any() or (owners[1:] < owners[:-1]).any():
        order = np.lexsort([hidden, owners])
        faces, opaque, sided = faces[order], (opaque & (hidden | (proxy_counts == 0)[owners]))[order], sided[order]
    points = points.astype(np.float64, order="C")
    return Meshes(points, faces, first_triangle, first_triangle[1:] - proxy_counts, opaque, sided)


def _find_unusable(bounds: Floats, has_area: Bools, has_faces: Bools) -> dict[int, str]:
    is_near = (np.abs(bounds) <= MAX_COORDINATE).all(axis=(1, 2))
    # A later cause overrides an earlier one, which it may have brought about.
    causes = {
        "has no faces with any area: is its scale zero?": ~has_area,
        f"has vertices more than {MAX_COORDINATE / 1000:,.0f} km from the origin": ~is_near,
        "has vertices that are NaN or infinite": ~np.isfinite(bounds).all(axis=(1, 2)),
        "has no faces": ~has_faces,
    }
    return {int(index): reason for reason, hit in causes.items() for index in np.flatnonzero(hit)}


def _require_a_building(names: tuple[str, ...], is_ground: Bools, is_unusable: Bools, notes: tuple[Note, ...]) -> None:
    if (~is_ground & ~is_unusable).any():
        return
    if notes:
        others = f" ({len(notes) - 1} more objects are unusable too)" if len(notes) > 1 else ""
        raise InputError(f"Nothing to bake: {names[notes[0].index]!r} {notes[0].reason}{others}")
    if names:
        raise InputError(f"Nothing to bake: there is only ground, such as {names[0]!r}, and no building")
    raise InputError("Nothing to bake: there are no objects")


def _checked_sweeps(given: Mapping[int, ArrayLike], names: tuple[str, ...]) -> Floats:
    boxes = np.full((len(names), 2, 3), np.nan)
    for index, box in given.items():
        boxes[index] = validation.numbers("Each of sweeps", box, "fiu", (2, 3))
        if not ((np.abs(boxes[index]) <= MAX_COORDINATE).all() and (boxes[index, 0] <= boxes[index, 1]).all()):
            raise InputError(f"The sweep of {names[index]!r} is no box: give its low corner and then its high one")
    return boxes


def _checked_starts(values: ArrayLike) -> Floats:
    points = np.ascontiguousarray(validation.numbers("starts", values, "fiu", (-1, 3)), np.float64)
    if not len(points) or not (np.abs(points) <= MAX_COORDINATE).all():
        raise InputError("The player's starts must be at least one point, and none NaN or too far from the origin")
    return points


def _checked_limits(values: ArrayLike) -> Floats:
    corners = validation.numbers("cell_limits", values, "fiu", (-1, 3, 3)).astype(np.float64)
    if not len(corners):
        raise InputError("The objects that limit the view cells are empty, so there would be no cell")
    if not (np.abs(corners) <= MAX_COORDINATE).all():
        raise InputError("The objects that limit the view cells have vertices that are NaN or too far from the origin")
    return corners


def _checked_faces(values: Iterable[ArrayLike]) -> Floats:
    faces = [validation.numbers("Each of cell_faces", face, "fiu", (-1, 3)).astype(np.float64) for face in values]
    if not faces:
        raise InputError("The objects that make view cells have no faces, so there would be no cell")
    for number, face in enumerate(faces):
        if not 3 <= len(face) <= MAX_FACE_CORNERS:
            raise InputError(f"Cell face {number} has {len(face)} corners: it must have from 3 to {MAX_FACE_CORNERS}")
        if not (np.abs(face) <= MAX_COORDINATE).all():
            raise InputError(f"Cell face {number} has corners that are NaN or too far from the origin")
    return stacked(faces)
