"""Looks for what a cell can see and a bake culls. Rays can prove such a miss, but never that there is none."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from ...core.errors import InputError
from ...core.geometry.arrays import Bools, Floats, Ints
from ...core.query.bake import Bake
from ...core.query.report import assumes_level_ground
from ..edit.cell_shapes import middle_of
from ..steps import Steps, part
from ..sync.binding import Binding
from .eyes import CameraSpace, is_over_floor
from .rays import UP, Hits, RayCaster, gather_faces

DEFAULT_CELLS, DEFAULT_RAYS = 200, 4000
MAX_RAYS = 10_000_000

_CLEARANCE = 0.75  # of the gap tolerance: the radius of a sight line that counts
_EYES, _SEALED_EYES = 24, 6  # tried in each cell; those that are sealed in cost most
_FLOOR_PROBES = 60  # cells that show whether the scene has floors
_RAYS_A_STEP = 4000
_AIMED = 0.75  # the share of rays that are aimed at what is culled
_TRIES = 8  # sight lines that are examined for each object, in a step


@dataclass(frozen=True)
class Miss:
    """A point that is seen from a cell, and not drawn. Lengths are in metres."""

    cell: int
    name: str
    eye: tuple[float, ...]
    point: tuple[float, ...]
    is_slice: bool
    """Whether the object is in the cell's set, and only its slice indices hide the point."""

    def sentence(self) -> str:
        eye, point = (", ".join(f"{value:.2f}" for value in each) for each in (self.eye, self.point))
        what = f"a hidden slice of {self.name!r}" if self.is_slice else repr(self.name)
        return f"Cell {self.cell} sees {what}: from ({eye}) at ({point})"


@dataclass(eq=False)
class Verdict:
    cell_count: int
    """Of the whole bake."""
    seed: int
    cells: int = 0
    """Those in which a place for a camera was found."""
    rays: int = 0
    misses: list[Miss] = field(default_factory=list)
    """At most one for each cell and object."""

    def sentence(self) -> str:
        count = len(self.misses)
        found = f"{count:,} misses" if count > 1 else "1 miss" if count else "No miss"
        return f"{found} in {self.rays:,} rays from {self.cells:,} of {self.cell_count:,} cells"


def check_effort(cells: int, rays: int, seed: int) -> None:
    """Raises an InputError for numbers that `verify` does not take."""
    for name, value in (("cells", cells), ("seed", seed)):
        if value < 0:
            raise InputError(f"{name} is {value}: it must be 0 or more")
    if not 1 <= rays <= MAX_RAYS:
        raise InputError(f"rays is {rays}: it must be from 1 to {MAX_RAYS:,}")


def verify(
    bake: Bake,
    binding: Binding,
    cells: int = DEFAULT_CELLS,
    rays: int = DEFAULT_RAYS,
    seed: int = 0,
    first: int | None = None,
) -> Steps[Verdict]:
    """Casts `rays` from each of so many cells, or of all for 0, at the scene as it is now. `first` is among them."""
    check_effort(cells, rays, seed)
    sound = [index for index, instance in enumerate(binding.instances) if instance.bounds is not None]
    if all(binding.rows[index] is None for index in sound):
        raise InputError("Nothing to verify: no object of the scene is as it was baked")
    hunter = _Hunter(bake, binding, sound)
    yield from part(hunter.prepare(), 0, 0.05)
    order = np.random.default_rng(seed).permutation(bake.cell_count)
    order = order if first is None else np.append(first, order[order != first])
    chosen, verdict = np.sort(order[: cells or None]).tolist(), Verdict(bake.cell_count, seed)
    for number, cell in enumerate(chosen):
        hunt = hunter.hunt(cell, rays, np.random.default_rng([seed, cell]), verdict)
        yield from part(hunt, 0.05 + 0.95 * number / len(chosen), 0.05 + 0.95 * (number + 1) / len(chosen))
    if chosen and not verdict.cells:
        raise InputError(f"Nothing was verified: no place for a camera was found in the {len(chosen):,} cells tried")
    return verdict


class _Hunter:
    def __init__(self, bake: Bake, binding: Binding, sound: list[int]) -> None:
        self._bake, self._instances = bake, [binding.instances[index] for index in sound]
        self._rows = np.array([-1 if (row := binding.rows[index]) is None else row for index in sound])
        self._bounds = bounds = np.array([instance.bounds for instance in self._instances])
        self._middles, self._sizes = bounds.mean(axis=1), np.linalg.norm(bounds[:, 1] - bounds[:, 0], axis=1)

    def prepare(self) -> Steps[None]:
        settings = self._bake.settings
        self._faces = yield from gather_faces(self._instances, cull_back_faces=settings.cull_back_faces)
        yield 1.0
        self._caster = RayCaster(self._faces, _CLEARANCE * settings.gap_tolerance)
        self._row_of_triangle = np.append(self._rows, -1)[self._faces.instances]
        yield 1.0
        self._space = CameraSpace(self._caster, self._bounds, has_plane=self._stands_on_a_plane())

    def _stands_on_a_plane(self) -> bool:
        """Whether the bake took a level plane for the ground, so that an eye needs no floor."""
        bake = self._bake
        if assumes_level_ground(bake) or bake.placements.is_ground.any():
            return assumes_level_ground(bake)
        cells = range(0, bake.cell_count, bake.cell_count // _FLOOR_PROBES + 1)
        eyes = [eye for eye in (middle_of(bake, cell) for cell in cells) if self._caster.is_free(eye, UP, np.inf)]
        return 2 * sum(not is_over_floor(self._caster, eye) for eye in eyes) > len(eyes) > len(cells) / 2

    def hunt(self, cell: int, rays: int, random: np.random.Generator, verdict: Verdict) -> Steps[None]:
        """Adds what it finds to the verdict."""
        missed: dict[int, Miss] = {}
        before = verdict.rays
        for done in range(0, rays, _RAYS_A_STEP):
            if len(eyes := self._eyes(cell, random)):
                eyes = eyes[random.integers(len(eyes), size=min(_RAYS_A_STEP, rays - done))]
                self._examine(cell, eyes, self._directions(cell, eyes, random), missed)
                verdict.rays += len(eyes)
            yield done / rays
        verdict.cells += verdict.rays > before
        verdict.misses += missed.values()

    def _eyes(self, cell: int, random: np.random.Generator) -> Floats:
        """Many lie at the cell's top and sides, from where the most is seen."""
        low, high = self._bake.cell_bounds(cell)
        shares = random.uniform((-0.4, -0.4, 0.05), (1.4, 1.4, 2), (_EYES, 3)).clip(0.001, 0.999)
        eyes: list[Floats] = []
        failures = 0
        points = low + shares * (high - low)
        if not self._bake.is_square(cell):
            corners = self._bake.cell_outline(cell)
            border = shapely.line_interpolate_point(shapely.linearrings(corners), random.random(_EYES), normalized=True)
            outward = random.uniform(0, 2, (_EYES, 1)).clip(0, 0.999)
            points[:, :2] = corners.mean(axis=0) + outward * (shapely.get_coordinates(border) - corners.mean(axis=0))
        for eye in points:
            if failures >= (_SEALED_EYES if eyes else 2 * _SEALED_EYES):
                break
            if self._bake.cell_at(eye) == cell and self._space.may_hold(eye):
                if self._space.is_unsealed(eye, eyes):
                    eyes.append(eye)
                else:
                    failures += 1
        return np.array(eyes)

    def _directions(self, cell: int, eyes: Floats, random: np.random.Generator) -> Floats:
        """Near the horizon, where most is seen, or at a point of something that is culled."""
        directions = random.normal(size=(len(eyes), 3))
        directions[:, 2] = random.normal(0.1, 0.2, len(eyes)) * np.linalg.norm(directions[:, :2], axis=1)
        weights, aimed = self._suspicion(cell), int(_AIMED * len(eyes))
        if weights.any():
            instances = random.choice(len(weights), aimed, p=weights / weights.sum())
            first = self._faces.first_triangle
            corners = self._faces.corners(random.integers(first[instances], first[instances + 1]))
            # The shares crowd toward edges and corners, which are the first to show.
            targets = (corners * random.dirichlet((0.6, 0.6, 0.6), aimed)[:, :, None]).sum(axis=1)
            directions[:aimed] = targets - eyes[:aimed]
        units: Floats = directions / np.linalg.norm(directions, axis=1, keepdims=True)
        return units

    def _suspicion(self, cell: int) -> Floats:
        """Per instance. Equal shares go to the hidden, to the hidden that a neighbour sees, and to the sliced."""
        bake, (low, high) = self._bake, self._bake.cell_bounds(cell)
        middle, visible = (low + high) / 2, bake.visible(cell)
        beside = [bake.cell_at(middle + side * step) for step in np.diag(high - low) for side in (-1, 1)]
        nearby = np.concatenate([visible, *(bake.visible(each) for each in beside if each is not None)])
        is_hidden = (self._rows >= 0) & ~np.isin(self._rows, visible)
        is_sliced = np.isin(self._rows, visible[bake.slice_indices(cell)[:, 2] > 0])
        size_seen = self._sizes / (np.linalg.norm(self._middles - middle, axis=1) + self._sizes)
        groups = np.array([is_hidden * size_seen**2, is_hidden & np.isin(self._rows, nearby), is_sliced * size_seen])
        weights: Floats = (groups / groups.sum(axis=1, keepdims=True).clip(1e-30)).sum(axis=0)
        return weights

    def _examine(self, cell: int, eyes: Floats, directions: Floats, missed: dict[int, Miss]) -> None:
        hits = self._caster.trace(eyes, directions)
        suspects = np.flatnonzero(self._is_culled(cell, hits))
        rows = self._row_of_triangle[hits.triangles[suspects]]
        for row in set(rows.tolist()) - missed.keys():
            for hit in suspects[rows == row][-_TRIES:]:
                eye, direction = eyes[hits.rays[hit]], directions[hits.rays[hit]]
                beside = self._caster.trace(self._caster.around(eye, direction), direction)
                is_in_the_way = beside.stops & (beside.distances < hits.distances[hit]) & ~self._is_culled(cell, beside)
                if not is_in_the_way.any():
                    ends = tuple(eye.tolist()), tuple(hits.points[hit].tolist())
                    missed[row] = Miss(cell, self._bake.names[row], *ends, is_slice=row in self._bake.visible(cell))
                    break

    def _is_culled(self, cell: int, hits: Hits) -> Bools:
        rows: Ints = self._row_of_triangle[hits.triangles]
        is_culled = np.zeros(len(rows), bool)
        for row in np.unique(rows[rows >= 0]).tolist():
            own = rows == row
            is_culled[own] = ~self._bake.drawn(cell, row, hits.points[own, None].repeat(3, axis=1))
        return is_culled
