"""Districts: parts of a city whose objects touch no others. One at a time is cut, which bounds the memory needed."""

import numpy as np

from ...geometry import PlanTree, components, rectangles
from ...geometry.arrays import Floats, Ints, batches, batches_by_place, least_by, ranges, runs_of, starts_of

DISTRICT_SIZE = 600_000  # triangles, unless more than that hang together


def find_districts(bounds: Floats, sizes: Ints, distance: float) -> list[Ints]:
    """Ascending indices into some objects' bounds. Objects within the distance of each other stay together."""
    if sizes.sum() <= DISTRICT_SIZE:
        return [np.arange(len(sizes))]
    outlines = rectangles(bounds[:, 0] - distance / 2, bounds[:, 1] + distance / 2)
    group = components(len(sizes), *PlanTree(outlines).query(outlines))
    order, starts = np.argsort(group, kind="stable"), runs_of(group, 0)
    weights = np.add.reduceat(sizes[order], starts[:-1])

    near = batches_by_place(least_by(group, bounds[:, 0], len(weights)), weights, DISTRICT_SIZE)
    totals = starts_of(np.array([weights[groups].sum() for groups in near]))
    districts = (np.concatenate(near[first:stop]) for first, stop in batches(totals, DISTRICT_SIZE))
    return [np.sort(order[ranges(starts[groups], starts[groups + 1])]) for groups in districts]
