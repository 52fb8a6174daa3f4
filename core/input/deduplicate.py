"""Finds the one mesh behind copies that were given in world space."""

import dataclasses

import numpy as np

from ..geometry.arrays import Floats, Ints, runs_of
from .meshes import Meshes, determinants

_SAME = 0.0005  # metres by which a copy's corners may differ from the mesh's under its matrix
_GRAIN = 2.0**-32  # takes off the rounding that would depend on which copy comes first


def share_meshes(meshes: Meshes, groups: Ints, transforms: Floats) -> tuple[Meshes, Ints]:
    """Takes one mesh in world space for each object. Returns them with the shared ones added, and each object's or -1.

    An object that is not the copy that its group and matrix claim stays on its own.
    """
    shared, volumes = np.full(len(groups), -1), determinants(transforms)
    is_sound = np.isfinite(transforms).all(axis=(1, 2)) & (np.abs(volumes) > 1e-30) & np.isfinite(volumes)
    claimed = np.flatnonzero((groups >= 0) & is_sound & (transforms[:, 3] == (0, 0, 0, 1)).all(axis=1))
    claimed = claimed[np.argsort(groups[claimed], kind="stable")]
    models: list[int] = []
    prototypes: list[Floats] = []
    for group in np.split(claimed, runs_of(groups[claimed], 0)[1:-1]):
        # Mirrored copies whose faces were not turned over are inside out, and so of a second mesh.
        for _ in range(2):
            members = group[shared[group] < 0]
            if len(members) < 2:
                break
            with np.errstate(all="ignore"):
                prototype = _moved(_corners(meshes, members[0]), np.linalg.inv(transforms[members[0]]))
                prototype = np.round(prototype / _GRAIN) * _GRAIN
                copies = [i for i in members if _is_copy(meshes, i, members[0], _moved(prototype, transforms[i]))]
            if len(copies) > 1:
                shared[copies] = len(groups) + len(prototypes)
                models.append(members[0])
                prototypes.append(prototype)
            group = members[1:]  # noqa: PLW2901 (the next try needs another model)
    return (_with_prototypes(meshes, models, prototypes) if prototypes else meshes), shared


def _own(meshes: Meshes, index: int) -> slice:
    return slice(meshes.first_triangle[index], meshes.first_triangle[index + 1])


def _corners(meshes: Meshes, index: int) -> Floats:
    corners: Floats = meshes.vertices[meshes.triangles[_own(meshes, index)]]
    return corners


def _moved(corners: Floats, transform: Floats) -> Floats:
    moved: Floats = np.einsum("tcj,ij->tci", corners, transform[:3, :3]) + transform[:3, 3]
    return moved[:, ::-1] if determinants([transform])[0] < 0 else moved


def _is_copy(meshes: Meshes, index: int, model: int, expected: Floats) -> bool:
    own, models = _own(meshes, index), _own(meshes, model)
    return bool(
        meshes.first_proxy[index] - own.start == meshes.first_proxy[model] - models.start
        and all(np.array_equal(flags[own], flags[models]) for flags in (meshes.may_hide, meshes.one_sided))
        and (np.abs(_corners(meshes, index) - expected) <= _SAME).all()
    )


def _with_prototypes(meshes: Meshes, models: list[int], prototypes: list[Floats]) -> Meshes:
    vertices = np.concatenate([meshes.vertices, *(prototype.reshape(-1, 3) for prototype in prototypes)])
    added = np.arange(len(meshes.vertices), len(vertices), dtype=np.int32).reshape(-1, 3)
    first_triangle = np.append(
        meshes.first_triangle, len(meshes.triangles) + np.cumsum([len(prototype) for prototype in prototypes])
    )
    drawn = meshes.first_proxy[models] - meshes.first_triangle[models]
    may_hide, one_sided = (
        np.concatenate([flags, *(flags[_own(meshes, model)] for model in models)])
        for flags in (meshes.may_hide, meshes.one_sided)
    )
    return dataclasses.replace(
        meshes,
        vertices=vertices,
        triangles=np.concatenate([meshes.triangles, added]),
        first_triangle=first_triangle,
        first_proxy=np.append(meshes.first_proxy, first_triangle[-1 - len(prototypes) : -1] + drawn),
        may_hide=may_hide,
        one_sided=one_sided,
    )
