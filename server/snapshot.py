"""The city between two edits, and the answers about it. docs/server.md gives their forms."""

import json
import struct
from typing import Any

import numpy as np
import shapely

from ..core.geometry import rectangles
from ..core.geometry.arrays import Floats, Ints, label_rows
from ..core.pipeline.tile_baker import TileBaker
from ..core.visibility.virtual_occluders.occlusion_test import OcclusionTest

_START_STEP, _START_RADIUS = 2.0, 60  # metres, and such steps


class Snapshot:
    """It never changes, so any number of threads may ask it. Clients know objects by `numbers`, which ascend."""

    def __init__(self, baker: TileBaker, numbers: Ints, revision: int) -> None:
        self.baker, self.numbers, self.revision = baker, numbers, revision
        settings, placements = baker.scene.settings, baker.scene.city.placements
        self.summary = _json(
            revision=revision,
            objects=len(placements),
            cell_size=settings.cell_size,
            camera_margin=settings.camera_margin,
            bounds_margin=settings.bounds_margin,
            start=_open_spot(placements.bounds[baker.scene.city.is_building]),
        )

    def index_of(self, number: int) -> int | None:
        index = int(np.searchsorted(self.numbers, number))
        return index if index < len(self.numbers) and self.numbers[index] == number else None

    def sets(self, x: int, y: int) -> bytes:
        cells = []
        for cell in self.baker.cells.cells_over((x, y)):
            sets = self.baker.compute_sets(cell)
            objects = np.diff(self.numbers[sets.objects], prepend=0).tolist()
            cells.append(
                {"heights": cell.heights[0].tolist(), "objects": objects, "slices": sets.indices.ravel().tolist()}
            )
        return _json(revision=self.revision, cells=cells)

    def occluders(self, x: int, y: int) -> bytes:
        settings, layers, cells = self.baker.scene.settings, self.baker.virtual_occluders, []
        for cell in self.baker.cells.cells_over((x, y)):
            (box,) = boxes = cell.boxes(settings.cell_size)
            occlusion = layers and OcclusionTest(box, layers.finder.find(boxes)[0], settings.camera_margin)
            cells.append(
                {"heights": cell.heights[0].tolist(), "occluders": occlusion.top_edges.tolist() if occlusion else []}
            )
        return _json(revision=self.revision, cells=cells)

    def mesh(self, index: int) -> bytes:
        city, frames = self.baker.scene.city, self.baker.filter.bounds.frames[index : index + 1]
        triangles = city.triangles_of(np.array([index]))
        bounds = city.placements.bounds[index]
        points = (city.corners(triangles[city.is_drawn[triangles]]).reshape(-1, 3) - bounds[0]).astype("<f4")
        corners, first = label_rows(*points.T)
        head = _json(
            number=int(self.numbers[index]),
            name=city.placements.names[index],
            is_ground=bool(city.placements.is_ground[index]),
            bounds=bounds.ravel().tolist(),
            **{field: np.asarray(frames[field])[0].tolist() for field in ("origin", "axis", "size")},
        )
        head += b" " * (-len(head) % 4)
        counts = struct.pack("<III", len(head), len(first), len(corners))
        return b"".join([counts, head, points[first].tobytes(), corners.astype("<u4").tobytes()])


def _json(**fields: Any) -> bytes:
    return json.dumps(fields, separators=(",", ":")).encode()


def _open_spot(bounds: Floats) -> list[float]:
    """A place near the middle that is clear of all buildings, or else one just outside them."""
    low, high = bounds[:, 0, :2].min(axis=0), bounds[:, 1, :2].max(axis=0)
    steps = np.arange(-_START_RADIUS, _START_RADIUS + 1) * _START_STEP
    offsets = np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2)
    spots = (low + high) / 2 + offsets[np.argsort((offsets**2).sum(axis=1), kind="stable")]
    taken, _ = shapely.STRtree(rectangles(bounds[:, 0], bounds[:, 1])).query(rectangles(spots - 2, spots + 2))
    spot: list[float] = np.vstack([np.delete(spots, taken, axis=0), low - 2])[0].tolist()
    return spot
