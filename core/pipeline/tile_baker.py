"""Takes one tile from its view cells through the filter and the post-passes to its stored bytes."""

import dataclasses
from collections.abc import Callable
from typing import Any

from ..cells.stage import CellStage
from ..cells.tiles import TileKey
from ..cells.view_cells import Cells
from ..format.tile_codec import encode_tile
from ..geometry.arrays import Bools
from ..visibility.cell_sets import Sets
from ..visibility.forced_visible import ForcedVisible
from ..visibility.method import Filter, Method
from ..visibility.virtual_occluders.post_pass import OccluderPass
from .prepared_scene import PreparedScene

Report = Callable[[float], object]


@dataclasses.dataclass(frozen=True, eq=False)
class TileBaker:
    """Bakes a scene's tiles in any order. Threads may share one. Unpickling prepares its stages again."""

    scene: PreparedScene
    method: Method
    filter: Filter
    cells: CellStage
    forced: ForcedVisible
    virtual_occluders: OccluderPass | None

    @classmethod
    def prepare(cls, scene: PreparedScene, method: Method) -> "TileBaker":
        """Builds the method's occluders, and lays out its cells."""
        method.check(scene.city, scene.settings)
        with scene.progress.stage("Occluders"):
            sets_filter, cells = method.prepare(scene), method.cells.prepare(scene)
            forced = ForcedVisible(scene.city.placements.always_visible, scene.city.lod_groups)
            post_pass = OccluderPass(scene) if scene.settings.occluder_count else None
        return cls(scene, method, sets_filter, cells, forced, post_pass)

    def __reduce__(self) -> tuple[Any, ...]:
        return TileBaker.prepare, (self.scene, self.method)

    def drawing_always(self, is_drawn: Bools) -> "TileBaker":
        """One whose every cell also draws some objects, whole."""
        forced = ForcedVisible(self.forced.always | is_drawn, self.scene.city.lod_groups)
        return dataclasses.replace(self, forced=forced)

    def bake_tile(self, key: TileKey, report: Report = lambda _: None) -> bytes:
        """A tile's bytes, which are empty if it has no cell. `report` gets the share that is done."""
        plan, sets = self.cells.plan(key), []
        for cells in plan.layers:
            sets.append(self.compute_sets(cells))
            report(len(sets) / len(plan.layers))
        layers = plan.finish(sets)
        if self.virtual_occluders:
            layers = [self.virtual_occluders.complete(key, layer) for layer in layers]
        return encode_tile(*layers)

    def compute_sets(self, cells: Cells) -> Sets:
        """All that each cell draws."""
        return self.forced.complete(self.filter.apply(cells, None)) if len(cells) else Sets.empty(0)
