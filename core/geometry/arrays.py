"""Names for the kinds of array that pass between stages, and for runs within flat arrays."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Records = NDArray[np.void]
Shapes = NDArray[Any]  # of shapely geometries

_NEIGHBOURHOOD = 256.0  # metres


@dataclasses.dataclass(frozen=True, eq=False)
class Table:
    """A base for dataclasses whose fields are all arrays."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The rows of at least one table, one table after the other."""
        return cls(
            *(np.concatenate([getattr(part, field.name) for part in parts]) for field in dataclasses.fields(cls))
        )

    def rows(self, chosen: Ints | Bools) -> Self:
        """A table of some rows, where every field has one row an item."""
        return type(self)(*(getattr(self, field.name)[chosen] for field in dataclasses.fields(self)))


def starts_of(counts: Ints | Bools) -> Ints:
    """Where each of several consecutive runs begins, and last of all where they end."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def ranges(starts: Ints, stops: Ints) -> Ints:
    """The indices of several ranges, one range after the other."""
    counts = stops - starts
    indices: Ints = np.repeat(starts - starts_of(counts)[:-1], counts) + np.arange(counts.sum())
    return indices


def runs_of(labels: Ints, count: int) -> Ints:
    """The starts of the runs in ascending labels that are all below `count`."""
    return starts_of(np.bincount(labels, minlength=count))


def label_rows(*columns: NDArray[Any]) -> tuple[Ints, Ints]:
    """Numbers the distinct rows of a table in sorted order. Returns each row's number, and each number's first row."""
    order = np.lexsort(columns[::-1])
    is_new = np.zeros(len(order), bool)
    is_new[:1] = True
    for column in columns:
        ordered = column[order]
        is_new[1:] |= ordered[1:] != ordered[:-1]
    labels = np.empty(len(order), np.int64)
    labels[order] = np.cumsum(is_new) - 1
    return labels, order[is_new]


def least_by(labels: Ints, values: Floats, count: int) -> Floats:
    """The least of the values, or rows of values, with each label; infinity where there is none."""
    least = np.full((count, *values.shape[1:]), np.inf)
    order = np.argsort(labels, kind="stable")
    present, firsts = np.unique(labels[order], return_index=True)
    if len(present):
        least[present] = np.minimum.reduceat(values[order], firsts)
    return least


def greatest_by(labels: Ints, values: Floats, count: int) -> Floats:
    """The counterpart of `least_by`."""
    return -least_by(labels, -values, count)


def batches(starts: Ints, size: int) -> Iterator[tuple[int, int]]:
    """Divides runs into ranges of runs. Each holds at most `size` items, unless it is a single run."""
    first = 0
    while first < len(starts) - 1:
        stop = max(first + 1, int(np.searchsorted(starts, starts[first] + size, "right")) - 1)
        yield first, stop
        first = stop


def batches_by_place(places: Floats, sizes: Ints, limit: int) -> list[Ints]:
    """Divides items, each at a point in plan, so that an edit of the city leaves the batches far from it alone."""
    square, _ = label_rows(*np.floor(places[:, :2] / _NEIGHBOURHOOD).T)
    order, starts = np.argsort(square, kind="stable"), runs_of(square, 0)
    near = (order[first:stop] for first, stop in itertools.pairwise(starts))
    return [items[first:stop] for items in near for first, stop in batches(starts_of(sizes[items]), limit)]
