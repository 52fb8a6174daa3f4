"""Finds and measures the mesh instances that are thin and upright, as walls and doors are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.geometry import normals
from ...core.geometry.arrays import Floats, Ints, Table, batches, label_rows, starts_of
from ..steps import Steps
from .mesh_instances import MeshInstance
from .meshes import Shape

SHEET = 0.002  # metres: anything thinner is a bare face
_MAX_DEPTH = 0.8  # metres, with handles and sills
_SAMPLES = 16  # vertices that rule out most mesh instances before their triangles are looked at
_FACING = 0.4  # the least cosine between a face and the slab's front or back
_BATCH = 200_000  # triangles


@dataclass(frozen=True, eq=False)
class Slabs(Table):
    instance: Ints
    ends: Floats
    """(n, 2, 2): the ends of its middle line in plan."""
    heights: Floats
    """(n, 2): bottom and top."""
    thickness: Floats
    """Between its main front and back faces, so that a handle does not count."""
    fill: Floats
    """The share of its rectangle that has faces."""

    @property
    def width(self) -> Floats:
        width: Floats = np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)
        return width

    @property
    def height(self) -> Floats:
        return self.heights[:, 1] - self.heights[:, 0]

    @property
    def along(self) -> Floats:
        """(n, 2) unit vectors from the first end to the second."""
        along: Floats = (self.ends[:, 1] - self.ends[:, 0]) / self.width[:, None]
        return along


def find_slabs(instances: Sequence[MeshInstance], bounds: Floats, chosen: Ints) -> Steps[Slabs]:
    """Those of the chosen instances that are slabs. Copies that differ only in heading and size are measured once."""
    numbers: dict[Shape, int] = {}
    shape_of = np.array([numbers.setdefault(instances[index].shape, len(numbers)) for index in chosen], int)
    shapes, matrices = list(numbers), np.array([instances[index].matrix for index in chosen]).reshape(-1, 3, 4)
    yield 0.0
    is_thin = _may_be_thin(shapes, shape_of, matrices)
    chosen, shape_of, matrices = chosen[is_thin], shape_of[is_thin], matrices[is_thin]
    yield 0.0

    linear = matrices[:, :, :3]
    size = np.linalg.norm(linear, axis=(1, 2))
    unit = linear / size[:, None, None]
    stretch = np.einsum("nki,nkj->nij", unit, unit).reshape(-1, 9)
    model_of, models = label_rows(shape_of, *np.round(np.hstack([stretch, unit[:, 2]]), 5).T)
    measured = [np.zeros((0, 6))]
    counts = np.array([len(shapes[number].triangles) for number in shape_of[models]], int)
    for first, stop in batches(starts_of(counts), _BATCH):
        some = [shapes[number] for number in shape_of[models[first:stop]]]
        corners = np.concatenate([shape.vertices[shape.triangles] for shape in some])
        turned = np.einsum("tij,tcj->tci", linear[models[first:stop]].repeat(counts[first:stop], axis=0), corners)
        measured.append(_measure(turned, counts[first:stop]))
        yield stop / len(models)
    found = np.concatenate(measured)[model_of]

    from_model = np.einsum("nij,njk->nik", linear[:, :2], np.linalg.pinv(linear[models, :2])[model_of])
    ends = np.einsum("nij,nej->nei", from_model, found[:, :4].reshape(-1, 2, 2)) + matrices[:, None, :2, 3]
    slabs = Slabs(chosen, ends, bounds[chosen, :, 2], found[:, 4] * size / size[models][model_of], found[:, 5])
    return slabs.rows((slabs.fill > 0) & (slabs.width > np.maximum(1.5 * slabs.thickness, 0.02)))


def _may_be_thin(shapes: Sequence[Shape], shape_of: Ints, matrices: Floats) -> Ints:
    """Points within a slab deviate from their mean by at most half its depth."""
    picks = np.arange(_SAMPLES)
    samples = np.array([each.vertices[picks * len(each.vertices) // _SAMPLES] for each in shapes], np.float64)
    samples = samples.reshape(-1, _SAMPLES, 3)
    samples -= samples.mean(axis=1, keepdims=True)
    spread = np.einsum("spi,spj->sij", samples, samples)[shape_of] / _SAMPLES
    plan = np.einsum("nai,nij,nbj->nab", matrices[:, :2, :3], spread, matrices[:, :2, :3])
    least = (plan[:, 0, 0] + plan[:, 1, 1]) / 2 - np.hypot((plan[:, 0, 0] - plan[:, 1, 1]) / 2, plan[:, 0, 1])
    return np.flatnonzero(least <= (_MAX_DEPTH / 2) ** 2)


def _headings(corners: Floats, normal: Floats, areas: Floats, firsts: Ints) -> Floats:
    """The angle of each run's front. Its normals tell that exactly, and its extent even if it is corrugated."""
    # Squaring a direction in the complex plane makes it agree with its opposite.
    by_normals = np.add.reduceat((normal[:, 0] + 1j * normal[:, 1]) ** 2 / np.maximum(areas, 1e-30), firsts)
    points = corners[:, :, 0] + 1j * corners[:, :, 1]
    sums, total = points.sum(axis=1), np.maximum(np.add.reduceat(areas, firsts), 1e-30)
    mean = np.add.reduceat(areas * sums / 3, firsts) / total
    by_extent = mean**2 - np.add.reduceat(areas * ((points**2).sum(axis=1) + sums**2) / 12, firsts) / total
    do_agree = (np.abs(np.angle(by_normals * by_extent.conj())) < 0.3) & (np.abs(by_normals) > 0.1 * total)
    angles: Floats = np.angle(np.where(do_agree, by_normals, by_extent)) / 2
    return angles


def _measure(corners: Floats, counts: Ints) -> Floats:
    """For each run of triangles: the x and y of both ends, the thickness and the fill."""
    owner, firsts = np.arange(len(counts)).repeat(counts), starts_of(counts)[:-1]
    normal = normals(corners)
    areas = np.linalg.norm(normal, axis=1) / 2
    angle = _headings(corners, normal, areas, firsts)
    across, along = np.stack([np.cos(angle), np.sin(angle)], axis=1), np.stack([-np.sin(angle), np.cos(angle)], axis=1)
    facing = np.abs((normal[:, :2] * across[owner]).sum(axis=1)) / 2
    facing[facing < _FACING * areas] = 0
    total = np.add.reduceat(facing, firsts)

    depths = (corners[:, :, :2].mean(axis=1) * across[owner]).sum(axis=1)
    order = np.lexsort([depths, owner])
    reached = np.cumsum((facing / np.maximum(total, 1e-30)[owner])[order])
    before = np.append(0, reached)[firsts]
    front, back = (depths[order[reached.searchsorted(before + share).clip(0, len(order) - 1)]] for share in (0.2, 0.8))

    (left, right), (bottom, top) = (
        (np.minimum.reduceat(values.min(axis=1), firsts), np.maximum.reduceat(values.max(axis=1), firsts))
        for values in ((corners[:, :, :2] * along[owner, None]).sum(axis=2), corners[:, :, 2])
    )
    sides = np.where(back - front >= SHEET, 2, 1)
    fill = total / sides / np.maximum((right - left) * (top - bottom), 1e-30)
    middle = across * ((front + back) / 2)[:, None]
    return np.column_stack([middle + along * left[:, None], middle + along * right[:, None], back - front, fill])
