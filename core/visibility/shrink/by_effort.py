"""`shrink` with two spacings of its samples. A side of a block then takes no more samples than a square's."""

import numpy as np

from ...cells.view_cells import Cells
from ...geometry.arrays import Bools, Floats
from ...occludees.volumes import FurtherOccludees
from ...occluders.occluders import Occluders
from ...pipeline.incremental.change_hashes import Digests
from ...pipeline.memo import digest_of
from ...pipeline.prism_scene import PrismScene
from ..cell_sets import Sets
from ..method import Filter
from . import Shrink

_SPARSENESS = 4  # the side of the largest block, in squares


class ByEffort(Filter):
    """Cells that come with efforts get sparse samples. It is its own Incremental."""

    reads_all_faces = False

    def __init__(self, scene: PrismScene, further: FurtherOccludees) -> None:
        self._dense, self._sparse = Shrink(scene, further), Shrink(scene, further, _SPARSENESS)
        self.bounds, self.notes = self._dense.bounds, self._dense.notes
        self.walls, self.always = self._dense.walls, self._dense.always

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:
        return self._for(cells).apply(cells, sets)

    def occluders(self) -> Occluders:
        return self._dense.occluders()

    def incremental(self) -> "ByEffort":
        return self

    def digest(self) -> tuple[bytes, Digests]:
        (dense, objects), (sparse, _) = self._dense.digest(), self._sparse.digest()
        return digest_of(dense, sparse), objects

    def occluder_edges(self) -> Floats:
        return np.concatenate([self._dense.occluder_edges(), self._sparse.occluder_edges()])

    def may_see(self, cells: Cells, changes: Floats) -> Bools:
        return self._for(cells).may_see(cells, changes)

    def _for(self, cells: Cells) -> Shrink:
        return self._dense if cells.efforts is None else self._sparse
