"""What a cell's virtual occluders hide: boxes that move, and the objects and slices that its set leaves out."""

import numpy as np

from ...geometry.arrays import Bools, Floats, Records
from ...native.library import library
from ...native.structs import SLICE_FRAME
from ...slices import SliceFrames
from ..cell_sets import Sets

_OUTWARD = np.array([[-1.0], [1.0]])


def frame_records(frames: SliceFrames) -> Records:
    """PvsSliceFrame records."""
    records = np.zeros(len(frames.origins), SLICE_FRAME)
    records["origin"], records["axis"] = frames.origins, frames.axes
    records["size"], records["counts"] = frames.sizes, frames.counts
    return records


class OcclusionTest:
    """The virtual occluders of one cell, in the world."""

    def __init__(self, box: Floats, occluders: Records, camera_margin: float) -> None:
        """`box` is the cell's low and high corner, and `occluders` are its PvsOccluder records."""
        self._box, self._margin = np.ascontiguousarray(box, np.float64), camera_margin
        self.top_edges = np.empty((len(occluders), 2, 3))
        """The two ends of each one's top edge, with the cell on its left."""
        library().pvs_place_occluders(self._box, np.ascontiguousarray(occluders), len(occluders), self.top_edges)

    def hide(self, eye: Floats, boxes: Floats) -> Bools:
        """For (n, 2, 3) boxes: whether each is behind one occluder, for every eye within the margin of `eye`."""
        hidden, eyes = np.empty(len(boxes), np.uint8), eye + self._margin * _OUTWARD
        boxes = np.ascontiguousarray(boxes, np.float64)
        library().pvs_hide_boxes(self.top_edges, len(self.top_edges), eyes, boxes, len(boxes), hidden)
        return hidden.view(bool)

    def rebuild(self, frames: Records, bounds_margin: float) -> Sets:
        """The cell's set: the numbers of those PvsSliceFrame records that are not hidden from all of it."""
        objects, indices = np.empty(len(frames), np.int32), np.empty((len(frames), 3), np.int8)
        eyes = self._box + self._margin * _OUTWARD
        arguments = self.top_edges, len(self.top_edges), eyes, frames, len(frames), bounds_margin, objects, indices
        count = library().pvs_rebuild_set(*arguments)
        return Sets(np.array([0, count]), objects[:count].copy(), indices[:count].copy())
