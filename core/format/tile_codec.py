"""One tile as bytes. For each layer of it: which cells exist and where they are, then their range-coded sets."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..cells.outlines import pack_outlines, read_outlines
from ..cells.tiles import SLOT_COUNT, TILE_SIDE, Extras, StoredLayer, slots_of, squares_of
from ..geometry.arrays import Floats, Ints, runs_of
from ..native.library import checked, library
from ..visibility.cell_sets import Sets
from .occluder_codec import LayerOccluders, read_occluders
from .sections import BodyReader, corrupt, pack_number

_HEIGHT_RUN = np.dtype([("repeats", "u1"), ("heights", "<f4", 2)])
_USUAL_BYTES_PER_ENTRY = 2


@dataclass(frozen=True, eq=False)
class Layer:
    """A layer whose cells are known, and whose sets are still encoded."""

    slots: bytes
    """For each cell, ascending: TILE_SIDE * row + column."""
    heights: Floats
    """(n, 2) float32."""
    entry_count: int
    stream: bytes
    outlines: Floats | None
    occluders: LayerOccluders
    extras: Extras


def encode_tile(*layers: StoredLayer) -> bytes:
    """The bytes of one tile, with all its layers. They do not say where it lies."""
    return join_layers((pack_outlines(layer.outlines) + _encode_layer(layer), layer.extras) for layer in layers)


def read_tile(data: bytes) -> list[Layer]:
    """The cells of a tile's layers, which is quick. `decode_sets` does the rest."""
    return [_read_layer(*layer) for layer in split_layers(data)]


def join_layers(layers: Iterable[tuple[bytes, Extras]]) -> bytes:
    """A tile from its layers, each as a `layr` section has it from the count of outlines on, and their extras."""
    return b"".join(pack_number(len(part)) + part for sets, extras in layers for part in (sets, *extras))


def split_layers(data: bytes) -> Iterator[tuple[bytes, Extras]]:
    """The counterpart of `join_layers`."""
    body = BodyReader(b"TILE", data)
    while not body.at_end:
        yield body.take(body.number()), Extras(*(body.take(body.number()) for _ in Extras._fields))


def _encode_layer(layer: StoredLayer) -> bytes:
    sets, slots = layer.sets, slots_of(layer.squares).astype(np.int32)
    if (np.diff(slots) <= 0).any() or (layer.squares // TILE_SIDE != layer.squares[:1] // TILE_SIDE).any():
        raise ValueError("The cells must lie in one tile, in order of y and then x")
    exists = np.zeros(SLOT_COUNT, bool)
    exists[slots] = True
    mask = np.packbits(exists, bitorder="little").tobytes()
    return mask + _pack_heights(layer.heights) + pack_number(len(sets.objects)) + _encode_sets(slots, sets)


def _read_layer(data: bytes, extras: Extras) -> Layer:
    body = BodyReader(b"TILE", data)
    outlines = read_outlines(body)
    exists = np.unpackbits(body.records(np.dtype(np.uint8), SLOT_COUNT // 8), bitorder="little")
    slots = np.flatnonzero(exists).astype(np.uint8).tobytes()
    runs = body.records(_HEIGHT_RUN, body.number())
    lengths = runs["repeats"].astype(np.int64) + 1
    bottoms, tops = runs["heights"].T
    if lengths.sum() != len(slots) or not (np.isfinite(runs["heights"]).all() and (bottoms <= tops).all()):
        raise corrupt("a tile has impossible heights")
    if outlines is not None and len(outlines) != len(slots):
        raise corrupt("a layer's outlines are not as many as its cells")
    heights = np.repeat(runs["heights"], lengths, axis=0)
    return Layer(slots, heights, body.number(), body.rest(), outlines, read_occluders(extras.occl, len(slots)), extras)


def decode_sets(tile: Layer, key: tuple[int, int], slice_counts: Ints) -> StoredLayer:
    """A layer of the tile at `key`, with its sets. `slice_counts` has a row for each object of the bake."""
    if tile.entry_count > len(tile.slots) * len(slice_counts):
        raise corrupt("a tile lists more objects than there are")
    slots = np.frombuffer(tile.slots, np.uint8).astype(np.int32)
    cells = np.empty(tile.entry_count, np.uint8)
    objects = np.empty(tile.entry_count, np.int32)
    indices = np.empty((tile.entry_count, 3), np.int8)
    stream = np.frombuffer(tile.stream, np.uint8)
    checked(
        library().pvs_decode_tile(
            stream, len(stream), slots, len(slots), len(slice_counts), tile.entry_count, cells, objects, indices
        )
    )
    if (np.abs(indices) > slice_counts[objects]).any():
        raise corrupt("a tile names slices that an object does not have")
    by_cell = np.argsort(cells, kind="stable")
    squares, starts = squares_of(slots, key), runs_of(cells, len(slots)).astype(np.int32)
    return StoredLayer(squares, tile.heights, Sets(starts, objects[by_cell], indices[by_cell]), tile.outlines)


def renumber_tile(data: bytes, numbers: Ints) -> bytes | None:
    """A tile with `numbers[object]` for each object. None if it has casters, or unless those that it lists ascend."""
    layers = []
    for sets, extras in split_layers(data):
        layer = _read_layer(sets, extras)
        slots, stream = np.frombuffer(layer.slots, np.uint8).astype(np.int32), np.frombuffer(layer.stream, np.uint8)
        given = stream, len(stream), slots, len(slots), numbers, len(numbers), layer.entry_count
        renumbered = _written(library().pvs_renumber_tile, given, 2 * len(stream))
        if renumbered is None or extras.cast:
            return None
        layers.append((sets[: len(sets) - len(stream)] + renumbered, extras))
    return join_layers(layers)


def _pack_heights(heights: Floats) -> bytes:
    pairs = np.asarray(heights, np.float32)
    starts_run = np.ones(len(pairs), bool)
    starts_run[1:] = (pairs[1:] != pairs[:-1]).any(axis=1)
    firsts = np.flatnonzero(starts_run)
    runs = np.zeros(len(firsts), _HEIGHT_RUN)
    runs["repeats"] = np.diff(firsts, append=len(pairs)) - 1
    runs["heights"] = pairs[firsts]
    return pack_number(len(runs)) + runs.tobytes()


def _encode_sets(slots: Ints, sets: Sets) -> bytes:
    starts = np.ascontiguousarray(sets.starts, np.int32)
    objects = np.ascontiguousarray(sets.objects, np.int32)
    indices = np.ascontiguousarray(sets.indices, np.int8)
    if len(starts) != len(slots) + 1 or starts[0] or starts[-1] != len(objects) or indices.shape != (len(objects), 3):
        raise ValueError("The arrays of a tile's sets do not fit each other")
    given = slots, len(slots), starts, objects, indices
    stream = _written(library().pvs_encode_tile, given, _USUAL_BYTES_PER_ENTRY * len(objects))
    if stream is None:
        raise ValueError("A cell's objects do not ascend, or their slice indices are not valid")
    return stream


def _written(encode: Callable[..., int], given: tuple[Any, ...], capacity: int) -> bytes | None:
    """The stream of an encoder of the C core, which runs again if that is longer than expected."""
    stream = np.empty(capacity, np.uint8)
    size = encode(*given, stream, capacity)
    return None if size < 0 else stream[:size].tobytes() if size <= capacity else _written(encode, given, size)
