"""The tables of the line space and exact visibility papers, from random cells of one city. Times are CPU times.

python benchmarks/line_space.py ../shared/cities/grid.npz --times 6
"""

import argparse
import dataclasses
import random
import time
from collections.abc import Sequence

import numpy as np
from cities import HELP, describe, load_city
from growth import repeated, timed

from urban_pvs.core import Settings
from urban_pvs.core.cells.ground_grid import GroundGrid, GroundLayout
from urban_pvs.core.cells.view_cells import Cells
from urban_pvs.core.pipeline.prepared_scene import PreparedScene
from urban_pvs.core.pipeline.prism_scene import ground_model, prism_scene
from urban_pvs.core.visibility import shrink
from urban_pvs.core.visibility.line_space import LineSpace

PERIMETERS = (40, 600)  # metres
LARGE_SHARE = 10  # small cells for each large one


def random_cells(prepared: PreparedScene, settings: Settings, count: int) -> list[Cells]:
    """Each is alone, as in the papers, and so shares no side."""
    grid, dice = GroundGrid(prepared.city, settings, ground_model(prepared), GroundLayout()), random.Random(1)
    layers = [layer for key in dice.choices(grid.tiles(), k=40) for layer in grid.plan(key).layers]
    every = [(layer, index) for layer in layers for index in range(len(layer.squares))]
    return [Cells.of_squares(layer.squares[[i]], layer.heights[[i]]) for layer, i in dice.choices(every, k=count)]


def compare_methods(prepared: PreparedScene, count: int) -> None:
    print("Perimeter  Method        Set size  ms a cell  Tests a cell  Settled  Stabbed and culled")
    scene = prism_scene(prepared)
    for perimeter in PERIMETERS:
        sized = dataclasses.replace(scene, settings=dataclasses.replace(scene.settings, cell_size=perimeter / 4))
        cells = random_cells(
            prepared, sized.settings, count if perimeter == PERIMETERS[0] else max(count // LARGE_SHARE, 1)
        )
        exact = LineSpace(sized, is_exact=True)
        methods = {
            "shrink": shrink.Shrink(sized),
            "line_space": LineSpace(sized),
            "exact": exact,
        }
        for name, method in methods.items():
            started = time.process_time()
            sizes = np.concatenate([method.apply(cell, None).counts for cell in cells])
            seconds = time.process_time() - started
            line = f"{perimeter:7} m  {name:12} {sizes.mean():9.1f} {1000 * seconds / len(sizes):10.1f}"
            if method is exact:
                tests, stabbed, blocked = exact.statistics.item()
                line += f" {tests / len(sizes):13,.0f} {1 - stabbed / tests:8.2%} {blocked / max(stabbed, 1):19.0%}"
            print(line, flush=True)


def compare_sizes(prepared: PreparedScene, count: int, repeats: Sequence[int]) -> None:
    """As in the paper, only cells that see the same in every city count."""
    scene = prism_scene(prepared)
    scenes = [scene, *(repeated(scene, times) for times in repeats)]
    methods = [LineSpace(each) for each in scenes]
    totals, equal = np.zeros(len(scenes)), 0
    for cell in random_cells(prepared, prepared.settings, count):
        sets, seconds = zip(*(timed(method, cell) for method in methods), strict=True)
        if len(set(sets)) == 1:
            totals, equal = totals + seconds, equal + 1
    for times, total in zip(repeats, totals[1:], strict=True):
        print(f"{times**2} times the area: {total / max(totals[0], 1e-9):.2f} times the time, in {equal} cells")


def main() -> None:
    """Prints the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("city", help=HELP)
    parser.add_argument("--cells", type=int, default=100, help="small ones; a tenth as many are large")
    parser.add_argument("--times", type=int, nargs="*", default=[], help="repeats the city so often on a side")
    options = parser.parse_args()
    city, settings = load_city(options.city), Settings(ceiling=0, threads=1)
    print(describe(city), flush=True)
    prepared = PreparedScene(city, settings)
    compare_methods(prepared, options.cells)
    if options.times:
        compare_sizes(prepared, 3 * options.cells, options.times)


if __name__ == "__main__":
    main()
