"""Measures with rays what some places see, and what each thing that lets the view through costs."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, Records, label_rows, runs_of
from ..input.city import City
from ..native.constants import BY_BACK, BY_GAP, BY_TALL_CELL, BY_WIDE_CELL, DRAWN, OPAQUE, UNSEEN
from ..native.library import library
from ..native.structs import FINDING, SURVEY_DEF
from ..query.bake import Bake
from ..rays import RayScene
from ..settings import Settings
from .places import Place

WIDE = 24.0  # metres: a wider object counts in pieces
_PIECE = 16.0
_RAYS = 6000  # from each place
# Each doubling of the rays finds a little less than the last. All further ones add so many times what the last did.
_UNFOUND = 2.5
_CHECKED_TRIANGLES = 20_000  # so many are tested against the slices and the parts
_MIN_CHECKED = 8  # an object with fewer of them counts as drawn whole
_USUAL = Settings()


class Survey:
    """Its sums count triangles, each as the mean over the places."""

    def __init__(self, city: City, bake: Bake, rays: RayScene, reasons: Mapping[int, str]) -> None:
        """`reasons` tells of some objects why their faces hide nothing."""
        self._bake, self._rays, faces = bake, rays, rays.faces
        self.is_wide = np.ptp(city.placements.bounds, axis=1).max(axis=1) > WIDE
        squares = np.floor(faces.corners.mean(axis=1) / _PIECE).astype(np.int64) * self.is_wide[faces.objects, None]
        piece_of, first = label_rows(*squares.T, faces.objects)
        self._piece_of, self.owners = piece_of.astype(np.int32), faces.objects[first]
        self._faces = np.argsort(piece_of, kind="stable").astype(np.int32)
        self._starts = runs_of(piece_of, len(first)).astype(np.int32)
        self.sizes = np.bincount(piece_of, faces.flags & DRAWN > 0, len(first))
        self.reasons, self._cause_of = self._number_reasons(reasons, len(bake.names))
        self._checked = np.arange(0, len(piece_of), len(piece_of) // _CHECKED_TRIANGLES + 1)
        self._checked_starts = runs_of(faces.objects[self._checked], len(bake.names))
        self.drawn, self.needed = 0.0, 0.0
        self.in_vain = np.zeros(len(bake.names))
        """Per object: what is drawn of it, and no ray reaches."""
        self.gains = np.zeros(UNSEEN)
        """For each bit of a finding's causes: what is seen only because of that."""
        self.backs = np.zeros(len(bake.names))
        """Per object: what is seen only through its backs."""
        self.gaps: list[tuple[Records, Floats]] = []
        """The findings that passed a gap, and what each costs."""

    def look_from(self, places: Sequence[Place]) -> None:
        for place in places:
            drawn = self._drawn_from(place.cell) / len(places)
            findings = self._cast_rays(place, np.sqrt(drawn))
            has_cause: Bools = np.asarray(findings["causes"])[:, None] >> np.arange(UNSEEN + 1, dtype=np.uint64) & 1 > 0
            is_seen = ~has_cause[:, UNSEEN]
            self.drawn += drawn.sum()
            is_late = is_seen & (np.asarray(findings["found_at"]) >= _RAYS // 2)
            self.needed += (self.sizes[is_seen].sum() + _UNFOUND * self.sizes[is_late].sum()) / len(places)
            self.in_vain += np.bincount(self.owners, drawn * ~is_seen, len(self.in_vain))
            costs = has_cause[is_seen, :UNSEEN] * drawn[is_seen, None]
            self.gains += costs.sum(axis=0)
            self.backs += np.bincount(findings["back"][is_seen], costs[:, BY_BACK], len(self.backs))
            self.gaps.append((findings[is_seen][costs[:, BY_GAP] > 0], costs[costs[:, BY_GAP] > 0, BY_GAP]))

    def _number_reasons(self, reasons: Mapping[int, str], count: int) -> tuple[list[str], Ints]:
        """Those of the most objects, and the number of each face's."""
        texts, numbers, counts = np.unique(list(reasons.values()), return_inverse=True, return_counts=True)
        order, of_object = np.argsort(-counts, kind="stable"), np.full(count, UNSEEN, np.uint8)
        ranks = np.argsort(order)[numbers]
        of_object[list(reasons)] = np.where(ranks < BY_BACK, ranks, UNSEEN)
        faces = self._rays.faces
        causes = np.where(faces.flags & OPAQUE, UNSEEN, of_object[faces.objects]).astype(np.uint8)
        return texts[order[:BY_BACK]].tolist(), causes

    def _drawn_from(self, cell: int) -> Floats:
        """The triangles of each piece."""
        bake, visible = self._bake, self._bake.visible(cell)
        is_cut = (bake.slice_indices(cell)[:, 2] > 0) | np.isin(visible, bake.parts.objects)
        is_drawn = np.ones(len(self._checked), bool)
        for index in visible[is_cut & (np.diff(self._checked_starts)[visible] >= _MIN_CHECKED)].tolist():
            own = slice(*self._checked_starts[index : index + 2])
            is_drawn[own] = bake.drawn(cell, index, self._rays.faces.corners[self._checked[own]])
        pieces, count = self._piece_of[self._checked], len(self.sizes)
        shares = 1 - np.bincount(pieces, ~is_drawn, count) / np.maximum(np.bincount(pieces, minlength=count), 1)
        drawn: Floats = self.sizes * shares * np.isin(self.owners, visible)
        return drawn

    def _cast_rays(self, place: Place, odds: Floats) -> Records:
        eyes, findings = np.ascontiguousarray(place.eyes), np.zeros(len(self.sizes), FINDING)
        is_far = np.abs(eyes - eyes[0])[:, :2].max(axis=1) > 0.75 * _USUAL.cell_size
        is_wide = is_far & (self._bake.settings.cell_size > 2 * _USUAL.cell_size)
        # Half of the eyes of a tall cell are lowered to where they would be in a usual one.
        extra = self._bake.settings.eye_height - _USUAL.eye_height
        is_tall = (np.arange(len(eyes)) % 2 > 0) & (extra > 1)
        if extra > 1:
            eyes[~is_tall, 2] = np.minimum(eyes[~is_tall, 2], self._bake.cell_bounds(place.cell)[1][2] - extra)
        causes = (is_wide * 2**BY_WIDE_CELL + is_tall * 2**BY_TALL_CELL).astype(np.uint64)
        gaps = np.concatenate(
            [np.zeros((0, 3)), *(own["gap"][[costs.argmax()]] for own, costs in self.gaps if len(own))]
        )
        arrays = self._piece_of, self._cause_of, self._faces, self._starts, np.cumsum(odds), eyes, causes, gaps
        fields = *(array.ctypes.data for array in arrays), len(odds), len(eyes), len(gaps), _RAYS
        library().pvs_survey(self._rays.handle, np.array([fields], SURVEY_DEF), findings)
        return findings
