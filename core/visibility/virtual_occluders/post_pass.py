"""Gives the finished layers of a tile their virtual occluders."""

import dataclasses

import numpy as np

from ...cells.outlines import in_world
from ...cells.tiles import StoredLayer, TileKey
from ...cells.view_cells import Cells
from ...format.occluder_codec import pack_occluders
from ...geometry.arrays import Floats
from ...pipeline.prepared_scene import PreparedScene
from ...pipeline.prism_scene import prism_scene
from ..cell_sets import Sets
from . import OccludersForAnyEye
from .occlusion_test import OcclusionTest, frame_records


class OccluderPass:
    """A post-pass for any filter. The occluders are found among the footprints."""

    def __init__(self, prepared: PreparedScene) -> None:
        scene = prism_scene(prepared)
        self._scene, self._settings, self.finder = scene, scene.settings, OccludersForAnyEye(scene)
        self._underground = scene.leaks.underground
        self._levels = np.flatnonzero(scene.city.lod_groups >= 0)
        self._level_frames = frame_records(scene.bounds.slice_frames())[self._levels]

    def complete(self, key: TileKey, layer: StoredLayer) -> StoredLayer:
        """One layer of the tile at `key`, with its occluders."""
        settings, sets = self._settings, layer.sets
        outlines = None if layer.outlines is None else in_world(layer.outlines, key, settings.cell_size)
        boxes = Cells.apart(layer.squares, layer.heights, outlines).boxes(settings.cell_size)
        found = self.finder.find(boxes)
        occlusion = [OcclusionTest(box, own, settings.camera_margin) for box, own in zip(boxes, found, strict=True)]
        if settings.rebuilds_sets and len(self._levels):
            sets = sets.adding(Sets.joined([self._other_levels(each) for each in occlusion]))
        extras = layer.extras._replace(occl=pack_occluders(self._floor(boxes, occlusion), found))
        return dataclasses.replace(layer, sets=sets, extras=extras)

    def _floor(self, boxes: Floats, occlusion: list[OcclusionTest]) -> float:
        """The highest opening in the ground that may lie between a cell and one of its occluders."""
        plan = np.concatenate([boxes, *(each.top_edges for each in occlusion)])[:, :, :2].reshape(-1, 2)
        openings, margin = self._underground.openings, self._settings.camera_margin
        is_near = (openings[:, 0, :2] <= plan.max(axis=0) + margin) & (openings[:, 1, :2] >= plan.min(axis=0) - margin)
        return float(openings[is_near.all(axis=1), 1, 2].max(initial=self._underground.plane))

    def _other_levels(self, occlusion: OcclusionTest) -> Sets:
        """The levels of detail that are hidden from one cell while another of their building is not."""
        groups = self._scene.city.lod_groups[self._levels]
        seen = occlusion.rebuild(self._level_frames, self._settings.bounds_margin).objects
        return Sets.alike(1, np.setdiff1d(self._levels[np.isin(groups, groups[seen])], self._levels[seen]))
