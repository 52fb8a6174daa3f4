"""The potentially visible sets of some cells, and their algebra."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Ints, ranges, runs_of, starts_of
from ..native.constants import HORIZON_OPEN, HORIZON_RINGS, HORIZON_SECTORS, HORIZON_SHUT, SLICES
from ..native.library import allocated, library

_HORIZON = HORIZON_RINGS, HORIZON_SECTORS


@dataclass(frozen=True)
class Entries:
    """How the entries of a bake's sets are numbered: the objects, then the parts, then each object as a caster."""

    first_part: int
    part_count: int = 0
    has_casters: bool = False

    @property
    def first_caster(self) -> int:
        return self.first_part + self.part_count


@dataclass(frozen=True, eq=False)
class Sets:
    """A set for each of n cells, one after the other. An entry is an object and the corner of it that is hidden."""

    starts: Ints
    """(n + 1,). Cell i has the entries from starts[i] up to starts[i + 1]."""
    objects: Ints
    """(m,) int32, ascending within a cell."""
    indices: Ints
    """(m, 3) int8: the slice indices. Either all three are 0, or none is and the third is above 0."""
    horizons: Ints | None = None
    """One for each cell, as in the package `horizons`. Without them, any space may be seen."""

    @classmethod
    def whole(cls, cell_count: int, cells: Ints, objects: Ints) -> "Sets":
        """Objects that are drawn whole, from pairs of a cell and an object in any order and with any repeats."""
        keys = np.unique(cells.astype(np.int64) << 32 | objects)
        indices = np.zeros((len(keys), 3), np.int8)
        return cls(runs_of(keys >> 32, cell_count), (keys & 0xFFFFFFFF).astype(np.int32), indices)

    @classmethod
    def alike(cls, cell_count: int, objects: Ints) -> "Sets":
        """The same ascending objects in every cell, drawn whole."""
        every = np.tile(objects.astype(np.int32), cell_count)
        return cls(np.arange(cell_count + 1, dtype=np.int64) * len(objects), every, np.zeros((len(every), 3), np.int8))

    @classmethod
    def empty(cls, cell_count: int) -> "Sets":
        return cls.alike(cell_count, np.zeros(0, np.int32))

    @classmethod
    def taken(cls, sets: int | None, counts: Ints) -> "Sets":
        """Empties and frees a PvsSets that the C core returned. A count below zero gives an empty set."""
        handle = allocated(sets)
        try:
            starts = starts_of(np.maximum(counts, 0))
            objects, indices = np.empty(starts[-1], np.int32), np.empty((starts[-1], 3), np.int8)
            library().pvs_sets_copy(handle, objects, indices)
        finally:
            library().pvs_sets_free(handle)
        return cls(starts, objects, indices)

    @classmethod
    def joined(cls, parts: Sequence["Sets"]) -> "Sets":
        """The cells of all parts, one part after the other."""
        columns = ((part.counts, part.objects, part.indices) for part in (cls.empty(0), *parts))
        counts, objects, indices = map(np.concatenate, zip(*columns, strict=True))
        if all(part.horizons is None for part in parts):
            return cls(starts_of(counts), objects, indices)
        return cls(starts_of(counts), objects, indices, np.concatenate([part._horizons() for part in parts]))

    @property
    def cell_count(self) -> int:
        return len(self.starts) - 1

    @property
    def counts(self) -> Ints:
        """The size of each set."""
        return np.diff(self.starts)

    @property
    def cells(self) -> Ints:
        """The cell of each entry."""
        return np.repeat(np.arange(self.cell_count, dtype=np.int64), self.counts)

    def span(self, first: int, stop: int) -> "Sets":
        """The sets of the cells from `first` up to `stop`, without a copy of their entries."""
        starts = self.starts[first : stop + 1]
        entries = slice(starts[0], starts[-1])
        return Sets(starts - starts[0], self.objects[entries], self.indices[entries], self._of(slice(first, stop)))

    def rows(self, cells: Ints) -> "Sets":
        """The sets of some cells, in any order."""
        entries = ranges(self.starts[cells], self.starts[cells + 1])
        return Sets(starts_of(self.counts[cells]), self.objects[entries], self.indices[entries], self._of(cells))

    def spread(self, is_own: Bools) -> "Sets":
        """These sets where `is_own` is true, and between them those of cells that see nothing."""
        horizons = self.horizons
        if horizons is not None and not is_own.all():
            horizons = np.full((len(is_own), *_HORIZON), HORIZON_SHUT, np.int8)
            horizons[is_own] = self.horizons
        return Sets(self.starts[starts_of(is_own)], self.objects, self.indices, horizons)

    @classmethod
    def interleaved(cls, is_first: Bools, first: "Sets", second: "Sets") -> "Sets":
        """The cells of `first` where the mask is true, and those of `second` where it is not."""
        if not (first.cell_count and second.cell_count):
            return first if first.cell_count else second
        return cls.joined([first, second]).rows(np.argsort(np.argsort(~is_first, kind="stable")))

    def only(self, is_kept: Bools) -> "Sets":
        """With some of the entries."""
        return Sets(starts_of(is_kept)[self.starts], self.objects[is_kept], self.indices[is_kept], self.horizons)

    def within(self, first: int, stop: int) -> "Sets":
        """With the entries from `first` up to `stop`, which are then numbered from 0."""
        kept = self.only((self.objects >= first) & (self.objects < stop))
        return dataclasses.replace(kept, objects=kept.objects - np.int32(first))

    def renumbered(self, numbers: Ints) -> "Sets":
        """With `numbers[object]` for each object. Those whose number is below zero are left out."""
        kept = Sets(self.starts, numbers[self.objects], self.indices).only(numbers[self.objects] >= 0)
        order = np.argsort(kept._keys(), kind="stable")
        return Sets(kept.starts, kept.objects[order], kept.indices[order], self.horizons)

    def adding(self, other: "Sets") -> "Sets":
        """With those entries of the other's cells whose objects they lack."""
        if not len(other.objects):
            return self
        places, is_known = self._find(other)
        new, places = other.only(~is_known), places[~is_known]
        objects, indices = np.insert(self.objects, places, new.objects), np.insert(self.indices, places, new.indices, 0)
        return Sets(self.starts + new.starts, objects, indices, self.horizons)

    def with_whole(self, other: "Sets") -> "Sets":
        """With all objects of the other's cells, whose slice indices must be 0, drawn whole."""
        if not len(other.objects):
            return self
        (places, is_known), indices = self._find(other), self.indices.copy()
        indices[places[is_known]] = 0
        return Sets(self.starts, self.objects, indices, self.horizons).adding(other)

    def intersection(self, other: "Sets") -> "Sets":
        """What both list, each entry with the larger of its two hidden corners."""
        places, is_known = self._find(other)
        both, own = other.only(is_known), self.indices[places[is_known]]
        own_size, other_size = (np.abs(each.astype(np.int64)).prod(axis=1) for each in (own, both.indices))
        horizons = self.horizons if other.horizons is None else np.maximum(self._horizons(), other.horizons)
        return Sets(both.starts, both.objects, np.where((own_size >= other_size)[:, None], own, both.indices), horizons)

    def united(self, groups: Ints, count: int) -> "Sets":
        """For each of `count` groups, all that any of its cells draws. `groups` has one entry a cell."""
        group = np.repeat(groups, self.counts).astype(np.int64)
        keys = group << 32 | self.objects
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        # On each axis, the slices from `low` up to `high` are hidden from every cell.
        indices = self.indices[order]
        low = np.maximum.reduceat(np.where(indices < 0, SLICES + indices, 0), firsts)
        high = np.minimum.reduceat(np.where(indices < 0, SLICES, indices), firsts)
        is_corner = ((low < high) & ((low == 0) | (high == SLICES))).all(axis=1)
        indices = (np.where(low == 0, high, low - SLICES) * is_corner[:, None]).astype(np.int8)
        horizons = None
        if self.horizons is not None:
            horizons = np.full((count, *_HORIZON), HORIZON_SHUT, np.int8)
            for own, horizon in zip(groups.tolist(), self.horizons, strict=True):
                np.minimum(horizons[own], horizon, out=horizons[own])
        return Sets(runs_of(group[order[firsts]], count), self.objects[order[firsts]], indices, horizons)

    def _horizons(self) -> Ints:
        return np.full((self.cell_count, *_HORIZON), HORIZON_OPEN, np.int8) if self.horizons is None else self.horizons

    def _of(self, cells: slice | Ints) -> Ints | None:
        return None if self.horizons is None else self.horizons[cells]

    def _keys(self) -> Ints:
        return self.cells << 32 | self.objects

    def _find(self, other: "Sets") -> tuple[Ints, Bools]:
        """For each of the other's entries: where it belongs among these, and whether it is there."""
        keys, wanted = self._keys(), other._keys()
        places = np.searchsorted(keys, wanted)
        return places, np.append(keys, -1)[places] == wanted
