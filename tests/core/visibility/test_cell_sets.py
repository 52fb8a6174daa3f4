"""The algebra of sets, against Python's dictionaries."""

import numpy as np
import pytest

from urban_pvs.core.visibility.cell_sets import Sets

WHOLE = (0, 0, 0)


def sets_of(cells):
    entries = [entry for cell in cells for entry in sorted(cell.items())]
    return Sets(
        np.cumsum([0, *map(len, cells)]),
        np.array([index for index, _ in entries], np.int32),
        np.array([corner for _, corner in entries], np.int8).reshape(-1, 3),
    )


def listed(sets):
    """It also checks that objects ascend."""
    cells = [sets.span(cell, cell + 1) for cell in range(sets.cell_count)]
    assert all((np.diff(cell.objects) > 0).all() for cell in cells)
    return [dict(zip(cell.objects.tolist(), map(tuple, cell.indices.tolist()), strict=True)) for cell in cells]


def random_cells(rng):
    return [
        {index: tuple(rng.integers(1, 17, 3).tolist()) for index in rng.choice(9, rng.integers(6)).tolist()}
        for _ in range(7)
    ]


@pytest.mark.parametrize("seed", range(5))
def test_two_sets_combine_cell_by_cell(seed):
    rng = np.random.default_rng(seed)
    ours, theirs = random_cells(rng), random_cells(rng)
    first, second, pairs = sets_of(ours), sets_of(theirs), list(zip(ours, theirs, strict=True))
    assert listed(first.adding(second)) == [other | own for own, other in pairs]
    whole = Sets.whole(7, second.cells[::-1], second.objects[::-1])
    assert listed(first.with_whole(whole)) == [own | dict.fromkeys(other, WHOLE) for own, other in pairs]
    assert listed(first.intersection(second)) == [
        {index: max(own[index], other[index], key=np.prod) for index in own.keys() & other.keys()}
        for own, other in pairs
    ]
    assert listed(Sets.joined([first, second])) == ours + theirs


def test_cells_and_entries_can_be_picked():
    cells = [{1: (1, 2, 3), 4: WHOLE}, {}, {0: (2, 2, 2)}]
    sets = sets_of(cells)
    assert listed(sets.rows(np.array([2, 0, 2]))) == [cells[2], cells[0], cells[2]]
    assert listed(sets.spread(np.array([0, 1, 1, 0, 1, 0], bool))) == [{}, cells[0], {}, {}, cells[2], {}]
    assert listed(sets.only(sets.objects < 4)) == [{1: (1, 2, 3)}, {}, cells[2]]
    assert listed(sets.renumbered(np.array([-1, 7, 0, 0, 3]))) == [{3: WHOLE, 7: (1, 2, 3)}, {}, {}]


def test_a_union_keeps_the_corner_that_all_hide():
    first = [(16, 5, 16), (3, 16, 16), (2, 2, 2), (-3, -5, 2)]
    second = [(-4, 16, 9), (-14, 16, 16), WHOLE, (-4, -2, 7)]
    union = sets_of([dict(enumerate(first)), {}, dict(enumerate(second)), {}]).united(np.array([0, 0, 0, 1]), 2)
    assert listed(union) == [dict(enumerate([(-4, 5, 9), WHOLE, WHOLE, (-3, -2, 2)])), {}]
