"""Times the same cells in a city and in that city repeated, to show how the cost of a cell grows with the city."""

import argparse
import dataclasses
import itertools
import random
import time
from typing import Any

import numpy as np
import shapely
from cities import HELP, describe, load_city

from urban_pvs.core import Settings
from urban_pvs.core.cells.ground_grid import GroundLayout
from urban_pvs.core.cells.view_cells import Cells
from urban_pvs.core.occluders.footprints.prisms import Prisms
from urban_pvs.core.pipeline.prepared_scene import PreparedScene
from urban_pvs.core.pipeline.prism_scene import PrismScene, prism_scene
from urban_pvs.core.visibility import shrink
from urban_pvs.core.visibility.method import Filter

_PATCH = 4  # cells on a side, which share their samples


def repeated(scene: PrismScene, times: int) -> PrismScene:
    """Copies of the prisms and outer hulls, side by side round the city itself, which keeps its objects' numbers."""
    bounds = scene.city.placements.bounds[scene.city.is_building, :, :2]
    pitch = bounds[:, 1].max(axis=0) - bounds[:, 0].min(axis=0) + 12
    steps = sorted(itertools.product(range(-(times // 2), times - times // 2), repeat=2), key=any)
    prisms, outer_hulls, frames = [], [], []
    for number, offset in enumerate(np.array(steps) * pitch):
        prisms.append(dataclasses.replace(scene.prisms, shapes=shapely.transform(scene.prisms.shapes, offset.__add__)))
        own: list[Any] = [scene.bounds.outer_hulls.copy(), scene.bounds.frames.copy()]
        own[0]["outline"] += offset
        own[0]["object"] += number * len(own[1])
        own[1]["origin"][:, :2] += offset
        outer_hulls.append(own[0])
        frames.append(own[1])
    all_bounds = dataclasses.replace(
        scene.bounds, outer_hulls=np.concatenate(outer_hulls), frames=np.concatenate(frames)
    )
    return dataclasses.replace(scene, prisms=Prisms.joined(prisms), bounds=all_bounds)


def timed(method: Filter, cells: Cells) -> tuple[bytes, float]:
    started = time.process_time()
    found = method.apply(cells, None)
    return found.counts.tobytes() + found.objects.tobytes(), time.process_time() - started


def main() -> None:
    """Prints the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("city", nargs="?", default="8km2", help=HELP)
    parser.add_argument("--times", type=int, default=6, help="on a side")
    options = parser.parse_args()
    city, settings = load_city(options.city), Settings(method="shrink", ceiling=0, threads=1)
    print(describe(city), flush=True)
    prepared = PreparedScene(city, settings)
    scene, grid = prism_scene(prepared), GroundLayout().prepare(prepared)
    methods = [shrink.Shrink(each) for each in (scene, repeated(scene, options.times))]

    totals, counts = np.zeros((2, 2)), [0, 0]  # of patches whose sets differ, and of those whose sets are equal
    dice = random.Random(1)
    for key in dice.choices(grid.tiles(), k=400):
        for layer in filter(len, grid.plan(key).layers):
            is_near = (layer.squares // _PATCH == dice.choice(layer.squares.tolist()) // np.array(_PATCH)).all(axis=1)
            cells = layer.rows(is_near)
            runs = [[timed(method, cells) for method in methods] for _ in range(3)]
            is_equal = int(runs[0][0][0] == runs[0][1][0])
            totals[is_equal] += np.min([[seconds for _, seconds in run] for run in runs], axis=0)
            counts[is_equal] += len(cells.squares)
    for name, count, (single, many) in zip(("other", "equal"), counts, totals, strict=True):
        print(f"{count:,} cells in patches with {name} sets: {many / max(single, 1e-9):.2f} times the time")


if __name__ == "__main__":
    main()
