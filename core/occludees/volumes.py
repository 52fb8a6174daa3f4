"""What a set lists beside objects: the parts of wide ones, and shadow casters. Boxes in space stand for both."""

import functools
from dataclasses import dataclass

import numpy as np

from ..cells.view_cells import Cells
from ..geometry.arrays import Floats, Ints
from ..horizons import Volumes
from ..pipeline.prepared_scene import PreparedScene
from ..settings import Settings, thread_count
from ..shadows import lowest_receiver, shadow_volumes
from ..shadows.suns import sun_cones
from ..visibility.cell_sets import Entries, Sets
from .parts import Parts


@dataclass(frozen=True, eq=False)
class FurtherOccludees:
    """Threads may share one."""

    parts: Parts
    cones: Floats
    """As `sun_cones` gives them."""
    entries: Entries
    boxes: Floats
    owners: Ints
    """For each of the (n, 2, 3) boxes, the entry that a cell lists if it may see that box."""
    always: Ints
    """The entries that every cell lists."""

    @classmethod
    def of(cls, scene: PreparedScene, parts: Parts, floor: float, *, with_part_boxes: bool) -> "FurtherOccludees":
        """`floor` is that of the horizons. A filter that finds the parts by their faces needs no boxes for them."""
        city, settings, cones = scene.city, scene.settings, sun_cones(scene.settings)
        entries = Entries(len(city.placements), parts.count, has_casters=len(cones) > 0)
        boxes, owners, always = [np.zeros((0, 2, 3))], [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        if with_part_boxes:
            filled, contents = parts.contents(city)
            boxes.append(contents + settings.vertex_margin * np.array([[-1], [1]]))
            owners.append(entries.first_part + filled)
            always.append(owners[-1][contents[:, 0, 2] <= floor])
        if len(cones):
            with scene.progress.stage("Shadows"):
                shadows, counts = shadow_volumes(city, settings, cones)
            boxes.append(shadows)
            owners.append(entries.first_caster + np.repeat(np.arange(len(counts)), counts.clip(0)))
            casts = city.placements.always_visible | (counts < 0) | (lowest_receiver(city) <= floor)
            always.append(entries.first_caster + np.flatnonzero(casts))
        return cls(
            parts,
            cones,
            entries,
            np.concatenate(boxes),
            np.concatenate(owners).astype(np.int32),
            np.concatenate(always),
        )

    @classmethod
    def none(cls, object_count: int) -> "FurtherOccludees":
        nothing = np.zeros(0, np.int32)
        return cls(Parts.none(), np.zeros((0, 4)), Entries(object_count), np.zeros((0, 2, 3)), nothing, nothing)

    def seen_over(self, horizons: Ints, cells: Cells, settings: Settings) -> Sets:
        """The entries whose boxes rise over the cells' horizons."""
        return self._volumes.seen_from(horizons, cells.eyes(settings), thread_count(settings))

    @functools.cached_property
    def _volumes(self) -> Volumes:
        return Volumes(self.boxes, self.owners)
