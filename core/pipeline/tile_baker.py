"""Takes one tile from its view cells through the filter and the post-passes to its stored bytes."""

import dataclasses
from collections.abc import Callable
from typing import Any

from ..cells.stage import CellStage
from ..cells.tiles import StoredLayer, TileKey
from ..cells.view_cells import Cells
from ..format.layer_extras import with_extras
from ..format.tile_codec import encode_tile
from ..geometry.arrays import Bools
from ..horizons import simplify_horizons
from ..occludees.sweeps import Sweeps
from ..occludees.volumes import FurtherOccludees
from ..settings import thread_count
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
    further: FurtherOccludees
    sweeps: Sweeps
    virtual_occluders: OccluderPass | None

    @classmethod
    def prepare(cls, scene: PreparedScene, method: Method) -> "TileBaker":
        """Builds the method's occluders, and lays out its cells."""
        method.check(scene.city, scene.settings)
        with scene.progress.stage("Occluders"):
            sets_filter, cells = method.prepare(scene), method.cells.prepare(scene)
            forced = ForcedVisible(scene.city.placements.always_visible, scene.city.lod_groups)
            post_pass = OccluderPass(scene) if scene.settings.occluder_count else None
        further = sets_filter.further or FurtherOccludees.none(len(scene.city.placements))
        sweeps = Sweeps(scene.city, scene.settings, sets_filter.horizon_floor)
        return cls(scene, method, sets_filter, cells, forced, further, sweeps, post_pass)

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
            sets.append(self.compute_all(cells))
            report(len(sets) / len(plan.layers))
        return self.encode(key, plan.finish(sets), plan.overhang)

    def compute_sets(self, cells: Cells) -> Sets:
        """The objects that each cell draws."""
        return self._filtered(cells).within(0, self.further.entries.first_part) if len(cells) else Sets.empty(0)

    def compute_all(self, cells: Cells) -> Sets:
        """With the parts, the casters and the horizons."""
        if not len(cells):
            return Sets.empty(0)
        sets = self.sweeps.cull(cells, self._filtered(cells))
        if sets.horizons is not None:
            simplify_horizons(sets.horizons, thread_count(self.scene.settings))
        return sets.adding(Sets.alike(len(cells), self.further.always))

    def encode(self, key: TileKey, layers: list[StoredLayer], overhang: float) -> bytes:
        """A tile's bytes, from layers whose sets are as `compute_all` gives them. `overhang` is as in TilePlan."""
        margin = self.scene.settings.camera_margin + overhang
        layers = [with_extras(layer, self.further.entries, self.filter.horizon_floor, margin) for layer in layers]
        if self.virtual_occluders:
            layers = [self.virtual_occluders.complete(key, layer) for layer in layers]
        return encode_tile(*layers)

    def _filtered(self, cells: Cells) -> Sets:
        return self.forced.complete(self.filter.apply(cells, None))
