"""Judges a bake with rays, on Embree. It shares no geometry code with the baker."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from embreex import mesh_construction, rtcore_scene
from numpy.typing import NDArray

from urban_pvs.core import Bake, City

Array = NDArray[Any]

SQUARE = 10.0  # metres: what is needed is what can be seen from a square of this side
WHOLE, PIECE = 24.0, 16.0  # an object that is wider than the first counts in pieces of the second
CLEARANCE = 0.03  # the radius of a sight that counts as a miss
UP = np.array([0.0, 0.0, 1.0])
_ROUNDS, _CROSSINGS, _EYES = 30, 8, 400


class Rays:
    """Some of a scene's triangles. A one-sided one lets rays through from behind."""

    def __init__(self, corners: Array, one_sided: Array, chosen: Array) -> None:
        self._numbers, self._one_sided = np.flatnonzero(chosen), one_sided
        self.normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        self._scene = rtcore_scene.EmbreeScene(robust=True)
        mesh_construction.TriangleMesh(self._scene, corners[chosen].astype(np.float32))

    def bump(self, starts: Array, ways: Array) -> tuple[Array, Array]:
        """The first triangle from either side, or -1, and its distance. `ways` are of unit length."""
        ways = np.broadcast_to(ways, starts.shape)
        found = self._scene.run(starts.astype(np.float32), ways.astype(np.float32), output=1)
        is_met = found["primID"] >= 0
        return np.where(is_met, self._numbers[found["primID"]], -1), np.where(is_met, found["tfar"], np.inf)

    def cast(self, starts: Array, ways: Array) -> tuple[Array, Array]:
        """The same for the first that is drawn."""
        faces, lengths = self.bump(starts, ways)
        for _ in range(_CROSSINGS):
            on = np.flatnonzero((faces >= 0) & self._one_sided[faces] & ((self.normals[faces] * ways).sum(axis=1) > 0))
            if not len(on):
                break
            back = lengths[on] + 1e-4 * (1 + lengths[on])
            faces[on], further = self.bump(starts[on] + ways[on] * back[:, None], ways[on])
            lengths[on] = back + further
        return faces, lengths


@dataclass(frozen=True)
class Verdict:
    """`drawn` and `needed` are shares of the triangles."""

    coverage: float
    misses: int
    drawn: float
    needed: float
    sampler_seconds: float
    """For the whole scene: the time until the rays have found 99% of what they find, for each square with a floor."""


class Judge:
    def __init__(self, city: City, bake: Bake, seed: int) -> None:
        every = np.arange(city.first_triangle[-1])
        every = every[city.is_drawn[every]]
        self._owners, self._bake, self._dice = city.owners_of(every), bake, np.random.default_rng(seed)
        bounds = city.placements.bounds[city.is_building]
        self._origin = bounds.mean(axis=(0, 1)).round()
        self._low, self._high = bounds[:, 0].min(axis=0) - self._origin, bounds[:, 1].max(axis=0) - self._origin
        self._corners = city.corners(every) - self._origin
        self._one_sided = city.one_sided[every] | bake.settings.cull_back_faces
        self._rays = Rays(self._corners, self._one_sided, city.may_hide[every])
        is_wide = (np.ptp(city.placements.bounds, axis=1).max(axis=1) > WHOLE)[self._owners]
        keys = np.column_stack([self._owners, np.floor(self._corners.mean(axis=1) / PIECE) * is_wide[:, None]])
        self._piece_of = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        self._sizes, self._members = np.bincount(self._piece_of), np.argsort(self._piece_of, kind="stable")

    def run(self, places: int, rays: int) -> Verdict:
        """From places on the lowest floors among the buildings, indoors and out."""
        tries = self._dice.uniform(self._low, self._high, (40 * places, 3))
        heads = self._heads_over(tries)
        if not len(heads):
            raise SystemExit("The judge finds no floor among the buildings")
        squares = len(heads) / len(tries) * np.prod((self._high - self._low)[:2]) / SQUARE**2
        drawn, needed, seconds, misses = np.array([self._judge(head, rays) for head in heads[:places]]).T
        coverage = np.mean([self._bake.cell_at(head + self._origin) is not None for head in heads])
        return Verdict(float(coverage), int(misses.sum()), drawn.mean(), needed.mean(), seconds.mean() * squares)

    def _heads_over(self, points: Array) -> Array:
        """Eyes over the lowest floor under each point that has one, with room round them and outside all solids."""
        starts = points * (1, 1, 0) + (self._low[2] - 1000) * UP
        heads: Array = starts + (self._rays.bump(starts, UP)[1] + 1.7)[:, None].clip(max=1e9) * UP
        heads = heads[heads[:, 2] < 1e8]
        over = self._rays.bump(heads, UP)[0]
        heads = heads[(over < 0) | (self._rays.normals[over, 2] < 0)]
        for way in (*np.eye(3), *-np.eye(3)):
            heads = heads[self._rays.bump(heads, way)[1] > 0.3]
        return np.asarray(heads)

    def _eyes_near(self, head: Array) -> Array:
        """In its square, and in plain sight of it."""
        corner = np.floor((head + self._origin) / SQUARE) * SQUARE - self._origin
        eyes = self._dice.uniform((*corner[:2], head[2] - 1), (*corner[:2] + SQUARE, head[2] + 0.25), (_EYES, 3))
        lengths = np.linalg.norm(eyes - head, axis=1)
        reached = self._rays.bump(np.broadcast_to(head, eyes.shape), (eyes - head) / lengths[:, None])[1]
        eyes = eyes[(reached > lengths + 0.1) & (self._rays.bump(eyes, -UP)[1] < 2)]
        for way in (*np.eye(3), *-np.eye(3)):
            eyes = eyes[self._rays.bump(eyes, way)[1] > 2 * CLEARANCE]
        return np.vstack([head, eyes])

    def _judge(self, head: Array, rays: int) -> tuple[float, float, float, int]:
        eyes, found, counts, times = self._eyes_near(head), np.zeros(len(self._sizes), bool), [], [time.process_time()]
        for _ in range(_ROUNDS):
            if not found.all():
                pieces = self._dice.choice(np.flatnonzero(~found), rays // _ROUNDS)
                firsts = np.cumsum(self._sizes)[pieces] - self._sizes[pieces]
                faces = self._look(eyes, self._members[firsts + self._dice.integers(self._sizes[pieces])])[0]
                found[self._piece_of[faces]] = True
            counts.append(found.sum())
            times.append(time.process_time())
        seconds = times[1 + int(np.searchsorted(counts, 0.99 * counts[-1]))] - times[0]
        cell = self._bake.cell_at(head + self._origin)
        is_drawn = self._drawn_from(cell)
        own = eyes[[self._bake.cell_at(eye + self._origin) == cell for eye in eyes]]
        misses = 0 if is_drawn.all() else self._hunt(own, is_drawn, rays // 3)
        return is_drawn.mean(), self._sizes[found].sum() / len(is_drawn), seconds, misses

    def _look(self, eyes: Array, targets: Array) -> tuple[Array, Array, Array, Array]:
        """For the rays toward some triangles that see one: that, and the start, the way and the length."""
        points = np.einsum("nk,nkd->nd", self._dice.dirichlet([1] * 3, len(targets)), self._corners[targets])
        starts = eyes[self._dice.integers(len(eyes), size=len(targets))]
        distances = np.linalg.norm(points - starts, axis=1).clip(1e-6)
        ways = (points - starts) / distances[:, None]
        faces, lengths = self._rays.cast(starts, ways)
        is_reached = lengths >= distances - 1e-3
        faces, lengths = np.where(is_reached, targets, faces), np.minimum(lengths, distances)
        shows = ~self._one_sided[faces] | ((self._rays.normals[faces] * ways).sum(axis=1) < 0)
        return faces[shows], starts[shows], ways[shows], lengths[shows]

    def _drawn_from(self, cell: int | None) -> Array:
        is_drawn = np.full(len(self._owners), cell is None)
        for index in [] if cell is None else self._bake.visible(cell).tolist():
            own = slice(*np.searchsorted(self._owners, [index, index + 1]))
            is_drawn[own] = self._bake.drawn(cell or 0, index, self._corners[own] + self._origin)
        return is_drawn

    def _hunt(self, eyes: Array, is_drawn: Array, rays: int) -> int:
        """How many objects have a culled triangle that shows through more than a crack."""
        faces, starts, ways, lengths = self._look(eyes, self._dice.choice(np.flatnonzero(~is_drawn), rays))
        suspects = np.flatnonzero(~is_drawn[faces])
        for turn in np.arange(8) * np.pi / 4:
            aside = np.cross(ways[suspects], UP + 1e-3)
            aside /= np.linalg.norm(aside, axis=1)[:, None]
            offsets = CLEARANCE * (np.cos(turn) * aside + np.sin(turn) * np.cross(aside, ways[suspects]))
            if len(suspects):
                suspects = suspects[
                    self._rays.cast(starts[suspects] + offsets, ways[suspects])[1] > lengths[suspects] - 0.1
                ]
        return len(np.unique(self._owners[faces[suspects]]))
