"""A list of numbers for each cell of a layer, as the places where it differs from the list before it."""

import numpy as np

from ..geometry.arrays import Ints, ranges, runs_of, starts_of
from ..visibility.cell_sets import Sets
from .sections import BodyReader, corrupt, pack_number

_GROUP = 16  # cells, of which the first stands by itself
_VARINT_BYTES = 4


def pack_flag_lists(sets: Sets) -> bytes:
    """The counterpart of `read_flag_lists`."""
    keys = sets.cells << 32 | sets.objects
    is_gap = np.diff(keys) > 1
    borders = np.concatenate([keys[:1], keys[1:][is_gap], keys[:-1][is_gap] + 1, keys[-1:] + 1])
    following = (borders >> 32) + 1
    changes = _odd_ones(
        np.append(borders, borders[(following % _GROUP > 0) & (following < sets.cell_count)] + (1 << 32))
    )
    cells, places = changes >> 32, changes & 0xFFFFFFFF
    gaps = np.where(np.diff(cells, prepend=-1) > 0, places, np.diff(places, prepend=0) - 1)
    sizes = 1 + (gaps[:, None] >> 7 * np.arange(1, _VARINT_BYTES) > 0).sum(axis=1)
    ranks = np.arange(_VARINT_BYTES)
    digits = gaps[:, None] >> 7 * ranks & 127 | (ranks < sizes[:, None] - 1) << 7
    data, ends = (
        digits[ranks < sizes[:, None]].astype(np.uint8).tobytes(),
        starts_of(sizes)[runs_of(cells, sets.cell_count)],
    )
    return b"".join(
        pack_number(stop - first) + data[first:stop]
        for first, stop in zip(ends.tolist(), ends[1:].tolist(), strict=False)
    )


def read_flag_lists(tag: bytes, data: bytes, cell_count: int, limit: int) -> list[Ints]:
    """For each cell, where its runs of numbers begin and end. Raises a FormatError unless all are below `limit`."""
    body, lists = BodyReader(tag, data), list[Ints]()
    for cell in range(cell_count):
        digits = body.records(np.dtype(np.uint8), body.number()).astype(np.int64)
        ends = np.append(0, np.flatnonzero(digits < 128) + 1)
        if ends[-1] != len(digits) or (np.diff(ends) > _VARINT_BYTES).any():
            raise corrupt(f"its {tag.decode()} section has a number that is cut short or too large")
        sums = starts_of((digits & 127) << 7 * ranges(0 * ends[1:], np.diff(ends)))
        changes = np.cumsum(np.diff(sums[ends]) + 1) - 1
        if len(changes) % 2 or (changes > limit).any():
            raise corrupt(f"its {tag.decode()} section lists something that the bake does not have")
        lists.append(_odd_ones(np.append(lists[-1], changes)) if cell % _GROUP else changes)
    body.finish()
    return lists


def numbers_in(borders: Ints) -> Ints:
    """The ascending numbers of one cell's runs."""
    return ranges(borders[::2], borders[1::2]).astype(np.int32)


def _odd_ones(values: Ints) -> Ints:
    """Those that occur once, ascending. None occurs more than twice."""
    values = np.sort(values)
    is_new = np.diff(values, prepend=-1, append=-1) != 0
    once: Ints = values[is_new[:-1] & is_new[1:]]
    return once
