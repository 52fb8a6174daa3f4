"""Tiles come back as they went in, and no stream can make the decoder misbehave."""

import contextlib
import dataclasses

import numpy as np
import pytest
from handmade_bakes import WHOLE, bake_of, cell_sets, cells_of, random_cells

from urban_pvs.core.errors import FormatError
from urban_pvs.core.format.tile_codec import decode_sets, encode_tile, read_tile, renumber_tile

SQUARES = [(x, y) for y in range(16) for x in range(16)]


def read_layer(data):
    (layer,) = read_tile(data)
    return layer


def decoded(tile, object_count=40):
    return decode_sets(tile, (0, 0), np.full((object_count, 3), 127, np.uint8))


def one_random_tile(seed):
    return read_layer(encode_tile(cell_sets({key: cell for key, cell in random_cells(seed).items() if key[0] >= 0})))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("slices", [1, 16, 127])
def test_random_sets_come_back(seed, slices):
    cells = random_cells(seed, slices=slices)
    assert cells_of(bake_of(cells, slices=slices)) == cells


@pytest.mark.parametrize("seed", range(6))
def test_renumbering_gives_the_bytes_of_encoding_anew(seed):
    layer = cell_sets({key: cell for key, cell in random_cells(seed).items() if key[0] >= 0})
    numbers = np.cumsum(np.random.default_rng(seed).integers(1, 5000, 40)).astype(np.int32)
    tile = encode_tile(layer, layer)
    assert renumber_tile(tile, numbers) == encode_tile(
        *[dataclasses.replace(layer, sets=layer.sets.renumbered(numbers))] * 2
    )
    assert renumber_tile(tile, numbers[::-1].copy()) is None
    assert renumber_tile(tile, numbers[: layer.sets.objects.max()]) is None


def test_a_tile_may_have_no_cells():
    assert len(decoded(read_layer(encode_tile(cell_sets({})))).squares) == 0


def test_the_highest_object_numbers_come_back():
    highest = 2**31 - 2
    tile = read_layer(encode_tile(cell_sets({(0, 0): (0, 2, {highest: WHOLE}), (1, 0): (0, 2, {0: (1, 1, 1)})})))
    counts = np.broadcast_to(np.uint8(1), (highest + 1, 3))
    assert decode_sets(tile, (0, 0), counts).sets.objects.tolist() == [highest, 0]


def test_equal_neighbours_cost_next_to_nothing():
    entries = {index: (index % 16 + 1, -3, 7) for index in range(0, 1000, 10)}
    assert len(encode_tile(cell_sets(dict.fromkeys(SQUARES, (0, 2, entries))))) < 3 * len(SQUARES)


@pytest.mark.parametrize(
    "cells",
    [
        {(0, 0): (0, 2, {2: WHOLE, 1: WHOLE})},
        {(0, 0): (0, 2, {-1: WHOLE})},
        {(0, 0): (0, 2, {0: (1, 0, 1)})},
        {(0, 0): (0, 2, {0: (1, 1, 0)})},
        {(0, 0): (0, 2, {0: (1, 1, -1)})},
        {(0, 0): (0, 2, {0: (-128, 1, 1)})},
        {(1, 0): (0, 2, {}), (0, 0): (0, 2, {})},
        {(0, 0): (0, 2, {}), (17, 0): (0, 2, {})},
    ],
)
def test_sets_that_break_the_rules_are_not_encoded(cells):
    with pytest.raises(ValueError, match="cell"):
        encode_tile(cell_sets(cells))


def test_a_stream_of_any_other_length_is_refused():
    tile = read_layer(encode_tile(cell_sets(dict(list(random_cells(1).items())[:20]))))
    for stream in [*(tile.stream[:length] for length in range(len(tile.stream))), tile.stream + b"\0"]:
        with pytest.raises(FormatError):
            decoded(dataclasses.replace(tile, stream=stream))


@pytest.mark.parametrize("excess", [-1, 1, 2**30])
def test_a_wrong_count_of_entries_is_refused(excess):
    tile = one_random_tile(0)
    with pytest.raises(FormatError):
        decoded(dataclasses.replace(tile, entry_count=tile.entry_count + excess))


def test_objects_and_slices_that_do_not_exist_are_refused():
    with pytest.raises(FormatError, match="corrupt"):
        bake_of({(0, 0): (0, 2, {40: WHOLE})}, object_count=40).visible(0)
    with pytest.raises(FormatError, match="slices"):
        bake_of({(0, 0): (0, 2, {0: (1, -17, 1)})}, slices=16).visible(0)


@pytest.mark.parametrize("seed", range(4))
def test_damaged_streams_are_refused(seed):
    rng, tile = np.random.default_rng(seed), one_random_tile(seed)
    streams = [fill * 5000 for fill in (b"\0", b"\x7f", b"\xff")] + [rng.bytes(size) for size in range(100)]
    for _ in range(200):
        stream = bytearray(tile.stream)
        stream[rng.integers(len(stream))] ^= int(rng.integers(1, 256))
        streams.append(bytes(stream))
    accepted = []
    for stream in streams:
        with contextlib.suppress(FormatError):
            accepted.append(decoded(dataclasses.replace(tile, stream=stream)))
    # Some damage spells other valid sets. The section's checksum is what catches that.
    assert len(accepted) < len(streams) / 20
