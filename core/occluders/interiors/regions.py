"""Places in which a camera can be, as outlines in plan that reach from below up to a top."""

from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry import PlanTree, rectangles
from ...geometry.arrays import Bools, Floats, Ints, Shapes


@dataclass(frozen=True, eq=False)
class Regions:
    """Threads may share one."""

    shapes: Shapes
    tops: Floats
    _tree: PlanTree

    @classmethod
    def of(cls, shapes: Shapes, tops: Floats, margin: float = 0.0) -> "Regions":
        """With all that is within a margin of them."""
        shapes = np.asarray(shapely.buffer(shapes, margin, join_style="mitre")) if margin else shapes
        return cls(shapes, tops + margin, PlanTree(shapes))

    def __len__(self) -> int:
        return len(self.tops)

    def meeting(self, boxes: Floats) -> tuple[Ints, Ints]:
        """The ascending pairs of one of (n, 2, 3) boxes and a region that it reaches into."""
        box, region = self._tree.query(rectangles(boxes[:, 0], boxes[:, 1]))
        is_low = boxes[box, 0, 2] < self.tops[region]
        box, region = box[is_low], region[is_low]
        meet = shapely.intersects(shapely.box(*boxes[box, :, :2].reshape(-1, 4).T), self.shapes[region])
        return box[meet], region[meet]

    def meet(self, boxes: Floats) -> Bools:
        """Whether each box reaches into any."""
        if not len(self):
            return np.zeros(len(boxes), bool)
        return np.bincount(self.meeting(boxes)[0], minlength=len(boxes)) > 0
