"""The heights of cells: one on each floor of a place, and more in the air between and above them."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, Table, greatest_by, label_rows, least_by, ranges
from .tiles import TILE_SIDE

_HEADROOM = 0.001  # metres added under and over a cell, for rounding


@dataclass(frozen=True, eq=False)
class Stacks(Table):
    """Cells in order of place, and then upward. A place is a slot of a tile, or a face of the artist's mesh."""

    places: Ints
    bottoms: Floats
    tops: Floats

    @classmethod
    def on_floors(cls, places: Ints, lows: Floats, highs: Floats, faces_up: Bools, eye_height: float) -> "Stacks":
        """From the range of each piece of ground in each place. Floors share a cell if their cells would overlap."""
        order = np.lexsort([lows, places])
        places, lows, tops, faces_up = places[order], lows[order], highs[order] + eye_height, faces_up[order]
        # Places lie so far apart on one line that a running maximum does not reach from one into the next.
        apart = places * (1 + tops.max(initial=0) - lows.min(initial=0))
        begins = lows + apart > np.append(-np.inf, np.maximum.accumulate(tops + apart)[:-1])
        # What only faces down is the underside of the next floor, and nobody stands on it.
        is_stood_on = np.bincount(np.cumsum(begins) - 1, faces_up) > 0
        firsts = np.flatnonzero(begins)
        begins[firsts[1:]] = is_stood_on[:-1] | (np.diff(places[firsts]) > 0)
        return cls(places[begins], lows[begins], greatest_by(np.cumsum(begins) - 1, tops, int(begins.sum())))

    @property
    def is_lowest(self) -> Bools:
        return np.diff(self.places, prepend=-1) > 0

    @property
    def base_tops(self) -> Floats:
        """For each cell, the top of the lowest in its place."""
        tops: Floats = self.tops[self.is_lowest][np.cumsum(self.is_lowest) - 1]
        return tops

    def raised(self, reach: Floats) -> "Stacks":
        """With the highest cell of each place that begins under `reach`, which is per cell, extended up to it."""
        is_last_under = (self.bottoms <= reach) & (self._next_bottoms() > reach)
        return dataclasses.replace(self, tops=np.where(is_last_under, np.maximum(self.tops, reach), self.tops))

    def filled(self, ceilings: Floats, step: float) -> tuple["Stacks", Bools]:
        """With cells of at most `step` in height in all gaps up to each cell's ceiling, and which cells those are."""
        gaps = np.maximum(np.minimum(self._next_bottoms(), ceilings) - self.tops, 0)
        counts = np.ceil((gaps - _HEADROOM / 2) / step).astype(np.int64).clip(0)
        under, rung = np.repeat(np.arange(len(counts)), counts), ranges(np.zeros_like(counts), counts)
        bottoms, tops = (self.tops[under] + gaps[under] * (rung + end) / counts[under] for end in (0, 1))
        both = Stacks.joined([self, Stacks(self.places[under], bottoms, tops)])
        order = np.lexsort([both.bottoms, both.places])
        return both.rows(order), order >= len(counts)

    def levelled(self) -> "Stacks":
        """One layer of a tile's slots, with equal heights in each block where they were near. Only those can merge."""
        bottoms, tops = self.bottoms.copy(), self.tops.copy()
        rows, columns = np.divmod(self.places, TILE_SIDE)
        for level in range(1, TILE_SIDE.bit_length()):
            block, first = label_rows(rows >> level, columns >> level)
            low, high = least_by(block, self.bottoms, len(first)), greatest_by(block, self.tops, len(first))
            growth = greatest_by(block, (high - low)[block] / (self.tops - self.bottoms), len(first))
            is_near = ((growth <= 1.5) & (np.bincount(block) == 4**level))[block]
            bottoms[is_near], tops[is_near] = low[block][is_near], high[block][is_near]
        return Stacks(self.places, bottoms, tops)

    def heights(self) -> Floats:
        """(n, 2) float32, rounded outward."""
        padded = np.stack([self.bottoms - _HEADROOM, self.tops + _HEADROOM], axis=1).astype(np.float32)
        rounded: Floats = np.nextafter(padded, np.array([-np.inf, np.inf], np.float32))
        return rounded

    def _next_bottoms(self) -> Floats:
        return np.where(np.roll(self.is_lowest, -1), np.inf, np.roll(self.bottoms, -1))


def sort_into_layers(slots: Ints, bands: Ints) -> list[Ints]:
    """The rows of each layer, by slot. A layer has one band of heights, since neighbours in it share their sides."""
    order = np.lexsort([slots, bands])
    pair, first = label_rows(bands[order], slots[order])
    layer, first = label_rows(bands[order], np.arange(len(order)) - first[pair])
    return [order[layer == number] for number in range(len(first))]
