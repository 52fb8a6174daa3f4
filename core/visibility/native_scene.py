"""Shrinks the prisms and hands them, with the objects' bounds, to the C core, which builds hierarchies over them."""

import weakref
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..geometry.arrays import Floats, Records, label_rows, starts_of
from ..native.library import allocated, library
from ..native.structs import RIDGE, RING, SCENE_DEF
from ..occludees.volumes import FurtherOccludees
from ..occluders.erosion import shrink_prisms
from ..occluders.footprints.prisms import Prisms
from ..occluders.occluders import Occluders, crests
from ..pipeline.memo import digest_of
from ..pipeline.prism_scene import PrismScene
from ..tolerances import SAME_CORNER


class _Outlines:
    """The arrays behind a PvsOutlines."""

    def __init__(self, prisms: Prisms, *, skip_repeats: bool) -> None:
        polygons, prism = shapely.get_parts(shapely.orient_polygons(prisms.shapes), return_index=True)
        outlines, polygon = shapely.get_rings(polygons, return_index=True)
        points, ring = shapely.get_coordinates(outlines, return_index=True)
        is_start = ring[:-1] == ring[1:]  # each ring's last point repeats its first
        points, ends, ring, prism = points[:-1][is_start], points[1:][is_start], ring[:-1][is_start], prism[polygon]

        rings = np.zeros(len(outlines), RING)
        rings["count"] = np.bincount(ring, minlength=len(rings))
        rings["first"], rings["is_sealed"] = starts_of(np.asarray(rings["count"]))[:-1], prisms.is_sealed[prism]
        rings["step"], rings["top"] = prisms.steps[prism], prisms.tops[prism]
        is_seen = np.full(len(ring), not skip_repeats, np.uint8)
        if skip_repeats:
            downward = np.argsort(-rings["top"][ring], kind="stable")
            _, highest = label_rows(*np.round(np.hstack([points, ends])[downward] / SAME_CORNER).T)
            is_seen[downward[highest]] = 1
        self._points, self._rings, self._is_seen = points, rings, is_seen

    def seen_edges(self) -> Floats:
        """(n, 6): the x and y of both ends, the top, and whether it is sealed."""
        rings: Any = self._rings
        edges = np.flatnonzero(self._is_seen)
        ring = rings[np.searchsorted(rings["first"], edges, "right") - 1]
        after = ring["first"] + (edges + 1 - ring["first"]) % ring["count"]
        return np.column_stack([self._points[edges], self._points[after], ring["top"], ring["is_sealed"]])

    def fields(self) -> tuple[int, int, int, int]:
        return self._points.ctypes.data, self._is_seen.ctypes.data, self._rings.ctypes.data, len(self._rings)


class NativeScene:
    """A PvsScene, and the arrays that it reads. Every method by footprints builds its occluders here."""

    def __init__(
        self,
        scene: PrismScene,
        reach: float = 0.0,
        ridges: Records | None = None,
        further: FurtherOccludees | None = None,
    ) -> None:
        """`reach` is how far an eye may be from the sample that stands for it."""
        walls, bounds, ridges = scene.walls, scene.bounds, np.zeros(0, RIDGE) if ridges is None else ridges
        shrunk = shrink_prisms(walls, scene.erosion(reach), scene.executor)
        self.occluders = Occluders(scene.prisms, shrunk, crests(ridges))
        self._outlines = _Outlines(walls, skip_repeats=False), _Outlines(shrunk, skip_repeats=True)
        self._tables = ridges, bounds.outer_hulls, bounds.frames
        self._further = further or FurtherOccludees.none(len(bounds.frames))
        fields = (
            *(outlines.fields() for outlines in self._outlines),
            *(table.ctypes.data for table in self._tables),
            *(table.ctypes.data for table in (self._further.boxes, self._further.owners)),
            *map(len, (*self._tables, self._further.boxes)),
        )
        definition = np.array([(*fields, reach, bounds.margin)], SCENE_DEF)
        self.handle = allocated(library().pvs_scene_new(definition, scene.executor.threads))
        weakref.finalize(self, library().pvs_scene_free, self.handle)

    def occluder_edges(self) -> Floats:
        """The edges of the shrunk prisms that the kernel takes, as in `seen_edges`."""
        return self._outlines[1].seen_edges()

    def digest(self) -> tuple[bytes, NDArray[np.uint64]]:
        """What differs if the kernel would treat the whole scene differently, and the same for each object."""
        ridges, _, frames = self._tables
        digests, anchors = np.zeros(len(frames), np.uint64), np.empty(4)
        library().pvs_scene_digest(self.handle, digests, anchors)
        return digest_of(anchors, ridges), digests
