"""Makes a bake in which the pieces of wide objects are placements, for engines that can only hide whole meshes."""

import dataclasses
import hashlib
from collections.abc import Mapping

import numpy as np

from ..cells.tiles import StoredLayer
from ..geometry.arrays import Floats, Ints, label_rows, ranges, runs_of
from ..input.placements import Placements
from ..query.bake import Bake
from ..slices import SliceFrames
from ..tolerances import FRAME_PADDING
from ..visibility.cell_sets import Entries, Sets
from .flag_lists import pack_flag_lists
from .layer_extras import decode_all
from .tile_codec import Layer, encode_tile, read_tile

_PARTS_A_SIDE = 3
_MAX_PIECES, _MIN_TRIANGLES = 1024, 64  # of one object, and in a piece on average


def choose_pieces(bake: Bake, index: int, corners: Floats) -> Ints:
    """The piece of each triangle of an object, numbered from 0. One that is not culled in parts is a single piece."""
    if (grid := bake.parts.grid_of(index)) is None:
        return np.zeros(len(corners), np.int64)
    low, side = bake.parts.grids[grid]["low"], _PARTS_A_SIDE * float(bake.parts.grids[grid]["side"])
    while True:
        pieces, first = label_rows(*np.floor((corners.mean(axis=1) - low) / side).astype(np.int64).T)
        if len(first) <= max(min(_MAX_PIECES, len(corners) // _MIN_TRIANGLES), 1):
            return pieces
        side *= 1.5


def piece_id(identifier: str, piece: int) -> str:
    """No piece has the id of its object, so that a file in pieces binds to no other bake."""
    return hashlib.blake2b(f"{identifier}:{piece}".encode(), digest_size=8).hexdigest()


def piece_name(name: str, piece: int) -> str:
    """As in the bake and in the exported file."""
    return f"{name} piece {piece + 1}"


def in_pieces(bake: Bake, pieces: Mapping[int, Floats]) -> Bake:
    """`pieces` has, for some of the objects that are culled in parts, the (n, 2, 3) bounds of their pieces."""
    counts = np.ones(len(bake.names), np.int64)
    counts[list(pieces)] = [len(bounds) for bounds in pieces.values()]
    splitter = _Splitter(bake, pieces, np.repeat(np.arange(len(counts)), counts))
    tiles = {
        key: encode_tile(*(splitter.layer(key, each) for each in read_tile(tile))) for key, tile in bake.tiles.items()
    }
    notes = tuple(
        dataclasses.replace(note, index=row) for note in bake.notes for row in range(*splitter.starts[note.index :][:2])
    )
    return Bake(bake.settings, *splitter.tables(), notes, tiles, method=bake.method, suns=bake.suns)


class _Splitter:
    def __init__(self, bake: Bake, pieces: Mapping[int, Floats], owners: Ints) -> None:
        self._bake, self._pieces, self._owners, self.starts = bake, pieces, owners, runs_of(owners, 0)
        self._is_cut = np.isin(np.arange(len(bake.names)), list(pieces))
        parts: list[Ints] = [np.zeros(0, np.int64)]
        rows = parts.copy()
        for index, bounds in pieces.items():
            for row, near in enumerate(bake.parts.near(index, bounds, bake.settings), self.starts[index]):
                parts.append(near)
                rows.append(np.full(len(near), row))
        order = np.argsort(np.concatenate(parts), kind="stable")
        self._rows_near, self._near_starts = (
            np.concatenate(rows)[order],
            runs_of(np.concatenate(parts), bake.parts.count),
        )

    def tables(self) -> tuple[Placements, SliceFrames]:
        old, owners = self._bake.placements, self._owners
        ids, names, sources, instancers = (
            [column[each] for each in owners] for column in (old.ids, old.names, old.sources, old.instancers)
        )
        bounds, frames = (
            old.bounds[owners],
            SliceFrames(*(column[owners] for column in vars(self._bake.frames).values())),
        )
        for index, own in self._pieces.items():
            rows = slice(*self.starts[index:][:2])
            ids[rows], names[rows] = zip(
                *((piece_id(old.ids[index], each), piece_name(old.names[index], each)) for each in range(len(own))),
                strict=True,
            )
            sources[rows], bounds[rows] = [""] * len(own), own
            frames.origins[rows], frames.axes[rows] = own[:, 0] - FRAME_PADDING, (1, 0)
            frames.sizes[rows] = np.ptp(own, axis=1) + 2 * FRAME_PADDING
        texts = tuple(ids), tuple(names), tuple(sources), tuple(instancers)
        return Placements(*texts, bounds, old.is_ground[owners], old.always_visible[owners]), frames

    def layer(self, key: tuple[int, int], layer: Layer) -> StoredLayer:
        bake, entries = self._bake, Entries(len(self._bake.names), self._bake.parts.count)
        stored = decode_all(layer, key, bake.frames.counts, entries)
        whole = stored.sets.within(0, entries.first_part).renumbered(
            np.where(self._is_cut, -1, self.starts[:-1]).astype(np.int32)
        )
        parts = stored.sets.within(entries.first_part, entries.first_caster)
        sets = whole.adding(_spread(parts, self._near_starts, self._rows_near))
        casters = stored.sets.within(entries.first_caster, entries.first_caster + entries.first_part)
        cast = (
            pack_flag_lists(_spread(casters, self.starts, np.arange(len(self._owners)))) if layer.extras.cast else b""
        )
        return dataclasses.replace(stored, sets=sets, extras=layer.extras._replace(pvis=b"", cast=cast))


def _spread(sets: Sets, starts: Ints, rows: Ints) -> Sets:
    """With a run of `rows` in place of each entry."""
    first, stop = starts[sets.objects], starts[sets.objects + 1]
    return Sets.whole(sets.cell_count, np.repeat(sets.cells, stop - first), rows[ranges(first, stop)])
