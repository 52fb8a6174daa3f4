"""The tables of the dual ray space and virtual occluder papers, from random cells of one city. Times are CPU times.

python benchmarks/large_cells.py 160km2 --cells 12
"""

import argparse
import dataclasses
import time
from collections.abc import Sequence

import numpy as np
from cities import HELP, arrays_of, describe, load_city

from urban_pvs.core import City, Settings
from urban_pvs.core.cells.ground_grid import GroundGrid, GroundLayout
from urban_pvs.core.cells.view_cells import Cells
from urban_pvs.core.geometry.arrays import Floats, Ints, Records
from urban_pvs.core.native.library import library
from urban_pvs.core.pipeline.prepared_scene import PreparedScene
from urban_pvs.core.pipeline.prism_scene import ground_model, prism_scene
from urban_pvs.core.visibility.dual_ray import DualRay
from urban_pvs.core.visibility.virtual_occluders import VirtualOccluders
from urban_pvs.core.visibility.virtual_occluders.occlusion_test import OcclusionTest, frame_records

RESOLUTIONS = (16, 32, 64, 128, 256)
TARGETS_A_CELL = 200  # for single buildings


class Bench:
    """A city that is prepared once for both methods and all sizes of cell."""

    def __init__(self, city: City) -> None:
        self.city, self.settings = city, Settings(method="dual_ray", cell_size=100, threads=1)
        prepared = PreparedScene(city, self.settings)
        self.model, self.scene = ground_model(prepared), prism_scene(prepared)
        self.frames = self.scene.bounds.slice_frames()
        self.areas = self.frames.sizes[:, :2].prod(axis=1, dtype=np.float64) * city.is_building
        arrays = arrays_of(city)
        owners = np.zeros(len(arrays["vertices"]), np.int64)
        owners[arrays["triangles"]] = arrays["owner"][:, None]
        self.vertices = np.bincount(owners, minlength=len(self.areas)) * city.is_building

    def cells(self, size: float, count: int) -> Cells:
        """The lowest cells at some random buildings."""
        grid = GroundGrid(self.city, dataclasses.replace(self.settings, cell_size=size), self.model, GroundLayout())
        buildings = np.random.default_rng(1).permutation(np.flatnonzero(self.city.is_building))[:count]
        squares = np.floor(self.city.placements.bounds[buildings, 0, :2] / size).astype(np.int32).tolist()
        lowest = [cell for x, y in squares for cell in grid.cells_over((x, y))[:1]]
        return Cells.apart(np.vstack([cell.squares for cell in lowest]), np.vstack([cell.heights for cell in lowest]))

    def dual_ray_rows(self, size: float, count: int) -> None:
        """Overestimation is the share of the area that the exact test hides and the bitmap does not."""
        cells, exact = self.cells(size, count), 0.0
        for resolution in (0, *RESOLUTIONS):
            test = {"resolution": resolution} if resolution else {"exact_test": True}
            settings = dataclasses.replace(self.settings, cell_size=size, **test)
            method = DualRay(dataclasses.replace(self.scene, settings=settings))
            started = time.process_time()
            found = method.apply(cells, None)
            seconds, outdoors = time.process_time() - started, len(cells)
            hidden = outdoors * self.areas.sum() - self.areas[found.objects].sum()
            exact = exact or hidden
            print(
                f"{size:g} m, {resolution or 'exact'}: {1000 * seconds / outdoors:.0f} ms a cell, "
                f"overestimation {100 * (1 - hidden / exact):.4f}%, {len(found.objects) / outdoors:,.0f} objects",
                flush=True,
            )

    def occluder_rows(self, size: float, count: int, heights: Sequence[int]) -> None:
        """The share of the buildings' vertices that the first 1 to 10 occluders hide."""
        boxes, frames = self.cells(size, count).boxes(size), frame_records(self.frames)
        for height_count in heights:
            settings = Settings(method="virtual_occluders", occluder_heights=height_count, threads=1)
            finder = VirtualOccluders(dataclasses.replace(self.scene, settings=settings))
            started = time.process_time()
            found = finder.find(boxes)
            seconds, started = time.process_time() - started, time.process_time()
            for box, own in zip(boxes, found, strict=True):
                OcclusionTest(box, own, 0).rebuild(frames, 0)
            rebuilding = time.process_time() - started
            shares = np.mean([self._shares(*each, frames) for each in zip(boxes, found, strict=True)], axis=0)
            print(
                f"{size:g} m, {height_count} heights: {1000 * seconds / len(boxes):.0f} ms a cell, "
                f"{1000 * rebuilding / len(boxes):.0f} ms to rebuild, {1 + 6 * np.mean(list(map(len, found))):.0f} "
                f"bytes, hidden by 1 to 10: {' '.join(f'{100 * share:.1f}' for share in shares)}",
                flush=True,
            )

    def _shares(self, box: Floats, occluders: Records, frames: Records) -> list[float]:
        left, shares = np.arange(len(frames)), []
        for number in range(10):
            left = left[OcclusionTest(box, occluders[number : number + 1], 0).rebuild(frames[left], 0).objects]
            shares.append(1 - self.vertices[left].sum() / self.vertices.sum())
        return shares

    def single_building_row(self, size: float, count: int) -> None:
        """An upper bound, from a sample: each building is taken to fill its bounds."""
        dice, hidden = np.random.default_rng(2), []
        for box in self.cells(size, count).boxes(size):
            targets = dice.choice(len(self.vertices), TARGETS_A_CELL, p=self.vertices / self.vertices.sum())
            hidden += self._hidden_by_one(box, targets)
        print(f"{size:g} m, single buildings: at most {100 * np.mean(hidden):.1f}% hidden", flush=True)

    def _hidden_by_one(self, box: Floats, targets: Ints) -> list[bool]:
        bounds, hidden, answers = self.city.placements.bounds, np.zeros(1, np.uint8), []
        x, y = (bounds[:, :, :2].mean(axis=1) - box[:, :2].mean(axis=0)).T.astype(np.float32)
        radii = np.linalg.norm(np.ptp(bounds[:, :, :2], axis=1), axis=1).astype(np.float32) / 2 * self.city.is_building
        for target in targets:
            near = bounds[np.abs(x * y[target] - y * x[target]) < radii * np.hypot(x[target], y[target])]
            # Each diagonal of each top, both ways round.
            ends = np.stack([near[:, [0, 1, 1, 0], 0], near[:, [0, 0, 1, 1], 1], near[:, [1, 1, 1, 1], 2]], axis=2)
            screens = np.ascontiguousarray(np.stack([ends, np.roll(ends, 2, axis=1)], axis=2))
            library().pvs_hide_boxes(screens, 4 * len(near), box, bounds[[target]], 1, hidden)
            answers.append(bool(hidden[0]))
        return answers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("city", help=HELP)
    parser.add_argument("--cells", type=int, default=12, help="for each row")
    parser.add_argument("--dual-ray", type=float, nargs="*", default=[50, 100, 300], metavar="CELL_SIZE")
    parser.add_argument("--occluders", type=float, nargs="*", default=[160], metavar="CELL_SIZE")
    options = parser.parse_args()
    bench = Bench(load_city(options.city))
    print(describe(bench.city))
    for size in options.dual_ray:
        bench.dual_ray_rows(size, options.cells)
    for size in options.occluders:
        bench.occluder_rows(size, options.cells, range(1, 6))
        bench.single_building_row(size, options.cells)


if __name__ == "__main__":
    main()
